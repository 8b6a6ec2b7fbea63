package search

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/nats-io/nats.go"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/proto"
)

var (
	// ErrNoSearchNode means that no process with the search role answers for the crawl.
	ErrNoSearchNode = errors.New("no search node is running: start one with `seine node --roles search`")
	// ErrNotFound means that the index has no document with an ID.
	ErrNotFound = errors.New("no such document in the index")
)

// Client searches one crawl, or one exported index. It is safe for concurrent use.
type Client struct{ searcher bus.Searcher }

// NewClient returns a client for the crawl of that name; "" is the default crawl. nc stays the caller's to close.
func NewClient(nc *nats.Conn, crawl string) *Client {
	return &Client{anyNode{nc, cmp.Or(proto.Crawl(crawl), proto.DefaultCrawl)}}
}

// Search returns a page of hits. The error for a malformed request is a *QueryError.
func (c *Client) Search(ctx context.Context, r Request) (*Result, error) {
	return c.search(ctx, r, false)
}

// Rank is Search for those who need only each hit's ID and Score. It is much cheaper, and leaves Total at 0.
func (c *Client) Rank(ctx context.Context, r Request) (*Result, error) { return c.search(ctx, r, true) }

func (c *Client) search(ctx context.Context, r Request, idsOnly bool) (*Result, error) {
	request, err := r.encode()
	if err != nil {
		return nil, err
	}
	request.IdsOnly = idsOnly
	reply, err := c.searcher.Search(ctx, request)
	if err != nil {
		return nil, err
	}
	switch fault := reply.Fault; {
	case fault.GetPlaceless():
		return nil, &QueryError{Message: fault.Message}
	case fault != nil:
		return nil, queryErrorAt(request.Query, int(fault.Offset), fault.Message)
	}
	return resultOf(reply), nil
}

// Terms lists the lexicon in order: up to before entries that sort before word, and up to after from it on.
func (c *Client) Terms(ctx context.Context, word string, before, after int) ([]Term, error) {
	request := &proto.LexiconRequest{Word: strings.ToValidUTF8(word, ""), Before: clamp(before), After: clamp(after)}
	reply, err := c.searcher.Browse(ctx, request)
	if err != nil {
		return nil, err
	}
	if len(reply.MissingShards) > 0 {
		return nil, unreachableError(reply.MissingShards)
	}
	terms := make([]Term, len(reply.Entries))
	for i, e := range reply.Entries {
		terms[i] = Term{e.Word, e.Term, int(e.Docs)}
	}
	return terms, nil
}

// Document returns the stored document with a Hit's ID, or ErrNotFound.
func (c *Client) Document(ctx context.Context, id string) (*Document, error) {
	reply, err := c.searcher.Document(ctx, &proto.DocumentRequest{Id: toValidID(id)})
	switch {
	case err != nil:
		return nil, err
	case len(reply.Hits) > 0:
		return documentOf(reply.Hits[0]), nil
	case len(reply.MissingShards) > 0:
		return nil, unreachableError(reply.MissingShards)
	}
	return nil, ErrNotFound
}

func unreachableError(shards []uint32) error {
	return fmt.Errorf("shards %v %w", shards, bus.ErrUnreachable)
}
