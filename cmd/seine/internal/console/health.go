package console

import (
	"fmt"
	"net/http"

	"github.com/seine-search/seine/internal/cluster/bus"
)

var errNoNATS = httpErrorf(http.StatusServiceUnavailable, "there is no connection to NATS")

// healthz is the liveness probe.
func healthz(w http.ResponseWriter, _ *http.Request) error {
	fmt.Fprintln(w, "ok")
	return nil
}

// readyz is the readiness probe.
func (s *Server) readyz(w http.ResponseWriter, r *http.Request) error {
	own := s.conn.own.Load()
	switch c, _ := s.conn.current(); {
	case own != nil && own.node != nil:
		return nodeReadyz(w, r, own.node)
	case own != nil:
	case s.config.Exported:
		return errLoading
	case c == nil:
		return errNoCrawl
	case c.Bus.Ping(r.Context()) != nil:
		return errNoNATS
	}
	return healthz(w, r)
}

// nodeReadyz keeps a node that holds shards in service without NATS. Otherwise an orchestrator would take every node
// out at once, and nothing would answer.
func nodeReadyz(w http.ResponseWriter, r *http.Request, conn *bus.Conn) error {
	if conn.Ping(r.Context()) == nil {
		return healthz(w, r)
	}
	if local := conn.LocalSearch.Load(); local != nil {
		if held, all := local.Held(); held > 0 {
			fmt.Fprintf(w, "ok, but %v: search answers from %d of %d shards\n", errNoNATS, held, all)
			return nil
		}
	}
	return errNoNATS
}
