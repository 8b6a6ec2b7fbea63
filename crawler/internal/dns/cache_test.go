package dns

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/miekg/dns"
)

// A zone is a name server on loopback and a Cache that asks it, on a clock that the test moves.
type zone struct {
	*Cache
	elapsed time.Duration
	queries atomic.Int32  // for IPv4 addresses
	gate    chan struct{} // answers for slow.test wait until it is closed
}

func startZone(t *testing.T, size int) *zone {
	z := &zone{gate: make(chan struct{})}
	var udp net.PacketConn
	var tcp net.Listener
	for err := errors.ErrUnsupported; err != nil; { // until one port is free for both
		if tcp, err = net.Listen("tcp", "127.0.0.1:0"); err != nil {
			t.Fatal(err)
		}
		if udp, err = net.ListenPacket("udp", tcp.Addr().String()); err != nil {
			tcp.Close()
		}
	}
	for _, server := range []*dns.Server{{PacketConn: udp}, {Listener: tcp}} {
		started := make(chan struct{})
		server.Handler, server.NotifyStartedFunc = z, func() { close(started) }
		go func() { _ = server.ActivateAndServe() }()
		<-started
		t.Cleanup(func() { _ = server.Shutdown() })
	}
	z.Cache = New(Options{Size: size, Server: tcp.Addr().String()})
	start := time.Now()
	z.now = func() time.Time { return start.Add(z.elapsed) }
	return z
}

var records = map[string][]string{
	"plain.test.":   {"@ 300 A 192.0.2.9", "@ 300 A 192.0.2.1", "@ 300 AAAA 2001:db8::1"},
	"alias.test.":   {"@ 10 CNAME plain.test.", "plain.test. 300 A 192.0.2.1"},
	"instant.test.": {"@ 0 A 192.0.2.2"},
	"forever.test.": {"@ 999999 A 192.0.2.3"},
	"slow.test.":    {"@ 300 A 192.0.2.4"},
	"large.test.":   {"@ 20 A 192.0.2.5", "@ 20 A 192.0.2.4", "@ 20 A 192.0.2.3", "@ 20 A 192.0.2.2", "@ 20 A 192.0.2.1"},
}

func (z *zone) ServeDNS(w dns.ResponseWriter, query *dns.Msg) {
	question, reply := query.Question[0], new(dns.Msg).SetReply(query)
	reply.RecursionAvailable = true
	if question.Qtype == dns.TypeA {
		z.queries.Add(1)
	}
	if question.Name == "slow.test." {
		<-z.gate
	}
	switch {
	case strings.HasPrefix(question.Name, "broken.test."):
		reply.Rcode = dns.RcodeServerFailure
	case records[question.Name] == nil:
		reply.Rcode = dns.RcodeNameError
	case question.Name == "large.test." && w.LocalAddr().Network() == "udp":
		reply.Truncated = true
	default:
		for _, text := range records[question.Name] {
			record, _ := dns.NewRR(strings.Replace(text, "@", question.Name, 1))
			if kind := record.Header().Rrtype; kind == question.Qtype || kind == dns.TypeCNAME {
				reply.Answer = append(reply.Answer, record)
			}
		}
	}
	_ = w.WriteMsg(reply)
}

// lookup describes the answer, and reports whether the server was asked.
func (z *zone) lookup(t *testing.T, host string) (answer string, asked bool) {
	before := z.queries.Load()
	addrs, err := z.Lookup(t.Context(), host)
	switch answer = fmt.Sprint(addrs); {
	case NotFound(err):
		answer = "not found"
	case err != nil:
		answer = "failed"
	}
	return answer, z.queries.Load() > before
}

func TestAnswersAreKeptForTheirTTL(t *testing.T) {
	for _, c := range []struct {
		host, want string
		ttl        time.Duration
	}{
		{"Plain.test", "[192.0.2.1 192.0.2.9 2001:db8::1]", 300 * time.Second},
		{"alias.test", "[192.0.2.1]", 10 * time.Second},
		{"instant.test", "[192.0.2.2]", minTTL},
		{"forever.test", "[192.0.2.3]", maxTTL},
		{"large.test", "[192.0.2.1 192.0.2.2 192.0.2.3 192.0.2.4]", 20 * time.Second}, // only over TCP
		{"missing.test", "not found", notFoundTTL},
		{"broken.test", "failed", failureTTL},
	} {
		z := startZone(t, 0)
		for _, z.elapsed = range []time.Duration{0, c.ttl - time.Millisecond, c.ttl} {
			if got, asked := z.lookup(t, c.host); got != c.want || asked != (z.elapsed%c.ttl == 0) {
				t.Errorf("%s after %v: %s, asked %v; want %s", c.host, z.elapsed, got, asked, c.want)
			}
		}
	}
}

func TestLeastRecentNameIsDropped(t *testing.T) {
	z := startZone(t, 2)
	for i, step := range []struct {
		host  string
		asked bool
	}{{"plain", true}, {"alias", true}, {"plain", false}, {"forever", true}, {"plain", false}, {"alias", true}} {
		if _, asked := z.lookup(t, step.host+".test"); asked != step.asked {
			t.Errorf("step %d, %s: asked %v", i, step.host, asked)
		}
	}
}

func TestLookupsAreMergedAndOutliveTheirStarter(t *testing.T) {
	z := startZone(t, 0)
	gone, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := z.Lookup(gone, "slow.test"); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled caller got %v", err)
	}
	var group sync.WaitGroup
	for range 50 {
		group.Go(func() {
			if got, _ := z.lookup(t, "slow.test"); got != "[192.0.2.4]" {
				t.Error(got)
			}
		})
	}
	time.AfterFunc(20*time.Millisecond, func() { close(z.gate) })
	group.Wait()
	if n := z.queries.Load(); n != 1 {
		t.Errorf("%d queries", n)
	}
}

func TestSomeNamesNeedNoServer(t *testing.T) {
	z := startZone(t, 0)
	for host, want := range map[string]string{
		"192.0.2.7": "[192.0.2.7]", "::ffff:192.0.2.7": "[192.0.2.7]", "localhost": "[127.0.0.1 ::1]", "a.localhost.": "[127.0.0.1 ::1]",
	} {
		if got, asked := z.lookup(t, host); got != want || asked {
			t.Errorf("%s: %s, asked %v", host, got, asked)
		}
	}
}

func TestHostsFile(t *testing.T) {
	hosts, _ := os.ReadFile("/etc/hosts")
	for line := range strings.Lines(string(hosts)) {
		line, _, _ = strings.Cut(line, "#")
		if entry := strings.Fields(line); len(entry) > 1 && !strings.HasSuffix(entry[1], "localhost") {
			if got, asked := startZone(t, 0).lookup(t, entry[1]); !strings.Contains(got, net.ParseIP(entry[0]).String()) || asked {
				t.Errorf("%s: %s, asked %v", entry[1], got, asked)
			}
			return
		}
	}
	t.Skip("the hosts file names only localhost")
}
