package node

import (
	"context"
	"errors"
	"os"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
)

// followLayouts moves to each new layout, until the context ends. A move that is overtaken by the next is given up.
func (n *node) followLayouts(ctx context.Context, env *partition.Env) error {
	stopMoving := func() {}
	defer func() { stopMoving() }()
	for {
		next, err := env.AwaitNextLayout(ctx)
		if err != nil {
			return err
		}
		stopMoving()
		for _, v := range n.views.list() {
			v.outdated.Store(true)
		}
		v := n.startView(ctx, next)
		n.views.add(v)
		env, stopMoving = next, n.startMove(ctx, v)
	}
}

// startMove serves a view once it is whole, and then retires the older ones.
func (n *node) startMove(ctx context.Context, v *view) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var moving sync.WaitGroup
	moving.Go(func() {
		if pollUntil(ctx, func() bool { return v.isWhole(ctx) }) != nil {
			return
		}
		n.views.serve(v)
		_ = pollUntil(ctx, func() bool { return n.retireViewsBefore(ctx, v) })
	})
	return func() { cancel(); moving.Wait() }
}

func pollUntil(ctx context.Context, done func() bool) error {
	for backoff := wait.NewBackoff(5*time.Millisecond, 500*time.Millisecond); !done(); {
		if err := backoff.Sleep(ctx); err != nil {
			return err
		}
	}
	return nil
}

// isWhole reports whether each shard is served by some node. It waits for those that are loading.
func (v *view) isWhole(ctx context.Context) bool {
	var group errgroup.Group
	for i := range v.shards {
		group.Go(func() error {
			_, err := (&route{view: v, shard: i}).step(ctx, &proto.ShardRequest{})
			return err
		})
	}
	return group.Wait() == nil
}

// retireViewsBefore removes the older views and their files, unless some node still searches them.
func (n *node) retireViewsBefore(ctx context.Context, served *view) (done bool) {
	version := served.LayoutVersion
	if n.views.oldest().Searched < version {
		return false
	}
	membership, _ := served.Node.Membership()
	for _, id := range membership.NodesWith(proto.Search) {
		if id == served.Node.ID {
			continue
		}
		layouts, err := requestLayouts(ctx, served.Bus, id)
		if !errors.Is(err, bus.ErrNoResponders) && layouts.GetSearched() < version {
			return false
		}
	}
	for _, v := range n.views.list() {
		if v != served {
			if !v.retire() {
				return false
			}
			n.views.remove(v)
		}
	}
	return true
}

// retire closes a view, and reports whether its files are gone.
func (v *view) retire() (removed bool) {
	v.stop()
	removed = true
	for _, r := range v.shards {
		err := os.RemoveAll(r.dir)
		v.Node.ReportProblem(r.problemKey(), err)
		removed = removed && err == nil
	}
	return removed
}

func requestLayouts(ctx context.Context, conn *bus.Conn, id string) (*proto.ShardReply_Layouts, error) {
	ctx, cancel := context.WithTimeout(ctx, layoutTimeout)
	defer cancel()
	reply, err := requestNode(ctx, conn, id, &proto.ShardRequest{Layouts: true})
	return reply.GetLayouts(), err
}

// AwaitLayout returns once no live search node has files of a layout before some version.
func AwaitLayout(ctx context.Context, conn *bus.Conn, version uint64) error {
	var err error
	stopped := pollUntil(ctx, func() bool {
		var membership *partition.Membership
		if membership, _, err = partition.FindMembership(ctx, conn); err != nil {
			return true
		}
		for _, id := range membership.NodesWith(proto.Search) {
			// One that does not answer is asked again, for as long as it counts as live.
			if layouts, _ := requestLayouts(ctx, conn, id); layouts.GetCached() < version {
				return false
			}
		}
		return true
	})
	return errors.Join(err, stopped)
}
