package search

import (
	"context"
	"sync"

	"github.com/seine-search/seine/internal/index/exported"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/coordinator"
	"github.com/seine-search/seine/search/internal/gather"
)

// Index is an exported index, which `seine export index` makes. Its Client searches it in this process, with the same
// results as the crawl gave. It is safe for concurrent use.
type Index struct {
	*Client
	reader *exported.Reader
}

// OpenIndex loads the exported index in a place: a directory, or an s3:// URL as storage.OpenS3 takes it. It only
// reads there, and searches verified copies that take space in the system's temporary directory until Close.
// The error for a damaged file names it, and matches storage.ErrDamaged.
func OpenIndex(ctx context.Context, place string) (*Index, error) {
	reader, err := exported.Open(ctx, place)
	if err != nil {
		return nil, err
	}
	return &Index{NewReaderClient(reader), reader}, nil
}

// Refresh takes the latest generation in the place, and copies only its new files. It disturbs no search. After an
// error, the generation before is still searched.
func (x *Index) Refresh(ctx context.Context) error { return x.reader.Refresh(ctx) }

// Close releases the index. Searches that are running may finish, and later ones fail.
func (x *Index) Close() error { return x.reader.Close() }

// NewReaderClient returns a client for whichever generation a reader has open.
func NewReaderClient(reader *exported.Reader) *Client {
	source := &exportedSource{reader: reader, executor: gather.NewExecutor()}
	return &Client{gather.Service{Source: source.run}}
}

type exportedSource struct {
	reader   *exported.Reader
	executor *gather.Executor

	mu     sync.Mutex
	cached *exported.Generation // the one that cache is for
	cache  *coordinator.Cache
}

func (s *exportedSource) run(ctx context.Context, _ bool, handle gather.Handler) (missing []uint32, err error) {
	g, err := s.reader.Acquire()
	if err != nil {
		return nil, err
	}
	defer g.Release()
	shards := make([]gather.Shard, len(g.Readers))
	for i, reader := range g.Readers {
		shards[i] = gather.Shard{Reader: reader, Step: func(ctx context.Context, step *proto.ShardRequest) (*proto.ShardReply, error) {
			reply, err := s.executor.Step(ctx, reader, step)
			g.NoteError(err)
			return reply, err
		}}
	}
	return s.executor.Run(ctx, shards, s.cacheFor(g), handle)
}

func (s *exportedSource) cacheFor(g *exported.Generation) *coordinator.Cache {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.cached != g {
		s.cached, s.cache = g, &coordinator.Cache{}
	}
	return s.cache
}
