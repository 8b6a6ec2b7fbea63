package bus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"time"

	"github.com/cespare/xxhash/v2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

const (
	// maxEntryBytes bounds an entry's message, however much the server would take. It bounds in turn what the server
	// must buffer for a follower.
	maxEntryBytes = 1 << 20
	// appendTimeout allows for a busy disk, since giving up early only stores the entry twice.
	appendTimeout = 2 * callTimeout
	// leaderLag is how long a stream's leader may lack an entry that a replica has already delivered.
	leaderLag = time.Second
)

// Log is a partition's input: a stream of its own. Its sequence numbers have no gaps, unless it is damaged.
type Log struct {
	conn      *Conn
	blobs     storage.Store
	partition proto.Partition
	layout    uint64
}

// Log returns a partition's log. Large entries are spilled to blobs.
func (c *Conn) Log(p proto.Partition, blobs storage.Store) Log {
	return Log{conn: c, blobs: blobs, partition: p}
}

// InLayout returns the log as it is used in a version of the crawl's layout. Append marks each entry with that version,
// and Follow does not read the entries of an earlier one.
func (l Log) InLayout(version uint64) Log {
	l.layout = version
	return l
}

func (l Log) stream() string  { return l.conn.Crawl.LogStream(l.partition) }
func (l Log) subject() string { return l.conn.Crawl.LogSubject(l.partition) }

// SpillPrefix starts the names of this log's blobs.
func (l Log) SpillPrefix() string { return "spill/" + l.partition.String() + "/" }

// Ensure makes the log's stream if it does not exist. The stream has no limits: only Trim removes entries.
func (l Log) Ensure(ctx context.Context, replicas int) error {
	err := l.conn.Retry(ctx, func(ctx context.Context) error {
		if _, err := l.conn.JS.Stream(ctx, l.stream()); !errors.Is(err, jetstream.ErrStreamNotFound) {
			return err
		}
		_, err := l.conn.JS.CreateStream(ctx, jetstream.StreamConfig{
			Name: l.stream(), Subjects: []string{l.subject()},
			Storage: jetstream.FileStorage, Discard: jetstream.DiscardNew, Replicas: replicas,
		})
		return err
	})
	if err != nil {
		return fmt.Errorf("make the log of %s: %w", l.partition, err)
	}
	return nil
}

