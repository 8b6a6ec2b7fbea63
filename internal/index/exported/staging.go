package exported

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/seine-search/seine/internal/index/shard"
	"github.com/seine-search/seine/storage"
)

// staging is the temporary directory in which a Reader's copies wait until they are open. They are then removed, and
// last only as long as they are mapped. So a process that is killed leaves none behind, unless it was loading.
type staging struct {
	dir string // empty if there is none

	mu     sync.Mutex
	copies map[string]File // by path; a load that fails leaves them to the next
}

// load opens a manifest, and copies only the files that previous, which may be nil, does not have open.
func (s *staging) load(ctx context.Context, from storage.Store, m *Manifest, previous *Generation) (*Generation, error) {
	shared, needed := make([]*shard.Reader, len(m.Shards)), map[string]File{}
	if err := s.create(); err != nil {
		return nil, err
	}
	for i, commit := range m.Shards {
		var have []File
		shared[i], have = previous.reusable(i, commit)
		for _, file := range commit.Files {
			if !slices.Contains(have, file) {
				needed[filepath.Join(s.shardDir(i), file.Name)] = file
			}
		}
	}
	if err := s.copyFiles(ctx, from, needed); err != nil {
		return nil, err
	}
	// Windows cannot remove a file that is mapped. The next load, or Close, tries again.
	defer func() { _ = s.remove() }()
	g := &Generation{Manifest: m}
	for i, commit := range m.Shards {
		reader, err := shard.Open(s.shardDir(i), commit.names(), []byte(commit.Meta), shared[i])
		if err != nil {
			g.Release()
			return nil, fmt.Errorf("shard %d: %w", i, err)
		}
		g.Readers = append(g.Readers, reader)
	}
	return g, nil
}

func (s *staging) shardDir(i int) string { return filepath.Join(s.dir, strconv.Itoa(i)) }

func (s *staging) create() (err error) {
	if s.dir == "" {
		s.dir, err = os.MkdirTemp("", "seine-index-")
	}
	if err != nil {
		return fmt.Errorf("make a directory for copies of its files (TMPDIR says where): %w", err)
	}
	return nil
}

func (s *staging) remove() error {
	s.copies = nil
	err := os.RemoveAll(s.dir)
	if err == nil {
		s.dir = ""
	}
	return err
}

// copyFiles makes the copies that are needed, by their paths, and removes the others.
func (s *staging) copyFiles(ctx context.Context, from storage.Store, needed map[string]File) error {
	kept := map[string]File{}
	for path, file := range s.copies {
		if needed[path] == file {
			kept[path] = file
			delete(needed, path)
		} else {
			_ = os.Remove(path) // failing that, it goes with the directory
		}
	}
	s.copies = kept
	var group errgroup.Group // with no context: a copy that is under way is of use even if another fails
	group.SetLimit(maxTransfers)
	for path, file := range needed {
		group.Go(func() error {
			if err := file.read(ctx, from, file.blob(), func(r io.Reader) error { return writeFile(path, r) }); err != nil {
				return err
			}
			s.mu.Lock()
			defer s.mu.Unlock()
			s.copies[path] = file
			return nil
		})
	}
	return group.Wait()
}

func writeFile(path string, content io.Reader) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600) // never over a file that is mapped
	if err != nil {
		return err
	}
	_, err = io.Copy(f, content)
	if err = errors.Join(err, f.Close()); err != nil {
		_ = os.Remove(path) // failing that, it goes with the directory
	}
	return err
}
