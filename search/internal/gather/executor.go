package gather

import (
	"context"
	"runtime"
	"slices"
	"sync"

	"github.com/seine-search/seine/internal/index/analysis"
	"github.com/seine-search/seine/internal/index/shard"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/coordinator"
	"github.com/seine-search/seine/search/internal/engine"
)

// A Shard is how one request reaches one shard.
type Shard struct {
	// Reader is nil unless the shard is open in this process. It must stay open until the request ends.
	Reader *shard.Reader
	// Step takes a step on this shard alone. It is used if there is no Reader, or after some Reader has failed.
	Step func(context.Context, *proto.ShardRequest) (*proto.ShardReply, error)
}

// An Executor runs the requests and steps of one process. It is safe for concurrent use.
type Executor struct {
	semaphore chan struct{} // bounds the steps in progress, and so their memory
	analyzers sync.Map      // by their options, for a process that has no documents of its own
}

// NewExecutor returns an Executor that suits this machine's cores.
func NewExecutor() *Executor {
	return &Executor{semaphore: make(chan struct{}, 4*runtime.GOMAXPROCS(0))}
}

// Run runs handle over the shards, and says which had to be left out.
func (e *Executor) Run(ctx context.Context, shards []Shard, cache *coordinator.Cache, handle Handler) (missing []uint32, err error) {
	x := &index{executor: e, shards: shards, cache: cache}
	var readers []*shard.Reader
	for i, s := range shards {
		if s.Reader != nil {
			x.local, readers = append(x.local, i), append(readers, s.Reader)
		} else {
			x.remote = append(x.remote, i)
		}
	}
	x.searcher = engine.New(readers...)
	err = handle(ctx, x)
	slices.Sort(x.missing)
	return x.missing, err
}

// Step takes a step on one open shard.
func (e *Executor) Step(ctx context.Context, reader *shard.Reader, request *proto.ShardRequest) (*proto.ShardReply, error) {
	return e.execute(ctx, engine.New(reader), request)
}

// execute takes a step once the semaphore allows it.
func (e *Executor) execute(ctx context.Context, s *engine.Searcher, request *proto.ShardRequest) (*proto.ShardReply, error) {
	select {
	case e.semaphore <- struct{}{}:
		defer func() { <-e.semaphore }()
		return s.Execute(ctx, request)
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

func (e *Executor) analyzer(o analysis.Options) *analysis.Analyzer {
	a, ok := e.analyzers.Load(o)
	if !ok {
		a, _ = e.analyzers.LoadOrStore(o, analysis.New(o))
	}
	return a.(*analysis.Analyzer)
}
