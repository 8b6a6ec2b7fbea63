package search

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/hedge"
)

const (
	callTimeout    = time.Minute     // for a whole call, unless its context ends sooner
	startupTimeout = 5 * time.Second // for a search node to appear
	// A node may die after it has received a request, so the request is sent again if there is no reply by then.
	hedgeDelay = 2 * time.Second
	// NATS picks a node at random for each attempt, and may pick a frozen one several times.
	maxAttempts = 10
)

// anyNode sends each request over NATS, to whichever search node takes it.
type anyNode struct {
	nc    *nats.Conn
	crawl proto.Crawl
}

func (a anyNode) Search(ctx context.Context, request *proto.SearchRequest) (*proto.SearchReply, error) {
	return hedgedRequest[proto.SearchReply](ctx, a.nc, a.crawl.SearchSubject(), request)
}

func (a anyNode) Document(ctx context.Context, request *proto.DocumentRequest) (*proto.SearchReply, error) {
	return hedgedRequest[proto.SearchReply](ctx, a.nc, a.crawl.DocumentSubject(), request)
}

func (a anyNode) Browse(ctx context.Context, request *proto.LexiconRequest) (*proto.Lexicon, error) {
	return hedgedRequest[proto.Lexicon](ctx, a.nc, a.crawl.LexiconSubject(), request)
}

// hedgedRequest sends a request so that it survives a search node that stops, dies or has yet to start.
func hedgedRequest[T any, Reply bus.Message[T]](ctx context.Context, nc *nats.Conn, subject string, request protobuf.Message) (Reply, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, callTimeout, errors.New("no search node answered in time"))
	defer cancel()
	startupDeadline := time.Now().Add(startupTimeout)
	reply, _, err := hedge.First(ctx, maxAttempts, hedgeDelay, func(ctx context.Context, _ int) (Reply, error) {
		backoff := wait.NewBackoff(time.Millisecond, 100*time.Millisecond)
		for {
			reply := Reply(new(T))
			if err := bus.Request(ctx, nc, subject, request, reply); !errors.Is(err, bus.ErrNoResponders) {
				return reply, err
			}
			if time.Now().After(startupDeadline) || backoff.Sleep(ctx) != nil {
				return nil, ErrNoSearchNode
			}
		}
	})
	if err != nil && !errors.Is(err, ErrNoSearchNode) {
		return nil, fmt.Errorf("search: %w", cmp.Or(context.Cause(ctx), err))
	}
	return reply, err
}
