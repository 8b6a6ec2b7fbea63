package bus

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/internal/refusal"
)

var (
	// ErrNotFound means that a bucket or key does not exist.
	ErrNotFound = errors.New("not found")
	// ErrConflict means that someone else changed a key first.
	ErrConflict = errors.New("changed by another process")
)

// Bucket is a key-value bucket that is changed only by compare-and-swap.
type Bucket struct {
	conn     *Conn
	name     string
	created  time.Time
	Replicas int
	TTL      time.Duration
}

// BucketOptions apply when a bucket is first made.
type BucketOptions struct {
	Replicas int
	TTL      time.Duration // after which a key that is not written again expires
	InMemory bool
}

// Bucket opens a bucket, or returns ErrNotFound.
func (c *Conn) Bucket(ctx context.Context, name string) (*Bucket, error) {
	b := &Bucket{conn: c, name: name}
	err := c.Retry(ctx, func(ctx context.Context) error {
		stream, err := c.JS.Stream(ctx, b.stream())
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			return ErrNotFound
		} else if err != nil {
			return err
		}
		info := stream.CachedInfo()
		b.created, b.Replicas, b.TTL = info.Created, info.Config.Replicas, info.Config.MaxAge
		return nil
	})
	return b, err
}

// replicaTimeout is how long a cluster gets to gather enough servers before fewer replicas are accepted.
const replicaTimeout = 20 * time.Second

