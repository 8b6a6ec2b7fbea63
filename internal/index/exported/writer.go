package exported

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/seine-search/seine/internal/format/place"
	"github.com/seine-search/seine/internal/index/shard"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

// A Crawl is what is exported: the shards of one layout.
type Crawl struct {
	LayoutVersion uint64
	Shards        int
	Blobs         storage.Store
	// Checkpoint reads a shard's latest checkpoint. It must fail once that belongs to another layout.
	Checkpoint func(ctx context.Context, shard int) (*proto.Checkpoint, error)
}

// A Summary says what an export did. Its JSON is what `seine export index --json` prints.
type Summary struct {
	Generation   uint64 `json:"generation"`
	Published    bool   `json:"published"` // false if the place was up to date
	Shards       int    `json:"shards"`
	Documents    uint64 `json:"documents"`
	Bytes        int64  `json:"bytes"`
	CopiedFiles  int    `json:"copied_files"`
	CopiedBytes  int64  `json:"copied_bytes"`
	RemovedFiles int    `json:"removed_files"`
}

// A Writer exports a crawl to one place. It is not safe for concurrent use.
type Writer struct {
	// Progress, if it is set, is called after each file that is copied, with the counts so far.
	Progress func(Summary)

	crawl Crawl
	store storage.Store
	// trustStore says that stored bytes do not decay, and are costly to read back.
	trustStore bool
	latest     *Manifest                 // what the last export left in the place
	intact     map[string]storage.Object // the files of latest, as they were listed then
}

// NewWriter opens a place, which is a directory or an s3:// URL. A directory is made if need be.
func NewWriter(ctx context.Context, to string, crawl Crawl) (*Writer, error) {
	to, err := place.Normalize(to)
	if err != nil {
		return nil, err
	}
	store, err := place.Open(ctx, to)
	return &Writer{crawl: crawl, store: store, trustStore: place.IsS3(to)}, err
}

// IsBehind reports whether the shards have changed since the last export. It does not look at the place.
func (w *Writer) IsBehind(ctx context.Context) (bool, error) {
	now := &Manifest{LayoutVersion: w.crawl.LayoutVersion}
	for i := range w.crawl.Shards {
		checkpoint, err := w.crawl.Checkpoint(ctx, i)
		if err != nil {
			return false, err
		}
		now.Shards = append(now.Shards, shardOf(checkpoint))
	}
	return w.latest == nil || !now.sameShards(w.latest), nil
}

// Export copies the files that the place lacks or has damaged, publishes a generation unless nothing has changed, and
// then removes old files.
func (w *Writer) Export(ctx context.Context) (Summary, error) {
	e := &export{Writer: w}
	for range 5 {
		if err := e.run(ctx); !errors.Is(err, errOtherWriter) {
			return e.summary, err
		}
	}
	return e.summary, errOtherWriter
}

var errOtherWriter = errors.New("another export keeps changing the same place: run one at a time")

// An export is one call of Export.
type export struct {
	*Writer
	previous *Manifest // it is empty if the place had none that could be read
	listed   map[string]storage.Object

	mu      sync.Mutex
	present map[File]bool // checked or copied in this run
	summary Summary
}

func (e *export) run(ctx context.Context) (err error) {
	e.previous, e.listed, err = e.survey(ctx)
	if err != nil {
		return err
	}
	e.present = map[File]bool{}
	next := &Manifest{LayoutVersion: e.crawl.LayoutVersion, Shards: make([]Shard, e.crawl.Shards)}
	for i := range next.Shards {
		next.Shards[i], err = e.copyShard(ctx, i)
		if err != nil {
			return fmt.Errorf("export shard %d: %w", i, err)
		}
	}

	// A store has no compare-and-swap, so this look is all that guards against a second export.
	current, listed, err := e.survey(ctx)
	if err != nil {
		return err
	}
	if !current.equal(e.previous) || slices.ContainsFunc(next.files(), func(f File) bool { return listed[f.blob()].Name == "" }) {
		return errOtherWriter
	}
	if err := e.publish(ctx, next); err != nil {
		return err
	}
	e.latest, e.intact = next, map[string]storage.Object{}
	for _, file := range next.files() {
		if !e.wasChanged(file, listed) {
			e.intact[file.blob()] = listed[file.blob()]
		}
	}
	return e.removeOldFiles(ctx)
}

// survey reads the manifest and lists the files. A damaged manifest counts as none, since an export is its remedy.
func (e *export) survey(ctx context.Context) (*Manifest, map[string]storage.Object, error) {
	m, err := manifestFile().Read(ctx, e.store)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, storage.ErrDamaged) {
		m = &Manifest{}
	} else if err != nil {
		return nil, nil, err
	}
	objects, err := e.store.List(ctx, filePrefix)
	listed := map[string]storage.Object{}
	for _, object := range objects {
		if ownBlob.MatchString(object.Name) {
			listed[object.Name] = object
		}
	}
	return m, listed, err
}

// wasChanged reports whether a file that the place had at first has been written since.
func (e *export) wasChanged(file File, listed map[string]storage.Object) bool {
	before, had := e.listed[file.blob()]
	return had && !sameObject(before, listed[file.blob()])
}

