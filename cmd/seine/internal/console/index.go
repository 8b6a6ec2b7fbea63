package console

import (
	"context"
	"net/http"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/index/exported"
	"github.com/seine-search/seine/search"
)

// ownIndex is an index that the server searches whether or not a crawl is attached.
type ownIndex struct {
	*search.Client
	node     *bus.Conn        // the connection of this process's roles, or else
	exported *exported.Reader // the exported index
}

// AttachNode sends searches to the node that has a connection, until detach is called. They then need no crawl to be
// attached and, as far as the node holds shards, no NATS.
func (s *Server) AttachNode(conn *bus.Conn) (detach func()) {
	s.conn.own.Store(&ownIndex{Client: search.NewNodeClient(conn), node: conn})
	return func() { s.conn.own.Store(nil) }
}

// AttachExported makes a server with Config.Exported search an exported index.
func (s *Server) AttachExported(reader *exported.Reader) {
	s.conn.own.Store(&ownIndex{Client: search.NewReaderClient(reader), exported: reader})
	s.metrics.registry.MustRegister(exportedCollector{reader})
}

// A query reads the index. It may be retried.
type query[T any] func(context.Context, *search.Client) (T, error)

var errLoading = httpErrorf(http.StatusServiceUnavailable, "the exported index is still being loaded")

// runQuery runs a query on the server's own index, or else on that of the crawl. A crawl that has been detached is
// still asked, and only if that fails does the query wait for the next.
func runQuery[T any](ctx context.Context, s *Server, q query[T]) (result T, err error) {
	if own := s.conn.own.Load(); own != nil {
		return q(ctx, own.Client)
	}
	if s.config.Exported {
		return result, errLoading
	}
	if c := s.conn.latest(); c != nil {
		if result, err = q(ctx, c.Search()); err == nil || !c.lost() {
			return result, err
		}
	}
	return execute(ctx, s.conn, func(ctx context.Context, c *crawl) (T, error) { return q(ctx, c.Search()) })
}
