package gather

import (
	"context"
	"fmt"
	"sync"

	"github.com/seine-search/seine/internal/index/analysis"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/coordinator"
	"github.com/seine-search/seine/search/internal/engine"
)

// index is the coordinator.Index of one request. The shards that are open in this process are searched as one by a
// direct call. Each of the others takes its steps alone.
type index struct {
	executor *Executor
	shards   []Shard
	cache    *coordinator.Cache
	searcher *engine.Searcher
	local    []int // the shards of searcher
	remote   []int
	missing  []uint32 // shards that failed a step, and are left out from then on
}

func (x *index) Analyzer(ctx context.Context) (*analysis.Analyzer, error) {
	if a := x.searcher.Analyzer(); a != nil {
		return a, nil
	}
	replies, err := x.Broadcast(ctx, &proto.ShardRequest{})
	var options analysis.Options
	for _, reply := range replies {
		if a := reply.Analysis; a != nil {
			options = analysis.Options{NoStem: a.NoStem, KoreanWords: a.KoreanWords}
		}
	}
	return x.executor.analyzer(options), err
}

func (x *index) Complete() bool            { return len(x.missing) == 0 }
func (x *index) Cache() *coordinator.Cache { return x.cache }

func (x *index) Broadcast(ctx context.Context, request *proto.ShardRequest) (replies []*proto.ShardReply, err error) {
	remote := x.remote
	remoteReplies, failures := make([]*proto.ShardReply, len(remote)), make([]error, len(remote))
	var requests sync.WaitGroup
	for i, shard := range remote {
		requests.Go(func() { remoteReplies[i], failures[i] = x.shards[shard].Step(ctx, request) })
	}
	var localReply *proto.ShardReply
	if len(x.local) > 0 {
		localReply, err = x.executor.execute(ctx, x.searcher, request)
	}
	requests.Wait()
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if err != nil {
		// Retry the local shards one by one. Then only the faulty one fails, and another node may have a replica of it.
		x.remote, x.local = append(x.remote, x.local...), nil
		return x.Broadcast(ctx, request)
	}

	x.remote = nil
	if localReply != nil {
		replies = append(replies, localReply)
	}
	for i, shard := range remote {
		if failures[i] == nil {
			x.remote, replies = append(x.remote, shard), append(replies, remoteReplies[i])
		} else {
			x.missing = append(x.missing, uint32(shard))
			err = fmt.Errorf("shard %d: %w", shard, failures[i])
		}
	}
	if len(replies) == 0 {
		return nil, err
	}
	return replies, nil
}
