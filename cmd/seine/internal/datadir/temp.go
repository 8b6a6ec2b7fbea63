package datadir

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
)

const tempPrefix = "seine-work-"

// MakeTemp makes a folder in parent or, if that is empty, in the system's temporary directory. It first removes those
// that killed processes have left there, which may have the text of pages.
func MakeTemp(parent string) (path string, remove func(), err error) {
	parent = cmp.Or(parent, os.TempDir())
	if err := os.MkdirAll(parent, 0o700); err != nil {
		return "", nil, err
	}
	// A folder is locked before it has a cache, so one that is still being made is not among these.
	caches, _ := filepath.Glob(Dir(filepath.Join(parent, tempPrefix+"*")).Cache())
	for _, cache := range caches {
		if unlock, err := Dir(filepath.Dir(cache)).Lock(); err == nil {
			unlock()
			_ = os.RemoveAll(filepath.Dir(cache)) // it may be another user's
		}
	}
	root, err := os.MkdirTemp(parent, tempPrefix)
	if err != nil {
		return "", nil, err
	}
	unlock, err := Dir(root).Lock()
	if err != nil {
		return "", nil, errors.Join(err, os.RemoveAll(root))
	}
	remove = func() {
		unlock()
		_ = os.RemoveAll(root) // or else the next MakeTemp does
	}
	if err := os.Mkdir(Dir(root).Cache(), 0o700); err != nil {
		remove()
		return "", nil, err
	}
	return Dir(root).Cache(), remove, nil
}
