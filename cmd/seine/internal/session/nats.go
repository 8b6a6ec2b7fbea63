package session

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/url"
	"regexp"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/spf13/pflag"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/proto"
)

// natsFlags say how to reach a fleet's NATS servers.
type natsFlags struct {
	url, user, password, token string
	creds, ca, cert, key       string
}

func (n *natsFlags) add(flags *pflag.FlagSet) {
	flags.StringVar(&n.url, "nats", "", "work on the fleet whose NATS servers are at `URL[,URL...]`, instead of on a data directory")
	flags.StringVar(&n.user, "nats-user", "", "the NATS user `NAME`")
	flags.StringVar(&n.password, "nats-password", "", "the NATS user's `PASSWORD`; better given as SEINE_NATS_PASSWORD")
	flags.StringVar(&n.token, "nats-token", "", "a NATS `TOKEN`; better given as SEINE_NATS_TOKEN")
	flags.StringVar(&n.creds, "nats-creds", "", "a NATS credentials `FILE`")
	flags.StringVar(&n.ca, "nats-ca", "", "verify the NATS servers' certificates against the authorities in a PEM `FILE`")
	flags.StringVar(&n.cert, "nats-cert", "", "a client certificate `FILE` for NATS")
	flags.StringVar(&n.key, "nats-key", "", "the private key `FILE` for --nats-cert")
	cli.MarkPaths(flags, "nats-creds", "nats-ca", "nats-cert", "nats-key")
}

var startOfURL = regexp.MustCompile(`(^|,)\s*[a-z]+://`)

// redactedURL is the servers' address without credentials. It would rather hide too much than show part of a password
// that has a comma or a slash in it.
func (n *natsFlags) redactedURL() string {
	schemes, redacted := append([]string{""}, startOfURL.FindAllString(n.url, -1)...), ""
	for i, rest := range startOfURL.Split(n.url, -1) {
		redacted += schemes[i] + rest[strings.LastIndex(rest, "@")+1:]
	}
	return redacted
}

// ErrUnreachable marks a failure to connect that is worth retrying.
var ErrUnreachable = errors.New("is nats-server running there, with -js?")

// Connect connects to the fleet, and from then on reconnects for as long as it takes.
func (t *Target) Connect(log *slog.Logger) (*bus.Conn, error) {
	nc, err := nats.Connect(t.nats.url, t.nats.options(log)...)
	if err != nil {
		return nil, explainConnectError(t.nats.redactedURL(), err)
	}
	if enabled, _ := nc.ConnectedServerJetStream(); !enabled && nc.ConnectedClusterName() == "" {
		nc.Close()
		return nil, fmt.Errorf("NATS at %s has no JetStream: start nats-server with -js", t.nats.redactedURL())
	}
	conn, err := newBus(nc, t.Crawl, log)
	if err != nil {
		return nil, err
	}
	if _, err := conn.CheckVersion(); err != nil {
		nc.Close()
		return nil, err
	}
	return conn, nil
}

func (n *natsFlags) options(log *slog.Logger) []nats.Option {
	options := []nats.Option{
		nats.Name("seine"), nats.MaxReconnects(-1), nats.ReconnectWait(250 * time.Millisecond), nats.Timeout(3 * time.Second),
		// A server that vanishes without closing the connection must be noticed well before a lease expires.
		nats.PingInterval(time.Second), nats.MaxPingsOutstanding(3), nats.IgnoreAuthErrorAbort(),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { log.Debug("NATS", "error", err) }),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			if err != nil {
				log.Warn("lost the connection to NATS", "cause", err)
			}
		}),
		nats.ReconnectHandler(func(nc *nats.Conn) { log.Info("connected to NATS again", "server", nc.ConnectedAddr()) }),
	}
	for _, option := range []struct {
		given bool
		nats.Option
	}{
		{n.user != "", nats.UserInfo(n.user, n.password)},
		{n.token != "", nats.Token(n.token)},
		{n.creds != "", nats.UserCredentials(n.creds)},
		{n.ca != "", nats.RootCAs(n.ca)},
		{n.cert != "" || n.key != "", nats.ClientCert(n.cert, n.key)},
	} {
		if option.given {
			options = append(options, option.Option)
		}
	}
	return options
}

// explainConnectError names the likely cause of a failure to connect, and the flags that fix it.
func explainConnectError(address string, err error) error {
	_, network := errors.AsType[*net.OpError](err)
	_, malformed := errors.AsType[*url.Error](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	switch {
	case refusedCertificate(err):
		return fmt.Errorf("NATS at %s wants a client certificate that it trusts (see --nats-cert and --nats-key): %w", address, err)
	case network || errors.Is(err, nats.ErrNoServers) || errors.Is(err, io.EOF):
		return fmt.Errorf("cannot reach NATS at %s (%w): %w", address, err, ErrUnreachable)
	case errors.Is(err, nats.ErrAuthorization):
		return fmt.Errorf("NATS at %s refused the credentials: see --nats-user, --nats-token and --nats-creds", address)
	case malformed: // the text of err may quote a password
		return cli.Usagef("--nats %s must have the form nats://HOST:PORT; give a password as SEINE_NATS_PASSWORD", address)
	case untrusted:
		return fmt.Errorf("NATS at %s is not trusted (see --nats-ca): %w", address, err)
	}
	return fmt.Errorf("cannot connect to NATS at %s: %w", address, err)
}

// refusedCertificate reports whether the server rejected the client's certificate. That shows either as a TLS alert,
// or as a connection that closed before the alert was read.
func refusedCertificate(err error) bool {
	failure, network := errors.AsType[*net.OpError](err)
	return network && failure.Op == "remote error" && strings.Contains(failure.Error(), "certificate") ||
		errors.Is(err, nats.ErrTLS) && strings.Contains(err.Error(), "after TLS handshake")
}

// newBus wraps a connection. On an error it closes the connection.
func newBus(nc *nats.Conn, crawl string, log *slog.Logger) (*bus.Conn, error) {
	conn, err := bus.New(nc, proto.Crawl(crawl))
	if err != nil {
		nc.Close()
		return nil, cli.Usage(err)
	}
	// One cause stalls many operations, so at most one warning is logged in each period of 10 s.
	var last atomic.Int64
	conn.OnStall = func(err error) {
		if now := time.Now().Unix() / 10; last.Swap(now) != now {
			log.Warn("NATS or the blob store keeps failing, as when a server is down or its disk is full; will keep trying", "cause", err)
		}
	}
	conn.OnRecovery = func(key string) {
		log.Warn("NATS had lost a key, which is now back from its copy in the blob store; check the server's disk", "key", key)
	}
	return conn, nil
}
