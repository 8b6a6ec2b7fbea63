// Package bus is how roles use NATS: ordered logs ([Log]), compare-and-swap buckets ([Bucket]), and requests
// ([Request] and [Respond]). Start with [Conn], which opens the first two.
//
// It relies on as little of JetStream as it can. Reads go to the leader, so they are never stale. A
// consumer is a disposable cursor. Whatever waits for a notification also looks for itself every few seconds, so
// that a lost notification cannot stall it. And it does not take a log to be intact: see [Log.Follow] and [Log.Reaches].
// Nor does it take a bucket to be: see [CopiedBucket].
package bus

import (
	"context"
	"encoding/json"
	"fmt"
	"regexp"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/seine-search/seine/proto"
)

// Conn is a connection to one crawl.
type Conn struct {
	NATS  *nats.Conn
	JS    jetstream.JetStream
	Crawl proto.Crawl
	// OnStall, if it is set, is called once for an operation that is still being retried after some seconds or a refusal.
	OnStall func(error)
	// OnRecovery, if it is set, is called for each key that NATS had lost and that is back from its copy.
	OnRecovery func(key string)
	// Unattended makes an operation wait out full storage and a failing blob store, where a command would fail.
	// It suits a fleet's node, which would otherwise have to drop the pages that it has fetched.
	Unattended bool
	// LocalSearch is set while a search role runs on this connection.
	LocalSearch atomic.Pointer[LocalSearch]

	stalls stallSet
	pinger pinger
}

// Underscores and dots separate the parts of stream and subject names.
var crawlName = regexp.MustCompile(`^[A-Za-z0-9-]{1,48}$`)

// New wraps a NATS connection, which stays the caller's to close.
func New(nc *nats.Conn, crawl proto.Crawl) (*Conn, error) {
	if !crawlName.MatchString(string(crawl)) {
		return nil, fmt.Errorf("crawl name %q: use up to 48 letters, digits and hyphens", crawl)
	}
	js, err := jetstream.New(nc, jetstream.WithDefaultTimeout(callTimeout))
	if err != nil {
		return nil, err
	}
	return &Conn{NATS: nc, JS: js, Crawl: crawl}, nil
}

// Reconnections returns a channel that receives after each reconnection, when a server may have restarted and
// notifications may have been missed. stop releases it.
func (c *Conn) Reconnections() (reconnected <-chan nats.Status, stop func()) {
	statuses := c.NATS.StatusChanged(nats.CONNECTED)
	return statuses, func() { c.NATS.RemoveStatusListener(statuses) }
}

// apiReply has the fields of the replies to the JetStream API that this package reads itself. The client library would
// first read the stream's description for each request, and may let a replica that is behind serve it.
type apiReply struct {
	Error   *jetstream.APIError `json:"error"`
	Message storedMessage       `json:"message"`
}

// storedMessage is a message of a stream. Its Sequence is 0 if there is none.
type storedMessage struct {
	Sequence  uint64    `json:"seq"`
	Time      time.Time `json:"time"`
	RawHeader []byte    `json:"hdrs"`
	Data      []byte    `json:"data"`
}

func (m storedMessage) header() nats.Header {
	header, _ := nats.DecodeHeadersMsg(m.RawHeader) // it fails for a message that has none
	return header
}

// messageQuery selects a stream's message: the first from a sequence number on, or the last of a subject.
type messageQuery struct {
	From          uint64 `json:"seq,omitempty"`
	NextOfSubject string `json:"next_by_subj,omitempty"`
	LastOfSubject string `json:"last_by_subj,omitempty"`
}

// readMessage asks a stream's leader for one message.
func (c *Conn) readMessage(ctx context.Context, stream string, query messageQuery) (storedMessage, error) {
	request, err := json.Marshal(query)
	if err != nil {
		return storedMessage{}, err
	}
	reply, err := c.callAPI(ctx, "STREAM.MSG.GET."+stream, request)
	if reply.Error != nil && reply.Error.ErrorCode == jetstream.JSErrCodeMessageNotFound {
		return storedMessage{}, nil
	}
	return reply.Message, err
}

// purge removes the messages before the request's sequence number.
func (c *Conn) purge(ctx context.Context, stream string, request jetstream.StreamPurgeRequest) error {
	data, err := json.Marshal(request)
	if err == nil {
		_, err = c.callAPI(ctx, "STREAM.PURGE."+stream, data)
	}
	return err
}

func (c *Conn) callAPI(ctx context.Context, endpoint string, request []byte) (reply apiReply, err error) {
	message, err := c.NATS.RequestWithContext(ctx, jetstream.DefaultAPIPrefix+endpoint, request)
	if err == nil {
		err = json.Unmarshal(message.Data, &reply)
	}
	if err == nil && reply.Error != nil {
		err = reply.Error
	}
	return reply, err
}

// streamInfo reads a stream's state from its leader. It fails while there is none, since the reply then comes
// from a replica that may be behind.
func (c *Conn) streamInfo(ctx context.Context, name string, options ...jetstream.StreamInfoOpt) (*jetstream.StreamInfo, error) {
	stream, err := c.JS.Stream(ctx, name)
	if err != nil {
		return nil, err
	}
	info := stream.CachedInfo()
	if len(options) > 0 {
		if info, err = stream.Info(ctx, options...); err != nil {
			return nil, err
		}
	}
	if info.Cluster != nil && info.Cluster.Leader == "" {
		return nil, fmt.Errorf("the stream %s has no leader", name)
	}
	return info, nil
}
