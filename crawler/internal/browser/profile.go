package browser

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"
)

const (
	profilePrefix = "seine-browser-"
	profileLock   = "seine.lock"
)

// profile is the temporary directory of one process. It is locked while in use, so that one which a killed Seine
// left behind can be told from those of other Seines.
type profile struct {
	dir  string
	lock *flock.Flock
}

func newProfile(parent string) (*profile, error) {
	parent, err := filepath.Abs(parent)
	if err != nil {
		return nil, err
	}
	removeAbandonedProfiles(parent)
	dir, err := os.MkdirTemp(parent, profilePrefix)
	if err != nil {
		return nil, fmt.Errorf("making a directory for the browser: %w", err)
	}
	p := &profile{dir: dir, lock: flock.New(filepath.Join(dir, profileLock))}
	if err := p.lock.Lock(); err != nil {
		p.remove()
		return nil, fmt.Errorf("locking the browser's directory: %w", err)
	}
	return p, nil
}

func (p *profile) remove() {
	_ = p.lock.Close()
	_ = os.RemoveAll(p.dir) // what stays is removed when the next process starts
}

func removeAbandonedProfiles(parent string) {
	entries, _ := os.ReadDir(parent)
	for _, entry := range entries {
		if !entry.IsDir() || !strings.HasPrefix(entry.Name(), profilePrefix) {
			continue
		}
		dir := filepath.Join(parent, entry.Name())
		if isNew(dir) {
			continue
		}
		p := profile{dir: dir, lock: flock.New(filepath.Join(dir, profileLock))}
		if locked, _ := p.lock.TryLock(); locked {
			p.remove()
		}
	}
}

// isNew reports whether the maker of dir may still be about to lock it.
func isNew(dir string) bool {
	entries, _ := os.ReadDir(dir)
	info, err := os.Stat(dir)
	return err != nil || len(entries) <= 1 && time.Since(info.ModTime()) < time.Minute
}
