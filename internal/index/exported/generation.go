package exported

import (
	"errors"
	"slices"
	"sync/atomic"

	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/internal/index/shard"
)

// A Generation is the open shards of one manifest. It is safe for concurrent use.
type Generation struct {
	*Manifest
	Readers []*shard.Reader

	damaged atomic.Bool
}

// Documents counts the documents that can be found.
func (g *Generation) Documents() (n uint64) {
	for _, reader := range g.Readers {
		n += reader.Stats().Docs
	}
	return n
}

// NoteError has the next Refresh load everything again, if an error from reading says that a local copy is damaged.
func (g *Generation) NoteError(err error) {
	if errors.Is(err, segment.ErrDamaged) {
		g.damaged.Store(true)
	}
}

func (g *Generation) retain() {
	for _, reader := range g.Readers {
		reader.Retain()
	}
}

// Release ends a use of the generation. A segment is unmapped once no use of any generation has it.
func (g *Generation) Release() {
	for _, reader := range g.Readers {
		_ = reader.Close() // there is nothing to do about a failure to unmap
	}
}

// reusable returns the reader with which a shard of a later manifest can share segments, and that reader's files.
// Segments are shared by name, so there is none if a name has come to mean other content.
func (g *Generation) reusable(i int, next Shard) (*shard.Reader, []File) {
	if g == nil || g.damaged.Load() || i >= len(g.Shards) {
		return nil, nil
	}
	have, names := g.Shards[i].Files, g.Shards[i].names()
	if slices.ContainsFunc(next.Files, func(f File) bool { return slices.Contains(names, f.Name) && !slices.Contains(have, f) }) {
		return nil, nil
	}
	return g.Readers[i], have
}
