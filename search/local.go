package search

import (
	"context"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/proto"
)

// NewNodeClient returns a client for a node's own use, which never waits long for NATS. If the node has the search role,
// that answers, if need be from no more than the shards that it holds.
func NewNodeClient(conn *bus.Conn) *Client { return &Client{nearestNode{conn}} }

// nearestNode calls the search role of this process, or else asks any other.
type nearestNode struct{ conn *bus.Conn }

func (n nearestNode) Search(ctx context.Context, request *proto.SearchRequest) (*proto.SearchReply, error) {
	return askNearest(ctx, n.conn, bus.Searcher.Search, request)
}

func (n nearestNode) Document(ctx context.Context, request *proto.DocumentRequest) (*proto.SearchReply, error) {
	return askNearest(ctx, n.conn, bus.Searcher.Document, request)
}

func (n nearestNode) Browse(ctx context.Context, request *proto.LexiconRequest) (*proto.Lexicon, error) {
	return askNearest(ctx, n.conn, bus.Searcher.Browse, request)
}

func askNearest[Request, Reply any](
	ctx context.Context, conn *bus.Conn, ask func(bus.Searcher, context.Context, Request) (Reply, error), request Request,
) (reply Reply, err error) {
	if local := conn.LocalSearch.Load(); local != nil {
		reply, err = ask(local.Searcher, ctx, request)
		if conn.LocalSearch.Load() == local { // otherwise the role has stopped, and may have closed its shards midway
			return reply, err
		}
	}
	err = conn.UnlessAway(ctx, func(ctx context.Context) (err error) {
		reply, err = bus.Abandonable(ctx, func() (Reply, error) { return ask(anyNode{conn.NATS, conn.Crawl}, ctx, request) })
		return err
	})
	return reply, err
}
