package bustest

import (
	"bufio"
	"bytes"
	"io"
	"math/rand/v2"
	"net"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/seine-search/seine/internal/cluster/bus"
)

// Link is the network between one client and the server, which a test can cut or make unreliable.
type Link struct {
	*bus.Conn

	mu     sync.Mutex
	open   chan struct{} // closed while the link is not cut
	random *rand.Rand
	faults Faults
}

// Faults say what happens to the messages that a client publishes to a crawl's logs and partitions.
type Faults struct {
	Seed          uint64
	Repeat, Delay float64       // the shares of messages that come a second time, and that come late
	MaxDelay      time.Duration // of a repeated or a late message
	Skew          time.Duration // by which the server's clock seems to be ahead of the client's
}

// Link opens a connection like Connect's, over a network of its own.
func (s *Server) Link(faults Faults) *Link {
	s.t.Helper()
	l := &Link{open: make(chan struct{}), faults: faults, random: rand.New(rand.NewPCG(faults.Seed, 0))}
	l.Heal()
	l.Conn = s.connect(nats.SetCustomDialer(l))
	s.t.Cleanup(l.Heal)
	return l
}

// Cut stalls all traffic without closing the connection. To the server, the client is then like a process that is frozen.
func (l *Link) Cut() {
	l.mu.Lock()
	defer l.mu.Unlock()
	select {
	case <-l.open:
		l.open = make(chan struct{})
	default:
	}
}

// Heal lets the traffic that was stalled continue.
func (l *Link) Heal() {
	l.mu.Lock()
	defer l.mu.Unlock()
	select {
	case <-l.open:
	default:
		close(l.open)
	}
}

// Dial implements nats.CustomDialer.
func (l *Link) Dial(network, address string) (net.Conn, error) {
	server, err := net.Dial(network, address)
	if err != nil {
		return nil, err
	}
	// A socket pair, unlike net.Pipe, has buffers: a client's writes do not block the moment that the link is cut.
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		server.Close()
		return nil, err
	}
	go func() {
		defer server.Close()
		client, err := listener.Accept()
		if listener.Close(); err != nil {
			return
		}
		go func() {
			copySkewed(gatedWriter{l, client}, bufio.NewReader(server), l.faults.Skew)
			client.Close()
		}()
		l.forward(bufio.NewReader(client), gatedWriter{l, server})
	}()
	return net.Dial("tcp", listener.Addr().String())
}

// gatedWriter blocks while its link is cut.
type gatedWriter struct {
	link *Link
	conn net.Conn
}

func (g gatedWriter) Write(p []byte) (int, error) {
	g.link.mu.Lock()
	open := g.link.open
	g.link.mu.Unlock()
	<-open
	return g.conn.Write(p)
}

// forward passes on the client's side of the NATS protocol, a whole operation in each write.
func (l *Link) forward(client *bufio.Reader, server io.Writer) {
	for {
		operation, subject, err := readOperation(client)
		if err != nil {
			return
		}
		now, later := true, time.Duration(0)
		if bytes.HasPrefix(subject, []byte("seine.")) {
			now, later = l.drawFault()
		}
		if later > 0 {
			time.AfterFunc(later, func() { _, _ = server.Write(operation) })
		}
		if !now {
			continue
		}
		if _, err := server.Write(operation); err != nil {
			return
		}
	}
}

// drawFault says whether a message is sent at once, and after how long it is sent late, if it is.
func (l *Link) drawFault() (now bool, later time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	draw := l.random.Float64()
	if draw >= l.faults.Repeat+l.faults.Delay {
		return true, 0
	}
	return draw < l.faults.Repeat, 1 + time.Duration(l.random.Int64N(int64(l.faults.MaxDelay)))
}

// readOperation reads one line and, if it carries a message, the payload whose size ends the line.
func readOperation(r *bufio.Reader) (operation, subject []byte, err error) {
	line, err := r.ReadBytes('\n')
	fields := bytes.Fields(line)
	if err != nil || len(fields) < 3 || !bytes.HasSuffix(fields[0], []byte("PUB")) && !bytes.HasSuffix(fields[0], []byte("MSG")) {
		return line, nil, err
	}
	size, err := strconv.Atoi(string(fields[len(fields)-1]))
	if err != nil {
		return nil, nil, err
	}
	payload := make([]byte, size+len("\r\n"))
	_, err = io.ReadFull(r, payload)
	return append(line, payload...), fields[1], err
}
