// Package listen opens the port of --listen, and serves the web console and the HTTP API on it while a command runs.
// A command calls [AddFlags], then [Flags.Start], and then [Server.Attach] once its crawl is open.
package listen

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/cmd/seine/internal/console"
	"github.com/seine-search/seine/cmd/seine/internal/console/access"
	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/index/exported"
	"github.com/seine-search/seine/search"
)

// DefaultAddress is where `seine serve` listens, and where `seine health` looks.
const DefaultAddress = "127.0.0.1:8080"

// Flags say where the console listens, and who may use it.
type Flags struct {
	// Address is empty for no console.
	Address string
	// MayLackCrawl says that the command can run for a long time before its crawl exists.
	MayLackCrawl bool
	// Exported says that the command serves an exported index, and never a crawl.
	Exported bool

	policy    access.Policy
	thesaurus string
}

// AddFlags adds --listen, with a default address that may be empty, and the flags that go with it.
func AddFlags(flags *pflag.FlagSet, defaultAddress string) *Flags {
	f := &Flags{}
	flags.StringVar(&f.Address, "listen", defaultAddress, "serve the search page, the console and the HTTP API at `HOST:PORT`")
	flags.StringVar(&f.policy.Token, "token", "", "the `SECRET` that gives access to the console and the API, needed beyond loopback unless --public-search is given; better given as SEINE_TOKEN")
	flags.BoolVar(&f.policy.PublicSearch, "public-search", false, "let anyone search, without the token")
	flags.StringSliceVar(&f.policy.Names, "server-name", nil, "also accept requests for the host `NAME` (repeatable)")
	flags.StringVar(&f.thesaurus, "thesaurus", "", "expand the served queries with the synonyms and narrower terms in a thesaurus `FILE`")
	cli.MarkPaths(flags, "thesaurus")
	return f
}

// Server is the console of a command. It outlives the command's sessions. Without an address, it does nothing.
type Server struct {
	// URL is that of the console, or empty if there is none.
	URL string

	console *console.Server
	log     *slog.Logger
	stop    func()
}

// Start begins to serve at once, so that a port that is in use is reported before any work is done.
func (f *Flags) Start(log *slog.Logger, version string) (*Server, error) {
	address := strings.TrimSpace(f.Address)
	if address == "" {
		return &Server{}, nil
	}
	if strings.Trim(address, "0123456789") == "" { // a port alone
		address = "127.0.0.1:" + address
	}
	resolved, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return nil, cli.Usagef("--listen must be a host and a port, such as %s: %w", DefaultAddress, err)
	}
	policy, err := f.accessPolicy(address, resolved.IP)
	if err != nil {
		return nil, err
	}
	config := console.Config{Access: policy, Log: log, Version: version, Opening: !f.MayLackCrawl && !f.Exported, Exported: f.Exported}
	if f.thesaurus != "" {
		config.Thesaurus, err = search.ReadThesaurus(f.thesaurus)
		if err != nil {
			return nil, fmt.Errorf("--thesaurus: %w", err)
		}
	}
	socket, err := net.ListenTCP("tcp", resolved)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s (%w): name another address with --listen", address, errors.Unwrap(err))
	}
	return serve(socket, config), nil
}

// accessPolicy completes the policy of the flags with the host names by which the address can be reached.
func (f *Flags) accessPolicy(address string, ip net.IP) (access.Policy, error) {
	policy := f.policy
	policy.Token, policy.Exposed = strings.TrimSpace(policy.Token), !ip.IsLoopback()
	if err := policy.Validate(); err != nil {
		return access.Policy{}, cli.Usage(err)
	}
	name, _, _ := net.SplitHostPort(address) // it has been resolved, so it is well-formed
	policy.Names = append(policy.Names, cmp.Or(name, "localhost"))
	if machine, err := os.Hostname(); err == nil && policy.Exposed {
		policy.Names = append(policy.Names, machine)
	}
	return policy, nil
}

func serve(socket *net.TCPListener, config console.Config) *Server {
	server := console.New(config)
	ctx, cancel := context.WithCancel(context.Background())
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		if err := server.Serve(ctx, socket); err != nil {
			config.Log.Error("the console has stopped", "cause", err)
		}
	}()
	reachable := *socket.Addr().(*net.TCPAddr)
	if reachable.IP.IsUnspecified() {
		reachable.IP = net.IPv4(127, 0, 0, 1)
	}
	return &Server{URL: "http://" + reachable.String() + "/", console: server, log: config.Log, stop: func() { cancel(); <-stopped }}
}

// Attach shows a crawl in the console until detach is called.
func (s *Server) Attach(ctx context.Context, client *control.Client) (detach func()) {
	if s.console == nil {
		return func() {}
	}
	return s.console.Attach(ctx, client)
}

// AttachNode sends searches to the node that has a connection, whether or not a crawl is attached, until detach is called.
func (s *Server) AttachNode(conn *bus.Conn) (detach func()) {
	if s.console == nil {
		return func() {}
	}
	return s.console.AttachNode(conn)
}

// AttachExported serves an exported index. It requires Flags.Exported.
func (s *Server) AttachExported(reader *exported.Reader) {
	if s.console != nil {
		s.console.AttachExported(reader)
	}
}

// LogURL logs where the console is.
func (s *Server) LogURL() {
	if s.console != nil {
		s.log.Info("the console is open", "url", s.URL)
	}
}

// Stop returns once the console has stopped serving.
func (s *Server) Stop() {
	if s.console != nil {
		s.stop()
	}
}
