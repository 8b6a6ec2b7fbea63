// Package gather runs a request over shards, of which some may be open in this process and others elsewhere. It is what
// a search node and an exported index share. Start at [Service], which answers requests from a [Source].
package gather

import (
	"context"
	"fmt"
	"time"

	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/coordinator"
)

// requestTimeout bounds a whole request.
const requestTimeout = 50 * time.Second

var errTooSlow = fmt.Errorf("there is no answer after %v: make the query simpler, or add search nodes", requestTimeout)

// A Handler works out the reply to one request. It may be run again on other shards, and its last run counts.
type Handler func(context.Context, coordinator.Index) error

// A Source chooses the shards for a request, and passes them to [Executor.Run].
type Source func(ctx context.Context, allowStale bool, handle Handler) (missing []uint32, err error)

// Service answers the three requests of a client.
type Service struct{ Source Source }

// Search answers a search.
func (s Service) Search(ctx context.Context, request *proto.SearchRequest) (*proto.SearchReply, error) {
	reply, missing, err := answer(ctx, s.Source, request.AllowStale, request, coordinator.Search)
	if err == nil {
		reply.MissingShards = missing
	}
	return reply, err
}

// Document finds a stored document.
func (s Service) Document(ctx context.Context, request *proto.DocumentRequest) (*proto.SearchReply, error) {
	reply, missing, err := answer(ctx, s.Source, false, request, coordinator.Document)
	if err == nil {
		reply.MissingShards = missing
	}
	return reply, err
}

// Browse lists a part of the lexicon.
func (s Service) Browse(ctx context.Context, request *proto.LexiconRequest) (*proto.Lexicon, error) {
	reply, missing, err := answer(ctx, s.Source, false, request, coordinator.Browse)
	if err == nil {
		reply.MissingShards = missing
	}
	return reply, err
}

func answer[Request, Reply any](
	ctx context.Context, source Source, allowStale bool, request Request,
	handle func(context.Context, coordinator.Index, Request) (Reply, error),
) (reply Reply, missing []uint32, err error) {
	defer func() { // one bad request must not end the process
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	ctx, cancel := context.WithTimeoutCause(ctx, requestTimeout, errTooSlow)
	defer cancel()
	missing, err = source(ctx, allowStale, func(ctx context.Context, index coordinator.Index) (err error) {
		reply, err = handle(ctx, index, request)
		return err
	})
	return reply, missing, err
}
