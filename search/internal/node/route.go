package node

import (
	"context"
	"slices"
	"time"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/hedge"
)

const (
	// hedgeDelay is how long to wait for one node's reply before also sending the step to the next.
	hedgeDelay = 500 * time.Millisecond
	// stepTimeout is how long a shard may take over a step, loading included, before it is left out.
	stepTimeout = 30 * time.Second
)

// A route is how one request reaches a shard on any node.
type route struct {
	view       *view
	shard      int
	generation uint64   // the oldest manifest that may serve the request
	nodes      []string // in the order in which to try them
}

// step takes a step by hedged requests. The node that responds is tried first for the next step.
func (rt *route) step(ctx context.Context, step *proto.ShardRequest) (*proto.ShardReply, error) {
	if rt.nodes == nil {
		rt.nodes = rt.view.nodesToTry(rt.shard)
	}
	// An attempt that loses may still be running when the caller changes the plan, so the attempts get a copy.
	request := protobuf.CloneOf(step)
	request.LayoutVersion, request.Shard, request.Generation = rt.view.LayoutVersion, uint32(rt.shard), rt.generation
	ctx, cancel := context.WithTimeout(ctx, stepTimeout)
	defer cancel()
	nodes := slices.Clone(rt.nodes)
	reply, winner, err := hedge.First(ctx, len(nodes), hedgeDelay, func(ctx context.Context, i int) (*proto.ShardReply, error) {
		return rt.view.requestStep(ctx, nodes[i], request)
	})
	if err == nil {
		rt.nodes[0], rt.nodes[winner] = rt.nodes[winner], rt.nodes[0]
	}
	return reply, err
}
