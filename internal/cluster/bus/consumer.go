package bus

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// A pull asks for so many messages and bytes at most. The server drops a client for which it has queued more than
	// max_pending, and one node may follow dozens of logs, so there is room for little more than the largest entry.
	pullMessages = 256
	pullBytes    = maxEntryBytes + 4*headerRoom
	// pullSlack is how late the server may be in saying that a pull has expired.
	pullSlack = 2 * time.Second
)

// The statuses with which the server ends a pull.
const (
	statusExpired = "408"
	statusEnded   = "409" // because it is complete, the next message does not fit, or the consumer is going away
)

var errConsumerLost = errors.New("the consumer is lost")

// consumer is a cursor in a log. The client library's iterator can bound its read-ahead in bytes only with a queue of
// a million slots, and hides the events that show that a consumer is lost.
type consumer struct {
	Log
	name        string
	inbox       *nats.Subscription
	messages    chan *nats.Msg
	reconnected <-chan nats.Status
	stopWatch   func()
}

// newConsumer starts a consumer of the entries after a position. The caller must close it.
func (l Log) newConsumer(ctx context.Context, position uint64) (*consumer, error) {
	c := &consumer{Log: l, messages: make(chan *nats.Msg, 2*pullMessages)}
	c.reconnected, c.stopWatch = l.conn.Reconnections()
	err := l.conn.Retry(ctx, func(ctx context.Context) error {
		made, err := l.conn.JS.CreateConsumer(ctx, l.stream(), jetstream.ConsumerConfig{
			DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: position + 1,
			AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: 10 * time.Second,
		})
		if err == nil {
			c.name = made.CachedInfo().Name
		}
		return err
	})
	if err == nil {
		c.inbox, err = l.conn.NATS.ChanSubscribe(l.conn.NATS.NewInbox(), c.messages)
	}
	if err != nil {
		c.stopWatch()
		return nil, fmt.Errorf("read the log of %s: %w", l.partition, err)
	}
	return c, nil
}

// close does not wait for the server. If the request is lost, the server removes the consumer once it is inactive.
func (c *consumer) close() {
	c.stopWatch()
	_ = c.inbox.Unsubscribe()
	_ = c.conn.NATS.PublishRequest(c.endpoint("DELETE"), c.inbox.Subject, nil)
}

func (c *consumer) endpoint(action string) string {
	return jetstream.DefaultAPIPrefix + "CONSUMER." + action + "." + c.stream() + "." + c.name
}

// pull passes messages to handle as they come, until the pull is full or has lasted for expiry.
func (c *consumer) pull(ctx context.Context, expiry time.Duration, handle func(*nats.Msg) error) error {
	request := fmt.Appendf(nil, `{"batch":%d,"max_bytes":%d,"expires":%d}`, pullMessages, pullBytes, expiry)
	if err := c.conn.NATS.PublishRequest(c.endpoint("MSG.NEXT"), c.inbox.Subject, request); err != nil {
		return errConsumerLost // whatever is wrong with the connection, the next consumer waits for it or reports it
	}
	silence := time.NewTimer(expiry + pullSlack)
	defer silence.Stop()
	for room := pullBytes; room > 0; silence.Reset(expiry + pullSlack) {
		select {
		case message := <-c.messages:
			switch status := message.Header.Get("Status"); {
			case status == statusExpired || status == statusEnded && room < pullBytes:
				return nil
			case status != "":
				return errConsumerLost
			}
			room -= message.Size()
			if err := handle(message); err != nil {
				return err
			}
		case <-silence.C:
			return errConsumerLost
		case <-c.reconnected:
			return errConsumerLost
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}
