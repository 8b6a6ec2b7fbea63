// Package node is a search node. It keeps replicas of some shards, and coordinates searches over all of them. Start at
// [Run].
//
// Each shard is assigned to two of the live search nodes, by a rule that every node computes alike (placement.go). A
// node keeps a replica that is no longer assigned to it until both assigned nodes serve the shard, and a coordinator
// tries every node if those two fail (route.go). So nodes may disagree for a while about who is alive, and no query
// fails for it.
//
// The shards of one layout are a view (view.go). After a resize a node has several views for a while (layouts.go). A
// request keeps to one of them, and so do its steps on other nodes.
package node

import (
	"context"
	"errors"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/gather"
)

type node struct {
	executor *gather.Executor
	views    viewSet
}

// Run serves until the context ends.
func Run(ctx context.Context, env *partition.Env) error {
	ctx, cancel := context.WithCancel(ctx)
	n := &node{executor: gather.NewExecutor()}
	defer n.views.stop()
	defer cancel()

	if err := removeOtherFolders(env); err != nil {
		return err
	}
	n.views.add(n.startView(ctx, env))
	if err := n.respond(ctx, env); err != nil {
		return err
	}
	env.Bus.LocalSearch.Store(&bus.LocalSearch{Searcher: n.service((*view).runPromptly), Held: n.held})
	defer env.Bus.LocalSearch.Store(nil)
	return n.followLayouts(ctx, env)
}

func (n *node) respond(ctx context.Context, env *partition.Env) error {
	service, searches := n.service((*view).run), &coalescer{}
	search := func(ctx context.Context, request *proto.SearchRequest) (*proto.SearchReply, error) {
		return searches.do(request, func() (*proto.SearchReply, error) { return service.Search(ctx, request) })
	}
	nc, crawl := env.Bus.NATS, env.Bus.Crawl
	return errors.Join(
		bus.Respond(ctx, nc, crawl.ShardSubject(env.Node.ID), n.serveStep),
		bus.Respond(ctx, nc, crawl.SearchSubject(), search),
		bus.Respond(ctx, nc, crawl.LexiconSubject(), service.Browse),
		bus.Respond(ctx, nc, crawl.DocumentSubject(), service.Document),
	)
}

// service answers from the view that is being served. If that has lost shards to a resize, it turns to the next.
func (n *node) service(run func(*view, context.Context, bool, gather.Handler) ([]uint32, error)) gather.Service {
	return gather.Service{Source: func(ctx context.Context, allowStale bool, handle gather.Handler) (missing []uint32, err error) {
		v := n.views.useServed()
		defer n.views.release(v) // it keeps the later views too
		for v != nil {
			if missing, err = run(v, ctx, allowStale, handle); err == nil && len(missing) == 0 || ctx.Err() != nil {
				break
			}
			v = n.views.successor(ctx, v)
		}
		return missing, err
	}}
}

func (n *node) held() (held, all int) {
	v := n.views.useServed()
	defer n.views.release(v)
	for _, r := range v.shards {
		if reader := r.acquire(0); reader != nil {
			_ = reader.Close() // the replica still has it open
			held++
		}
	}
	return held, len(v.shards)
}
