package node

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/coordinator"
	"github.com/seine-search/seine/search/internal/gather"
)

// manifestTimeout is how long a request of this process waits for the manifests, before it takes the shards as they are.
const manifestTimeout = time.Second

// A view is the shards of one layout.
type view struct {
	*partition.Env
	executor *gather.Executor
	cache    coordinator.Cache
	shards   []*replica // one for each shard, whether it is loaded here or not
	stop     func()     // closes the replicas

	outdated     atomic.Bool  // the checkpoints belong to a later layout, so the replicas stay as they are
	overdueReads atomic.Int32 // of the manifests
}

// startView begins to load this node's share of a layout. Only stop ends it, so that requests can end first.
func (n *node) startView(ctx context.Context, env *partition.Env) *view {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var running sync.WaitGroup
	v := &view{Env: env, executor: n.executor, stop: func() { cancel(); running.Wait() }}
	for _, p := range env.Layout.PartitionsOf(proto.Indexer) {
		r := newReplica(v, p)
		r.setWanted(v.isAssigned(p.Index))
		v.shards = append(v.shards, r)
		running.Go(func() { r.run(ctx) })
	}
	running.Go(func() { v.rebalance(ctx) })
	return v
}

// run answers a request that came over NATS, and so may wait for NATS.
func (v *view) run(ctx context.Context, allowStale bool, handle gather.Handler) (missing []uint32, err error) {
	var generations []uint64
	if !allowStale {
		if generations, err = v.readGenerations(ctx); err != nil {
			return nil, fmt.Errorf("read the shards' manifests: %w", err)
		}
	}
	return v.runAt(ctx, generations, handle)
}

// runPromptly answers a request of this process. It does without the manifests, or without other nodes, rather than wait.
func (v *view) runPromptly(ctx context.Context, allowStale bool, handle gather.Handler) (missing []uint32, err error) {
	err = v.Bus.UnlessAway(ctx, func(watched context.Context) (err error) {
		var generations []uint64
		if !allowStale {
			generations = v.readGenerationsPromptly(watched)
		}
		missing, err = v.runAt(watched, generations, handle)
		return err
	})
	if errors.Is(err, bus.ErrAway) {
		return v.runAlone(ctx, handle)
	}
	return missing, err
}

// runAt runs a request on shards that have at least some generations, or any if that is nil.
func (v *view) runAt(ctx context.Context, generations []uint64, handle gather.Handler) ([]uint32, error) {
	shards := make([]gather.Shard, len(v.shards))
	for i, r := range v.shards {
		rt := &route{view: v, shard: i}
		if generations != nil {
			rt.generation = generations[i]
		}
		shards[i] = gather.Shard{Reader: r.acquire(rt.generation), Step: rt.step}
		if reader := shards[i].Reader; reader != nil {
			defer reader.Close()
		}
	}
	return v.executor.Run(ctx, shards, &v.cache, handle)
}

// runAlone runs a request on the shards that are loaded here, and leaves out the rest.
func (v *view) runAlone(ctx context.Context, handle gather.Handler) ([]uint32, error) {
	shards := make([]gather.Shard, len(v.shards))
	for i, r := range v.shards {
		reader := r.acquire(0)
		if reader != nil {
			defer reader.Close()
		}
		shards[i] = gather.Shard{Reader: reader, Step: func(ctx context.Context, step *proto.ShardRequest) (*proto.ShardReply, error) {
			if reader == nil {
				return nil, fmt.Errorf("this node does not hold it, and %w", bus.ErrAway)
			}
			return r.step(ctx, reader, step)
		}}
	}
	return v.executor.Run(ctx, shards, &v.cache, handle)
}

// readGenerations returns the generation of each shard's manifest, or nil if the view is outdated.
func (v *view) readGenerations(ctx context.Context) ([]uint64, error) {
	generations := make([]uint64, len(v.shards))
	var group errgroup.Group
	for i, r := range v.shards {
		group.Go(func() error {
			manifest, err := v.manifest(ctx, r.id)
			generations[i] = manifest.GetGeneration()
			return err
		})
	}
	err := group.Wait()
	if v.outdated.Load() {
		return nil, nil
	}
	return generations, err
}

// readGenerationsPromptly returns nil if NATS is slow to give them, as it is during an election. The read then goes on,
// and no request tries again until it has ended.
func (v *view) readGenerationsPromptly(ctx context.Context) []uint64 {
	if v.overdueReads.Load() > 0 {
		return nil
	}
	read := make(chan []uint64, 1)
	go func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), stepTimeout)
		defer cancel()
		overdue := time.AfterFunc(manifestTimeout, func() { v.overdueReads.Add(1) })
		generations, _ := v.readGenerations(ctx) // the replicas report what keeps them from a manifest
		if !overdue.Stop() {
			v.overdueReads.Add(-1)
		}
		read <- generations
	}()
	select {
	case generations := <-read:
		return generations
	case <-time.After(manifestTimeout):
	case <-ctx.Done():
	}
	return nil
}

// manifest reads a shard's latest manifest in this layout.
func (v *view) manifest(ctx context.Context, shard proto.Partition) (*proto.Checkpoint, error) {
	if v.outdated.Load() {
		return nil, partition.ErrLayoutChanged
	}
	manifest, err := v.Checkpoint(ctx, shard)
	if errors.Is(err, partition.ErrLayoutChanged) {
		v.outdated.Store(true)
	}
	return manifest, err
}
