// Package bustest gives tests a real NATS server.
package bustest

import (
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/seine-search/seine/internal/cluster/broker"
	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/proto"
)

// Server is a nats-server on loopback that lasts as long as the test.
type Server struct {
	t       testing.TB
	options broker.Options
	broker  *broker.Broker
	limit   func(*server.JetStreamAccountLimits)
}

// Start starts a server.
func Start(t testing.TB) *Server {
	t.Helper()
	return StartWith(t, broker.Options{})
}

// StartWith starts a server with some options other than those of its files.
func StartWith(t testing.TB, options broker.Options) *Server {
	t.Helper()
	options.Dir, options.NoSync = t.TempDir(), true
	s := &Server{t: t, options: options}
	s.start()
	t.Cleanup(func() { s.broker.Stop() })
	return s
}

func (s *Server) start() {
	s.t.Helper()
	b, err := broker.Start(s.options)
	if err != nil {
		s.t.Fatal(err)
	}
	s.broker, s.options.Port = b, b.Port()
	if s.limit != nil {
		s.Limit(s.limit)
	}
}

// Limit replaces the limits of the account with those that a function sets. They outlast a restart.
func (s *Server) Limit(set func(*server.JetStreamAccountLimits)) {
	s.t.Helper()
	limits := server.JetStreamAccountLimits{MaxMemory: -1, MaxStore: -1, MaxStreams: -1, MaxConsumers: -1, MaxAckPending: -1}
	set(&limits)
	s.limit = set
	if err := s.broker.GlobalAccount().UpdateJetStreamLimits(map[string]server.JetStreamAccountLimits{"": limits}); err != nil {
		s.t.Fatal(err)
	}
}

// Restart stops the server, and after a pause starts it again on the same port and files.
func (s *Server) Restart(pause time.Duration) {
	s.t.Helper()
	s.broker.Stop()
	time.Sleep(pause)
	s.start()
}

// URL is where the server listens.
func (s *Server) URL() string { return s.broker.ClientURL() }

// Connect opens a connection to the default crawl, which is closed when the test ends.
func (s *Server) Connect() *bus.Conn {
	s.t.Helper()
	return s.connect()
}

func (s *Server) connect(options ...nats.Option) *bus.Conn {
	s.t.Helper()
	const timeout = time.Minute // for a loaded machine
	nc, err := nats.Connect(s.URL(), append(options, nats.Timeout(timeout), nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}),
		nats.MaxReconnects(-1), nats.ReconnectWait(20*time.Millisecond), nats.ReconnectJitter(0, 0))...)
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(nc.Close)
	conn, err := bus.New(nc, proto.DefaultCrawl)
	if err != nil {
		s.t.Fatal(err)
	}
	return conn
}