func sameObject(a, b storage.Object) bool { return a.Size == b.Size && a.Modified.Equal(b.Modified) }

func shardOf(checkpoint *proto.Checkpoint) Shard {
	s := Shard{Meta: string(checkpoint.Meta), Files: []File{}}
	for _, file := range checkpoint.Files {
		s.Files = append(s.Files, fileOf(file))
	}
	return s
}

func fileOf(file *proto.CheckpointFile) File { return File{file.Name, file.Size, file.Xxh64} }

// copyShard copies the files of a shard's checkpoint. If a later checkpoint has let one be deleted, it turns to that
// one. What it has copied mostly still counts, so it catches up.
func (e *export) copyShard(ctx context.Context, shard int) (Shard, error) {
	var tried *proto.Checkpoint
	var failure error
	for {
		checkpoint, err := e.crawl.Checkpoint(ctx, shard)
		if err != nil {
			return Shard{}, err
		}
		if tried != nil && checkpoint.Generation == tried.Generation {
			return Shard{}, fmt.Errorf("%w; run `seine check`", failure)
		}
		if tried, failure = checkpoint, e.copyFiles(ctx, checkpoint.Files); !errors.Is(failure, fs.ErrNotExist) {
			return shardOf(checkpoint), failure
		}
	}
}

func (e *export) copyFiles(ctx context.Context, files []*proto.CheckpointFile) error {
	var group errgroup.Group // with no context: a copy that is under way is of use even if another fails
	group.SetLimit(maxTransfers)
	// Small files are the soonest to be merged away.
	for _, file := range slices.SortedFunc(slices.Values(files), func(a, b *proto.CheckpointFile) int { return cmp.Compare(a.Size, b.Size) }) {
		group.Go(func() error { return e.copyFile(ctx, file.Blob, fileOf(file)) })
	}
	return group.Wait()
}

func (e *export) copyFile(ctx context.Context, blob string, file File) error {
	kept, err := e.isPresent(ctx, file)
	if err == nil && !kept {
		// Not storage.Upload: damage to a hard link would reach the crawl.
		err = file.read(ctx, e.crawl.Blobs, blob, func(r io.Reader) error { return e.store.Put(ctx, file.blob(), r, file.Size) })
	}
	if err != nil {
		return err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.present[file] = true
	if !kept {
		e.summary.CopiedFiles++
		e.summary.CopiedBytes += file.Size
		if e.Progress != nil {
			e.Progress(e.summary)
		}
	}
	return nil
}

// isPresent reports whether the place has a file intact. It reads the file unless it has reason to trust it.
func (e *export) isPresent(ctx context.Context, file File) (bool, error) {
	e.mu.Lock()
	present := e.present[file]
	e.mu.Unlock()
	switch object, listed := e.listed[file.blob()]; {
	case present:
		return true, nil
	case !listed || object.Size != file.Size:
		return false, nil
	case sameObject(object, e.intact[object.Name]), e.trustStore && object.Modified.Before(e.previous.Exported):
		return true, nil
	}
	err := file.read(ctx, e.store, file.blob(), func(r io.Reader) error {
		_, err := io.Copy(io.Discard, r)
		return err
	})
	if errors.Is(err, storage.ErrDamaged) || errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	return err == nil, err
}

// publish gives next its generation, and stores it if it is a new one. A repair makes a new one too, so that a reader
// which refused the last tries again at once.
func (e *export) publish(ctx context.Context, next *Manifest) error {
	s := &e.summary
	s.Shards, s.Published = len(next.Shards), s.CopiedFiles > 0 || !next.sameShards(e.previous)
	for i, commit := range next.Shards {
		documents, err := shard.Count(commit.names(), []byte(commit.Meta))
		if err != nil {
			return fmt.Errorf("export shard %d: %w", i, err)
		}
		s.Documents += documents
	}
	for _, file := range next.files() {
		s.Bytes += file.Size
	}
	if !s.Published {
		s.Generation, next.Generation, next.Exported = e.previous.Generation, e.previous.Generation, e.previous.Exported
		return nil
	}
	s.Generation = e.previous.Generation + 1
	next.Generation, next.Exported = s.Generation, time.Now().UTC()
	return manifestFile().Write(ctx, e.store, next)
}

// removeOldFiles spares the generation before the latest, for readers that are loading it. It does not if that is of
// another layout, which may have pages that are erased by now.
func (e *export) removeOldFiles(ctx context.Context) error {
	keep := e.latest.files()
	if e.previous.LayoutVersion == e.latest.LayoutVersion {
		keep = append(keep, e.previous.files()...)
	}
	old := map[string]bool{}
	for blob := range e.listed {
		old[blob] = true
	}
	for file := range e.present { // some were copied for a checkpoint that was then overtaken
		old[file.blob()] = true
	}
	for _, file := range keep {
		delete(old, file.blob())
	}
	for blob := range old {
		if err := e.store.Delete(ctx, blob); err != nil {
			return fmt.Errorf("generation %d is published, but an old file remains: %w", e.latest.Generation, err)
		}
		e.summary.RemovedFiles++
	}
	return nil
}
