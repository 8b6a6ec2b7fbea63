// Package console is Seine's HTTP server: the search page, the operator's console, the JSON API and the metrics.
//
// Pages are rendered on the server from embedded templates, and work without JavaScript. They and the API are two
// thin layers over one [control.Client]. Start with routes.go, which lists every route with its access level.
// adapters.go shows how a page and its route in the API share their code, and index.go how search does without a crawl.
package console

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/seine-search/seine/cmd/seine/internal/console/access"
	"github.com/seine-search/seine/cmd/seine/internal/console/history"
	"github.com/seine-search/seine/cmd/seine/internal/console/totals"
	"github.com/seine-search/seine/search"
)

// The limits of a request.
const (
	maxHeaderBytes = 64 << 10 // the longest query, percent-encoded, fits
	maxBodyBytes   = 1 << 20
	readTimeout    = 10 * time.Second // for a client to send its request
	queryTimeout   = 30 * time.Second // to respond to a request that changes nothing
	actionTimeout  = 2 * time.Minute  // for an action to take effect
)

// Config describes a Server.
type Config struct {
	Access  access.Policy
	Log     *slog.Logger
	Version string
	// Thesaurus, if it is set, expands every search that does not opt out.
	Thesaurus *search.Thesaurus
	// Opening says that Attach is about to be called, so that early requests wait for it instead of failing.
	Opening bool
	// Exported says that there will be no crawl, and that AttachExported is called instead of Attach.
	Exported bool
}

// Server serves HTTP for one crawl. It may listen before that crawl is open, and after the connection to it is lost.
type Server struct {
	config   Config
	handler  http.Handler
	conn     *connection
	views    views
	totals   *totals.Tracker
	history  *history.History
	metrics  *metrics
	limiters limiters
}

// New returns a server that is alive, but not ready until Attach is called.
func New(config Config) *Server {
	s := &Server{config: config, conn: &connection{}, views: parseViews(), totals: &totals.Tracker{}, history: &history.History{}, limiters: newLimiters()}
	if config.Opening {
		s.conn.set(nil)
	}
	s.metrics = newMetrics(config.Version)
	if config.Exported {
		s.conn.never = errOnlyExported
	} else {
		s.metrics.registry.MustRegister(crawlCollector{s.conn, s.totals})
	}
	s.handler = s.newHandler()
	return s
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.handler.ServeHTTP(w, r) }

// Serve serves on a listener until the context ends, and then gives requests a moment to finish.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	server := &http.Server{
		Handler: s, MaxHeaderBytes: maxHeaderBytes, ErrorLog: slog.NewLogLogger(s.config.Log.Handler(), slog.LevelDebug),
		ReadTimeout: readTimeout, WriteTimeout: actionTimeout + readTimeout, IdleTimeout: time.Minute,
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	s.conn.close()
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	if err := server.Shutdown(grace); !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return server.Close()
}
