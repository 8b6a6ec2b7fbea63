package node

import (
	"context"
	"errors"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/proto"
)

var errNoReplica = errors.New("no search node that could be reached holds it")

// requestStep has a node, which may be this one, take a step on one shard.
func (v *view) requestStep(ctx context.Context, id string, request *proto.ShardRequest) (*proto.ShardReply, error) {
	if id == v.Node.ID {
		return v.serveStep(ctx, request)
	}
	reply, err := requestNode(ctx, v.Bus, id, request)
	// An older seine ignores the layout, and would answer from another layout's shard of that number.
	if errors.Is(err, bus.ErrNoResponders) || err == nil && reply.LayoutVersion != request.LayoutVersion {
		return nil, errNoReplica
	}
	return reply, err
}

func requestNode(ctx context.Context, conn *bus.Conn, id string, request *proto.ShardRequest) (*proto.ShardReply, error) {
	return bus.Abandonable(ctx, func() (*proto.ShardReply, error) {
		reply := &proto.ShardReply{}
		return reply, bus.Request(ctx, conn.NATS, conn.Crawl.ShardSubject(id), request, reply)
	})
}

// serveStep takes a step of another node's search. That node may have learnt of a new layout before this one.
func (n *node) serveStep(ctx context.Context, request *proto.ShardRequest) (*proto.ShardReply, error) {
	if request.Layouts {
		return &proto.ShardReply{Layouts: n.views.oldest()}, nil
	}
	v := n.views.awaitAtLeast(ctx, request.LayoutVersion)
	if v == nil || v.LayoutVersion != request.LayoutVersion {
		return nil, errNoReplica
	}
	reply, err := v.serveStep(ctx, request)
	if err == nil {
		reply.LayoutVersion = request.LayoutVersion
	}
	return reply, err
}

// serveStep takes a step on one shard. If the replica is still loading, it waits.
func (v *view) serveStep(ctx context.Context, request *proto.ShardRequest) (*proto.ShardReply, error) {
	if int(request.Shard) >= len(v.shards) {
		return nil, errNoReplica
	}
	ctx, cancel := context.WithTimeout(ctx, stepTimeout)
	defer cancel()
	reply, err := v.stepOnReplica(ctx, request)
	if errors.Is(err, segment.ErrDamaged) {
		return v.stepOnReplica(ctx, request) // on the copy that replaces the damaged one
	}
	return reply, err
}

func (v *view) stepOnReplica(ctx context.Context, request *proto.ShardRequest) (*proto.ShardReply, error) {
	r := v.shards[request.Shard]
	reader := r.acquire(request.Generation)
	if reader == nil {
		if v.isAssigned(int(request.Shard)) {
			r.setWanted(true) // the requester may have seen a change of membership before rebalance did
		}
		var err error
		if reader, err = r.await(ctx, request.Generation); err != nil {
			return nil, err
		}
	}
	defer reader.Close()
	return r.step(ctx, reader, request)
}