// EnsureBucket opens a bucket, making it if need be.
func (c *Conn) EnsureBucket(ctx context.Context, name string, o BucketOptions) (*Bucket, error) {
	if b, err := c.Bucket(ctx, name); !errors.Is(err, ErrNotFound) {
		return b, err
	}
	config := jetstream.KeyValueConfig{Bucket: name, Replicas: o.Replicas, TTL: o.TTL}
	if o.InMemory {
		config.Storage = jetstream.MemoryStorage
	}
	began := time.Now()
	err := c.Retry(ctx, func(ctx context.Context) error {
		_, err := c.JS.CreateKeyValue(ctx, config)
		if refusal.HasCode(err, refusal.CodeNotClustered) { // a single leaf node, which names a cluster all the same
			config.Replicas = 1
			_, err = c.JS.CreateKeyValue(ctx, config)
		}
		if refusal.HasCode(err, refusal.CodeNoPeers) && config.Replicas > 1 && time.Since(began) > replicaTimeout {
			config.Replicas, began = config.Replicas-1, time.Now()
		}
		if errors.Is(err, jetstream.ErrBucketExists) {
			return nil
		}
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("make bucket %s: %w", name, err)
	}
	for { // a cluster may deny for a moment that the bucket exists, if several processes made it at once
		b, err := c.Bucket(ctx, name)
		if !errors.Is(err, ErrNotFound) {
			return b, err
		}
		if err := wait.Sleep(ctx, 100*time.Millisecond); err != nil {
			return nil, err
		}
	}
}

func (b *Bucket) stream() string            { return "KV_" + b.name }
func (b *Bucket) subject(key string) string { return "$KV." + b.name + "." + key }

// Get returns a key's value and revision, as the leader has them. A key that is absent has revision 0.
func (b *Bucket) Get(ctx context.Context, key string) (value []byte, revision uint64, err error) {
	message, err := b.latest(ctx, key)
	return message.Data, message.Sequence, err
}

// WriterFormat returns the latest wire format that the program which last wrote a key can read, or 0 if the key is absent.
func (b *Bucket) WriterFormat(ctx context.Context, key string) (int, error) {
	message, err := b.latest(ctx, key)
	if message.Sequence == 0 {
		return 0, err
	}
	return formatOf(message.header()), err
}

func (b *Bucket) latest(ctx context.Context, key string) (message storedMessage, err error) {
	err = b.conn.Retry(ctx, func(ctx context.Context) error {
		message, err = b.conn.readMessage(ctx, b.stream(), messageQuery{LastOfSubject: b.subject(key)})
		return err
	})
	return message, err
}

// writeHeader has a random id of a write. By it a writer recognises its own write when the acknowledgement was lost.
// The value would not do, since two writers that race may well write the same bytes.
const writeHeader = "Seine-Write"

// CompareAndSwap writes a key if it is still at the given revision (0: absent), and returns its new revision.
func (b *Bucket) CompareAndSwap(ctx context.Context, key string, value []byte, revision uint64) (uint64, error) {
	written, current, err := b.write(ctx, key, value, revision)
	// The server says that a key is absent if its message is damaged, and yet counts that message as its revision.
	// A key that can expire is left to do so.
	if errors.Is(err, ErrConflict) && revision == 0 && current != 0 && b.TTL == 0 && b.staysAbsent(ctx, key) {
		written, _, err = b.write(ctx, key, value, current)
	}
	return written, err
}

func (b *Bucket) staysAbsent(ctx context.Context, key string) bool {
	absent := func() bool {
		_, revision, err := b.Get(ctx, key)
		return err == nil && revision == 0
	}
	return absent() && (!b.conn.Clustered() || wait.Sleep(ctx, leaderLag) == nil && absent())
}

// write is one compare-and-swap. After a conflict, current is the key's revision if the server has named it.
func (b *Bucket) write(ctx context.Context, key string, value []byte, revision uint64) (written, current uint64, err error) {
	id := rand.Text()
	message := &nats.Msg{Subject: b.subject(key), Data: value, Header: nats.Header{writeHeader: {id}, formatHeader: {strconv.Itoa(LatestFormat)}}}
	attempts := 0
	err = b.conn.Retry(ctx, func(ctx context.Context) error {
		attempts++
		ack, err := b.conn.JS.PublishMsg(ctx, message, jetstream.WithExpectLastSequencePerSubject(revision))
		if refused, ok := errors.AsType[*jetstream.APIError](err); ok && refused.ErrorCode == jetstream.JSErrCodeStreamWrongLastSequence {
			_, _ = fmt.Sscanf(refused.Description, "wrong last sequence: %d", &current)
			return ErrConflict
		} else if err != nil {
			return err
		}
		written = ack.Sequence
		return nil
	})
	if errors.Is(err, ErrConflict) && attempts > 1 {
		if latest, getErr := b.latest(ctx, key); getErr == nil && latest.header().Get(writeHeader) == id {
			return latest.Sequence, 0, nil
		}
	}
	return written, current, err
}

// Update changes a key through a function of its current value, which is nil if it is absent.
// If change returns the value as it is, nothing is written.
func (b *Bucket) Update(ctx context.Context, key string, change func([]byte) ([]byte, error)) (uint64, error) {
	return update(ctx, key, change, b.Get, b.CompareAndSwap)
}

func update(
	ctx context.Context, key string, change func([]byte) ([]byte, error),
	get func(context.Context, string) ([]byte, uint64, error), compareAndSwap func(context.Context, string, []byte, uint64) (uint64, error),
) (uint64, error) {
	for {
		current, revision, err := get(ctx, key)
		if err != nil {
			return 0, err
		}
		next, err := change(current)
		if err != nil || string(next) == string(current) {
			return revision, err
		}
		if revision, err = compareAndSwap(ctx, key, next, revision); !errors.Is(err, ErrConflict) {
			return revision, err
		}
	}
}

// CompareAndDelete removes a key if it is still at the given revision. Unlike the client library's Delete it leaves no marker.
func (b *Bucket) CompareAndDelete(ctx context.Context, key string, revision uint64) error {
	if revision == 0 {
		return nil // the server would purge every revision
	}
	return b.conn.Retry(ctx, func(ctx context.Context) error {
		return b.conn.purge(ctx, b.stream(), jetstream.StreamPurgeRequest{Subject: b.subject(key), Sequence: revision + 1})
	})
}

// ValueLimit is the most bytes that a value can have.
func (b *Bucket) ValueLimit() int { return b.conn.MessageLimit() }

// Keys lists the keys that exist.
func (b *Bucket) Keys(ctx context.Context) ([]string, error) {
	var keys []string
	err := b.conn.Retry(ctx, func(ctx context.Context) error {
		info, err := b.conn.streamInfo(ctx, b.stream(), jetstream.WithSubjectFilter(b.subject(">")))
		if err != nil {
			return err
		}
		for subject := range info.State.Subjects {
			keys = append(keys, strings.TrimPrefix(subject, b.subject("")))
		}
		return nil
	})
	return keys, err
}

// Watch calls changed with a key's value now, if it has one, and after each change, until the context ends
// or changed fails. Changes in quick succession may be seen as one. If the bucket is cut, the revision falls, perhaps to 0.
func (b *Bucket) Watch(ctx context.Context, key string, changed func(value []byte, revision uint64) error) error {
	const pollInterval = 10 * time.Second // only for a notification that was lost on a sound connection
	reconnected, stop := b.conn.Reconnections()
	defer stop()
	notified := make(chan struct{}, 1)
	subscription, err := b.conn.NATS.Subscribe(b.subject(key), func(*nats.Msg) {
		select {
		case notified <- struct{}{}:
		default:
		}
	})
	if err != nil {
		return err
	}
	defer subscription.Unsubscribe() //nolint:errcheck // fails only on a closed connection

	var seen uint64
	// The subscription sees a write on its way to the stream, perhaps before it is stored, so a Get that
	// misses it is repeated soon.
	writeExpected, recheck := false, wait.NewBackoff(40*time.Millisecond, pollInterval)
	for {
		value, revision, err := b.Get(ctx, key)
		if err != nil {
			return err
		}
		if revision != seen {
			seen, writeExpected = revision, false
			if err := changed(value, revision); err != nil {
				return err
			}
		}
		pause := pollInterval
		if writeExpected {
			pause = recheck.Next()
		}
		select {
		case <-notified:
			writeExpected = true
			recheck.Reset()
		case <-reconnected:
		case <-time.After(pause):
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}
