package dns

import (
	"cmp"
	"context"
	"net"
	"sync"
	"time"

	"golang.org/x/net/dns/dnsmessage"
)

// A ttlWatch carries the connections of one look-up and notes the lowest TTL in the answers that pass.
type ttlWatch struct {
	server string // replaces the machine's name server if set

	mu     sync.Mutex
	lowest time.Duration // 0 until an answer is seen
}

func (w *ttlWatch) ttl() time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	return cmp.Or(w.lowest, defaultTTL)
}

func (w *ttlWatch) dial(ctx context.Context, network, address string) (net.Conn, error) {
	var dialer net.Dialer
	conn, err := dialer.DialContext(ctx, network, cmp.Or(w.server, address))
	if err != nil {
		return nil, err
	}
	if udp, ok := conn.(*net.UDPConn); ok {
		return &watchedPackets{udp, w}, nil
	}
	return &watchedStream{Conn: conn, watch: w}, nil
}

// note reads the TTLs of a message's answers, aliases included.
func (w *ttlWatch) note(message []byte) {
	var parser dnsmessage.Parser
	if _, err := parser.Start(message); err != nil || parser.SkipAllQuestions() != nil {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	for {
		record, err := parser.AnswerHeader()
		if err != nil || parser.SkipAnswer() != nil {
			return
		}
		ttl := max(time.Duration(record.TTL)*time.Second, minTTL)
		w.lowest = min(ttl, cmp.Or(w.lowest, maxTTL))
	}
}

// watchedPackets is still a net.PacketConn, which is how the resolver tells UDP from TCP.
type watchedPackets struct {
	*net.UDPConn
	watch *ttlWatch
}

func (c *watchedPackets) Read(p []byte) (int, error) {
	n, err := c.UDPConn.Read(p)
	c.watch.note(p[:n])
	return n, err
}

// watchedStream carries one answer, after two bytes of length.
type watchedStream struct {
	net.Conn
	watch    *ttlWatch
	received []byte
}

func (c *watchedStream) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	c.received = append(c.received, p[:n]...)
	if len(c.received) > 2 {
		c.watch.note(c.received[2:])
	}
	return n, err
}
