package node

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/internal/index/shard"
	"github.com/seine-search/seine/proto"
)

// retryDelay is how long to wait after a shard failed to load.
const retryDelay = time.Second

// A replica keeps this node's copy of one shard up to date, for as long as it is wanted.
//
// A query takes a reference to the current reader, and a swap drops only the replica's own. So a query
// sees one manifest from start to end, and old segments are unmapped when their last query ends.
type replica struct {
	view *view
	id   proto.Partition
	dir  string
	wake chan struct{} // there may be something for run to do

	mu       sync.Mutex
	wanted   bool
	reader   *shard.Reader
	manifest *proto.Checkpoint // that of reader
	damaged  bool              // a query met damage in reader
	failure  error             // of the last load
	loaded   chan struct{}     // closed after the next attempt to load
}

func newReplica(v *view, id proto.Partition) *replica {
	dir := filepath.Join(cacheDir(v.Env), replicaName(v.Env, id.Index))
	return &replica{view: v, id: id, dir: dir, wake: make(chan struct{}, 1), loaded: make(chan struct{})}
}

func (r *replica) notify() {
	select {
	case r.wake <- struct{}{}:
	default:
	}
}

func (r *replica) setWanted(wanted bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.wanted != wanted {
		r.wanted = wanted
		r.notify()
	}
}

func (r *replica) isWanted() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.wanted
}

// step takes a step on one of the replica's readers. If it meets damage, the files are checked and replaced.
func (r *replica) step(ctx context.Context, reader *shard.Reader, request *proto.ShardRequest) (*proto.ShardReply, error) {
	reply, err := r.view.executor.Step(ctx, reader, request)
	if errors.Is(err, segment.ErrDamaged) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.damaged = true
		r.notify()
	}
	return reply, err
}

// acquire returns a reader of this generation or a later one, or nil if there is none now. The caller must close it.
func (r *replica) acquire(generation uint64) *shard.Reader {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.reader == nil || r.damaged || r.manifest.Generation < generation {
		return nil
	}
	r.reader.Retain()
	return r.reader
}

// await is acquire, but waits while the reader is being loaded.
func (r *replica) await(ctx context.Context, generation uint64) (*shard.Reader, error) {
	for {
		r.mu.Lock()
		wanted, failure, loaded := r.wanted, r.failure, r.loaded
		r.mu.Unlock()
		if r.view.outdated.Load() {
			generation = 0 // no later one will be loaded
		}
		switch reader := r.acquire(generation); {
		case reader != nil:
			return reader, nil
		case !wanted:
			return nil, errNoReplica
		case failure != nil:
			return nil, failure
		}
		r.notify()
		select {
		case <-loaded:
		case <-ctx.Done():
			return nil, fmt.Errorf("it is still loading: %w", context.Cause(ctx))
		}
	}
}

// run is the only goroutine that changes the reader and the files.
func (r *replica) run(ctx context.Context) {
	defer r.swap(nil, nil, errNoReplica)
	for ctx.Err() == nil {
		if r.isWanted() {
			r.trackManifest(ctx)
			continue
		}
		r.swap(nil, nil, nil)
		r.reportProblem(os.RemoveAll(r.dir))
		select {
		case <-r.wake:
		case <-ctx.Done():
		}
	}
}

// trackManifest loads each new manifest while the shard is wanted.
func (r *replica) trackManifest(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	var watching sync.WaitGroup
	defer watching.Wait()
	defer cancel()
	watching.Go(func() {
		for ctx.Err() == nil && !r.view.outdated.Load() {
			// A manifest that cannot be read fails the load too, which reports it.
			_ = r.view.WatchCheckpoint(ctx, r.id, func(*proto.Checkpoint) error { r.notify(); return nil })
			r.notify()
			_ = wait.Sleep(ctx, retryDelay)
		}
	})
	for r.isWanted() {
		err := r.load(ctx)
		if ctx.Err() != nil {
			return
		}
		var retry <-chan time.Time
		switch {
		case err == nil:
			r.reportProblem(nil)
		case errors.Is(err, partition.ErrLayoutChanged): // what is loaded serves until the view is retired
			r.reportProblem(nil)
			r.swap(r.reader, r.manifest, err)
		default:
			r.reportProblem(err)
			r.swap(r.reader, r.manifest, err)
			retry = time.After(retryDelay)
		}
		select {
		case <-r.wake:
		case <-retry:
		case <-ctx.Done():
			return
		}
	}
}

// load brings the replica up to the latest manifest, downloading only the files that it lacks.
func (r *replica) load(ctx context.Context) error {
	r.mu.Lock()
	previous, have := r.reader, r.manifest.GetFiles()
	if r.damaged {
		previous, have = nil, nil // Download checks each file, and replaces those that fail
	}
	r.mu.Unlock()

	// A file may be gone from the blob store because a later manifest has replaced it. So that is an error only if
	// the manifest is still the same afterwards.
	var errGone error
	var tried uint64 // the generation that gave errGone
	for {
		manifest, err := r.view.manifest(ctx, r.id)
		switch {
		case err != nil:
			return err
		case errGone != nil && manifest.Generation == tried:
			return errGone
		case previous != nil && manifest.Generation == r.manifest.Generation:
			r.swap(previous, r.manifest, nil)
			return nil
		}
		err = r.view.Download(ctx, missingFiles(manifest, have), r.dir)
		if err == nil {
			return r.open(manifest, previous)
		}
		if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		errGone, tried = err, manifest.Generation
	}
}

func missingFiles(manifest *proto.Checkpoint, have []*proto.CheckpointFile) []*proto.CheckpointFile {
	return slices.DeleteFunc(slices.Clone(manifest.Files), func(file *proto.CheckpointFile) bool {
		return slices.ContainsFunc(have, func(had *proto.CheckpointFile) bool { return protobuf.Equal(file, had) })
	})
}

// open swaps in a manifest whose files are all downloaded. It shares segments with previous, which may be nil.
func (r *replica) open(manifest *proto.Checkpoint, previous *shard.Reader) error {
	reader, err := shard.Open(r.dir, partition.FileNames(manifest.Files), manifest.Meta, previous)
	if err != nil {
		return err
	}
	r.swap(reader, manifest, nil)
	// Windows cannot remove a file that a query still has mapped. The next load tries again.
	_ = partition.RemoveOtherFiles(r.dir, manifest.Files)
	return nil
}

// swap sets the state, and wakes those who wait for it.
func (r *replica) swap(reader *shard.Reader, manifest *proto.Checkpoint, failure error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if reader != r.reader {
		r.damaged = false
		if r.reader != nil {
			_ = r.reader.Close() // there is nothing to do about a failure to unmap
		}
	}
	close(r.loaded)
	r.reader, r.manifest, r.failure, r.loaded = reader, manifest, failure, make(chan struct{})
}

// reportProblem shows a failure in the node's status, and logs it if it is new. A nil error clears it.
func (r *replica) reportProblem(err error) {
	if err != nil && r.failure == nil {
		r.view.Log.Warn("cannot load a shard for search", "shard", r.id.Index, "error", err)
	}
	r.view.Node.ReportProblem(r.problemKey(), err)
}

func (r *replica) problemKey() string { return string(proto.Search) + "." + filepath.Base(r.dir) }
