// Package writer maintains one shard: it adds and deletes documents, merges segments and commits.
//
// Start with [Writer]. Documents go to an invert.Builder, which is flushed as a new segment when it is
// full and at each commit. A commit is a list of files and a manifest, which the caller makes durable and
// any number of shard.Readers open. For each ID the highest version wins, deletions included, in whatever
// order they arrive.
package writer

import (
	"cmp"
	"errors"
	"fmt"
	"sync"

	"github.com/seine-search/seine/indexer/internal/invert"
	"github.com/seine-search/seine/internal/index/analysis"
	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/internal/index/shard"
)

// Options configure a Writer.
type Options struct {
	// Analysis applies to a new shard. An existing one keeps its own until Rebuild.
	Analysis analysis.Options
	// MemoryBudget is about how many bytes indexing may use before it writes a segment.
	// The default is 64 MiB. A value above 1 GiB counts as 1 GiB.
	MemoryBudget int
}

const (
	defaultBudget = 64 << 20
	maxBudget     = 1 << 30

	// maxSegments is the number of segments at which writing waits for a running merge.
	maxSegments = 100
)

var errClosed = errors.New("the shard writer is closed")

// ErrBadDocument is wrapped by an error of Put that is the document's fault. The Writer can still be used.
// After any other error it refuses all work: close it, and open another from the last commit.
var ErrBadDocument = invert.ErrBadDocument

// A Writer changes a shard. It is safe for concurrent use, and merges segments in the background.
type Writer struct {
	dir    string
	budget int

	mu              sync.Mutex
	analysisOptions analysis.Options
	builder         *invert.Builder
	segments        []*segmentEntry
	merging         *runningMerge   // nil if none is running
	committed       map[string]bool // the files of the last commit
	pendingRemovals []string        // files whose removal failed, to try again at the next commit
	changed         bool
	err             error
}

// A segmentEntry is one of the writer's segments, with its deletions so far.
type segmentEntry struct {
	*segment.Segment
	deleted        segment.Deletions
	deletionsFile  string // as of the last commit
	savedDeletions uint32 // how many deletions that file has
}

// Open opens the commit that files and meta describe, or an empty shard if both are nil.
// The files must be in dir, and all others there are removed.
func Open(dir string, files []string, meta []byte, o Options) (*Writer, error) {
	m, err := shard.ParseManifest(files, meta, o.Analysis)
	if err != nil {
		return nil, err
	}
	w := &Writer{dir: dir, budget: min(cmp.Or(max(o.MemoryBudget, 0), defaultBudget), maxBudget), committed: setOf(files)}
	if err := w.clearDir(); err != nil {
		return nil, err
	}
	w.setAnalysis(m.Analysis)
	for _, info := range m.Segments {
		s, deleted, err := info.Open(dir, nil)
		if err != nil {
			return nil, errors.Join(err, w.Close())
		}
		w.segments = append(w.segments, &segmentEntry{Segment: s, deleted: deleted, deletionsFile: info.Deletions, savedDeletions: deleted.Len()})
	}
	if m.AnalysisVersion < analysis.Version {
		if err := w.Rebuild(m.Analysis); err != nil {
			return nil, errors.Join(err, w.Close())
		}
	}
	return w, nil
}

func (w *Writer) setAnalysis(a analysis.Options) {
	w.analysisOptions = a
	w.builder = invert.NewBuilder(analysis.New(a), w.budget, func() string { return w.newPath(".seg") })
}

// Analysis returns the options that the shard's documents are analysed with.
func (w *Writer) Analysis() analysis.Options {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.analysisOptions
}

// Put adds a document or replaces an older version. It does nothing if the shard has seen the same
// or a later version of the ID, deleted or not. It keeps no reference to d.
func (w *Writer) Put(d *shard.Document) error {
	return w.update(func() error {
		return w.apply(segment.IDEntry{Hash: segment.HashID(d.ID), Version: d.Version}, d)
	})
}

// Delete removes the versions of a document up to and including the given one, even those that
// have yet to arrive.
func (w *Writer) Delete(id string, version uint64) error {
	return w.update(func() error {
		return w.apply(segment.IDEntry{Hash: segment.HashID(id), Version: version, Doc: segment.End}, nil)
	})
}

// apply records d, or a tombstone if d is nil, provided that entry is later than what the shard has for its ID.
func (w *Writer) apply(entry segment.IDEntry, d *shard.Document) (err error) {
	if d != nil && !w.builder.CanAdd(d) {
		if err := w.writeSegment(); err != nil {
			return err
		}
	}
	latest, source, known := w.latest(entry.Hash)
	if known && !entry.Supersedes(latest) {
		return nil
	}
	if d == nil {
		err = w.builder.AddTombstone(entry.Hash, entry.Version)
	} else {
		err = w.builder.Add(entry.Hash, d)
	}
	if err != nil {
		return err
	}
	if source != nil && !latest.IsTombstone() {
		source.deleted.Add(latest.Doc)
	}
	w.changed = true
	if w.builder.Full() {
		return w.flush()
	}
	return nil
}

// latest returns the latest entry of an ID, and the segment that has it. source is nil if the builder has it.
func (w *Writer) latest(hash uint64) (latest segment.IDEntry, source *segmentEntry, known bool) {
	if entry, ok := w.builder.LookupID(hash); ok {
		return entry, nil, true
	}
	for _, s := range w.segments {
		if entry, ok := s.LookupID(hash); ok && (source == nil || entry.Supersedes(latest)) {
			latest, source = entry, s
		}
	}
	return latest, source, source != nil
}

// update runs change under the lock. A failure may leave the state half changed, so every later call
// returns the same error. While there are too many segments, update first waits for the running merge.
func (w *Writer) update(change func() error) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	for w.merging != nil && len(w.segments) >= maxSegments {
		w.awaitMerge()
	}
	if w.err != nil {
		return w.err
	}
	err := segment.Guard(change)
	if !errors.Is(err, ErrBadDocument) {
		w.err = cmp.Or(w.err, err)
	}
	return err
}

func (w *Writer) flush() error {
	err := w.writeSegment()
	if err == nil {
		w.startMerge()
	}
	return err
}

func (w *Writer) writeSegment() error {
	if w.builder.Empty() {
		return nil
	}
	s, deleted, err := w.builder.Flush()
	if err != nil {
		return fmt.Errorf("write a segment: %w", err)
	}
	w.segments = append(w.segments, &segmentEntry{Segment: s, deleted: deleted})
	return nil
}

// Close stops merging and abandons what is not committed. The files of the last commit stay.
func (w *Writer) Close() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.err = errClosed
	w.stopMerge()
	segments := w.segments
	w.segments, w.changed = nil, false
	return errors.Join(w.builder.Abort(), w.drop(segments))
}
