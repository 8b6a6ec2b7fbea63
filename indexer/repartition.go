package indexer

import (
	"context"
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/seine-search/seine/indexer/internal/merge"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/index/analysis"
	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/internal/index/shard"
	"github.com/seine-search/seine/proto"
)

// maxParts is how many parts a segment is split into at once. Each part costs a reading of all its postings, so more
// shards than that are reached in several steps.
const maxParts = 4

// resharder moves the documents segment by segment, and analyses none again. The new shards' owners merge the pieces.
type resharder struct {
	*partition.Repartition
	template shard.Manifest // says how the documents were analysed

	mu       sync.Mutex
	segments [][]shard.SegmentMeta // of each new shard
}

// Repartition divides the documents among another number of shards.
func Repartition(ctx context.Context, r *partition.Repartition) error {
	s := &resharder{Repartition: r, segments: make([][]shard.SegmentMeta, r.To)}
	var metas []shard.SegmentMeta
	var files []*proto.CheckpointFile
	for _, from := range r.From {
		if len(from.Meta) == 0 {
			continue
		}
		m, err := shard.ParseManifest(partition.FileNames(from.Files), from.Meta, analysis.Options{})
		if err != nil {
			return err
		}
		if s.template.Format != 0 && (m.Analysis != s.template.Analysis || m.AnalysisVersion != s.template.AnalysisVersion) {
			return errors.New("its shards were analysed in different ways: run `seine reindex` first")
		}
		s.template, metas, files = m, append(metas, m.Segments...), append(files, from.Files...)
	}
	slices.SortStableFunc(metas, func(a, b shard.SegmentMeta) int { return int(b.Docs) - int(a.Docs) }) // so that no large one is left for last
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(min(runtime.GOMAXPROCS(0), maxParts))
	for _, meta := range metas {
		own := slices.DeleteFunc(slices.Clone(files), func(f *proto.CheckpointFile) bool { return f.Name != meta.File && f.Name != meta.Deletions })
		group.Go(func() error { return segment.Guard(func() error { return s.moveSegment(groupCtx, meta, own) }) })
	}
	if err := group.Wait(); err != nil || s.template.Format == 0 {
		return err
	}
	for index, segments := range s.segments {
		_, meta := s.template.WithSegments(segments)
		r.SetMeta(index, meta)
	}
	return nil
}

// piece is an open segment on its way to the new shards.
type piece struct {
	merge.Source
	meta shard.SegmentMeta
	dir  string
	// stale says that the files have documents which are erased, so they cannot be used as they are.
	stale bool
}

func (s *resharder) moveSegment(ctx context.Context, meta shard.SegmentMeta, files []*proto.CheckpointFile) (err error) {
	p := piece{meta: meta}
	p.dir, err = s.TempDir()
	if err != nil {
		return err
	}
	defer os.RemoveAll(p.dir)
	defer s.Progress(partition.SizeOf(files))
	if err := s.Download(ctx, files, p.dir); err != nil {
		return err
	}
	p.Segment, p.Deleted, err = meta.Open(p.dir, nil)
	if err != nil {
		return err
	}
	defer evictUntilClosed(p.Segment)()
	if s.Erasure != nil {
		if err := s.erase(ctx, &p); err != nil {
			return err
		}
	}
	return s.distribute(ctx, p)
}

// evictUntilClosed keeps a segment that is read from end to end, and may be gigabytes, out of resident memory.
func evictUntilClosed(s *segment.Segment) (closeSegment func()) {
	done := make(chan struct{})
	var evicting sync.WaitGroup
	evicting.Go(func() {
		for ticks := time.Tick(50 * time.Millisecond); ; {
			select {
			case <-ticks:
				s.Evict()
			case <-done:
				return
			}
		}
	})
	return func() {
		close(done)
		evicting.Wait()
		_ = s.Close() // there is nothing to do about a failure to unmap
	}
}

// distribute adds a piece to the one shard that it belongs to, or else splits it and distributes the parts.
func (s *resharder) distribute(ctx context.Context, p piece) error {
	present := make([]bool, s.To)
	for i := range p.IDCount() {
		present[s.IndexOf(p.IDAt(i).Hash)] = true
	}
	var shards []int
	for index := range present {
		if present[index] {
			shards = append(shards, index)
		}
	}
	if len(shards) == 1 && !p.stale {
		return s.add(ctx, shards[0], p)
	}
	for part := range slices.Chunk(shards, max(1, (len(shards)+maxParts-1)/maxParts)) {
		name := strings.ToLower(rand.Text()) + ".seg"
		split, err := merge.Part(ctx, filepath.Join(p.dir, name), p.Source, func(idHash uint64) bool {
			index := s.IndexOf(idHash)
			return part[0] <= index && index <= part[len(part)-1]
		})
		if err != nil {
			return err
		}
		closeSplit := evictUntilClosed(split)
		err = s.distribute(ctx, piece{Source: merge.Source{Segment: split}, meta: shard.SegmentMeta{File: name, Docs: split.Docs()}, dir: p.dir})
		closeSplit()
		if err = errors.Join(err, os.Remove(filepath.Join(p.dir, name))); err != nil {
			return err
		}
	}
	return nil
}

func (s *resharder) add(ctx context.Context, index int, p piece) error {
	for _, name := range []string{p.meta.File, p.meta.Deletions} {
		if name != "" {
			if err := s.AddFile(ctx, index, filepath.Join(p.dir, name)); err != nil {
				return err
			}
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.segments[index] = append(s.segments[index], p.meta)
	return nil
}