// Delete removes the log's stream and its spills. An absent log is no error.
func (l Log) Delete(ctx context.Context) error {
	err := l.conn.Retry(ctx, func(ctx context.Context) error {
		if err := l.conn.JS.DeleteStream(ctx, l.stream()); !errors.Is(err, jetstream.ErrStreamNotFound) {
			return err
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("delete the log of %s: %w", l.partition, err)
	}
	spills, err := l.blobs.List(ctx, l.SpillPrefix())
	for _, blob := range spills {
		err = cmp.Or(err, l.blobs.Delete(ctx, blob.Name))
	}
	return err
}

// Mark identifies an entry. A sequence number alone does not: NATS cuts a stream at a damaged message, and then
// gives the same numbers to new ones.
type Mark struct {
	Sequence uint64
	Checksum uint64 // 0 if it is unknown
}

func markOf(sequence uint64, header nats.Header, data []byte) Mark {
	return Mark{sequence, xxhash.Sum64(data) ^ xxhash.Sum64String(spillOf(header)) | 1}
}

// AppendOptions say how an entry is stored. The zero value suits a small entry of FirstFormat.
type AppendOptions struct {
	Format int
	Spill  bool // even though a message could carry the entry
	// Compress allows compression, which makes the entry one of BundleFormat at least.
	Compress bool
}

// Buffers are reused once an entry is sent: the NATS client copies what it is given. Those for spills are kept apart,
// or else every buffer would grow to their size.
var messageBuffers, spillBuffers = sync.Pool{New: newBuffer}, sync.Pool{New: newBuffer}

func newBuffer() any { return new([]byte) }

// Append returns once the entry is durable. It retries whatever failure may pass, so it may store the entry twice.
func (l Log) Append(ctx context.Context, entry protobuf.Message, o AppendOptions) (Mark, error) {
	buffers := &messageBuffers
	if o.Spill {
		buffers = &spillBuffers
	}
	buffer := buffers.Get().(*[]byte)
	defer buffers.Put(buffer)
	data, err := protobuf.MarshalOptions{}.MarshalAppend((*buffer)[:0], entry)
	if err != nil {
		return Mark{}, fmt.Errorf("encode for %s: %w", l.partition, err)
	}
	if cap(data) <= 8*maxEntryBytes {
		*buffer = data
	}
	compressed := o.Compress && len(data) >= minCompressedBytes
	if compressed {
		data, o.Format = compress(data), max(o.Format, BundleFormat)
	}
	blob := ""
	if o.Spill || len(data) > min(l.conn.MessageLimit(), maxEntryBytes) {
		if blob, err = l.conn.Spill(ctx, l.blobs, l.SpillPrefix(), data); err != nil {
			return Mark{}, fmt.Errorf("store a large entry for %s: %w", l.partition, err)
		}
		data = nil
	}
	message := &nats.Msg{Subject: l.subject(), Header: entryHeader(o.Format, blob), Data: data}
	message.Header.Set(layoutHeader, strconv.FormatUint(l.layout, 10))
	message.Header.Set(sizeHeader, strconv.Itoa(len(data)))
	if compressed {
		message.Header.Set(compressionHeader, compressionS2)
	}
	var ack *jetstream.PubAck
	err = l.conn.retry(ctx, appendTimeout, func(ctx context.Context) (err error) {
		ack, err = l.conn.JS.PublishMsg(ctx, message)
		return err
	})
	if err != nil {
		return Mark{}, fmt.Errorf("append to %s: %w", l.partition, err)
	}
	return markOf(ack.Sequence, message.Header, data), nil
}

// Extent is the range of entries in a log, and their size.
type Extent struct {
	First, Last uint64    // First is Last+1 when the log is empty
	Bytes       uint64    // of its messages, without the blobs that they name
	Now         time.Time // by the clock that dates the entries
}

// Extent reads the log's extent from the leader.
func (l Log) Extent(ctx context.Context) (extent Extent, err error) {
	err = l.conn.Retry(ctx, func(ctx context.Context) error {
		info, err := l.conn.streamInfo(ctx, l.stream())
		if err == nil {
			extent = Extent{First: max(info.State.FirstSeq, 1), Last: info.State.LastSeq, Bytes: info.State.Bytes, Now: info.TimeStamp}
		}
		return err
	})
	return extent, err
}

// next reads from the leader the first message after a position. Its Sequence is 0 if there is none.
func (l Log) next(ctx context.Context, position uint64) (message storedMessage, err error) {
	err = l.conn.Retry(ctx, func(ctx context.Context) error {
		message, err = l.conn.readMessage(ctx, l.stream(), messageQuery{From: position + 1, NextOfSubject: l.subject()})
		return err
	})
	return message, err
}

// Reaches reports whether the log still reaches an entry that it once had. If not, it has been cut back, and may since
// have given the entry's number to another. An entry that is merely absent has been trimmed, or is a gap that Follow reports.
func (l Log) Reaches(ctx context.Context, mark Mark) (bool, error) {
	if reaches, err := l.reachesNow(ctx, mark); reaches || err != nil || !l.conn.Clustered() {
		return reaches, err
	}
	if err := wait.Sleep(ctx, leaderLag); err != nil {
		return false, err
	}
	return l.reachesNow(ctx, mark)
}

func (l Log) reachesNow(ctx context.Context, mark Mark) (bool, error) {
	if mark.Sequence == 0 {
		return true, nil
	}
	// The extent is read first, or an entry that came in between would pass for one that has been trimmed.
	extent, err := l.Extent(ctx)
	if err != nil || extent.Last < mark.Sequence {
		return false, err
	}
	if extent.First > mark.Sequence || mark.Checksum == 0 {
		return true, nil
	}
	message, err := l.next(ctx, mark.Sequence-1)
	return message.Sequence != mark.Sequence || markOf(message.Sequence, message.header(), message.Data) == mark, err
}

// Trim removes the entries up to and including a mark. It leaves alone a log that no longer reaches the mark, in which
// those sequence numbers may now be new entries'.
func (l Log) Trim(ctx context.Context, mark Mark) error {
	if mark.Sequence == 0 {
		return nil
	}
	// A purge that failed is not simply sent again: the server may have restarted, and cut the log as it did.
	return l.conn.retry(ctx, 2*callTimeout, func(ctx context.Context) error {
		if reaches, err := l.reachesNow(ctx, mark); !reaches || err != nil {
			return err
		}
		ctx, cancel := context.WithTimeout(ctx, callTimeout)
		defer cancel()
		return l.conn.purge(ctx, l.stream(), jetstream.StreamPurgeRequest{Sequence: mark.Sequence + 1})
	})
}
