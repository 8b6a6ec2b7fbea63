package bus

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/seine-search/seine/internal/cluster/spill"
	"github.com/seine-search/seine/internal/cluster/wait"
)

// A follower that has been silent for firstIdleCheck asks the leader whether the log has more. It asks less and less
// often while the answer is no.
const (
	firstIdleCheck = 2 * time.Second
	lastIdleCheck  = 8 * time.Second
)

// Entry is one message of a log, or else the news that some are lost.
type Entry struct {
	Mark
	Time    time.Time // when the server stored it, by the server's clock; the same on every replay
	Stored  time.Time // the same moment, by this process's clock
	Data    []byte
	Pending uint64 // entries that followed it when it was sent
	Spill   string // the blob that Data came from, if any
	// Outdated says that the entry was sent under an earlier layout, and has no Data. Its sender learns so, or has been replaced.
	Outdated bool
	// Loss, if it is set, says what the log has lost. There is then no Data, and the log goes on after Mark.
	// That may be an earlier position than the last entry's, if the log has been rewound.
	Loss string
}

// follower is the state of one call of Follow.
type follower struct {
	Log
	position Mark
	entries  chan<- Entry
	// The server's clock showed serverTime at localTime. The two clocks need not agree.
	serverTime, localTime time.Time
}

// Follow sends the entries after a mark to entries, in order and each once, until the context ends.
// It neither stops at damage nor passes over it: it sends an Entry with a Loss, and goes on with what is left.
func (l Log) Follow(ctx context.Context, after Mark, entries chan<- Entry) error {
	f := &follower{Log: l, position: after, entries: entries}
	for backoff := wait.NewBackoff(10*time.Millisecond, time.Second); ; {
		before := f.position
		if err := f.resume(ctx); err != nil {
			return err
		}
		if err := f.consume(ctx); err != nil {
			return err
		}
		if f.position != before {
			backoff.Reset()
		} else if err := backoff.Sleep(ctx); err != nil {
			return err
		}
	}
}

// resume has the leader confirm that the log goes on from the follower's position. It takes the next entry from the
// leader too, so the follower advances even if a consumer cannot deliver that one, as from a damaged replica.
func (f *follower) resume(ctx context.Context) error {
	reaches, err := f.Reaches(ctx, f.position)
	if err != nil {
		return err
	}
	extent, err := f.readExtent(ctx)
	if err != nil {
		return err
	}
	if !reaches {
		// Where the old entries end and the new ones begin is unknown, so all are read. A repeat does no harm.
		loss := fmt.Sprintf("its log was cut back to before entry %d", f.position.Sequence)
		if err := f.sendLoss(ctx, loss, extent.First-1, extent); err != nil {
			return err
		}
	}
	if extent.Last <= f.position.Sequence {
		return nil
	}
	next, err := f.next(ctx, f.position.Sequence)
	if err != nil {
		return err
	}
	if next.Sequence != f.position.Sequence+1 {
		end := extent.Last
		if next.Sequence != 0 {
			end = next.Sequence - 1
		}
		loss := fmt.Sprintf("its log has lost entries %d to %d", f.position.Sequence+1, end)
		if err := f.sendLoss(ctx, loss, end, extent); err != nil || next.Sequence == 0 {
			return err
		}
	}
	return f.sendMessage(ctx, next.Sequence, next.Time, next.header(), next.Data, extent.after(next.Sequence))
}

// after counts the entries that follow a position.
func (e Extent) after(position uint64) uint64 { return e.Last - min(e.Last, position) }

// consume reads through one consumer. It returns nil at the first sign that the consumer is lost, such as
// a gap, or silence while the log has more entries.
func (f *follower) consume(ctx context.Context) error {
	c, err := f.newConsumer(ctx, f.position.Sequence)
	if err != nil {
		return err
	}
	defer c.close()
	idleCheck := wait.NewBackoff(firstIdleCheck, lastIdleCheck)
	for behind := false; ; {
		before := f.position
		err := c.pull(ctx, idleCheck.Next(), func(message *nats.Msg) error {
			meta, err := message.Metadata()
			if err != nil || meta.Sequence.Stream != f.position.Sequence+1 {
				return errConsumerLost
			}
			return f.sendMessage(ctx, meta.Sequence.Stream, meta.Timestamp, message.Header, message.Data, meta.NumPending)
		})
		switch {
		case errors.Is(err, errConsumerLost) || err == nil && behind && f.position == before:
			return nil
		case err != nil:
			return err
		case f.position != before:
			behind = false
			idleCheck.Reset()
			continue
		}
		extent, err := f.readExtent(ctx)
		if err != nil || extent.Last < f.position.Sequence {
			return err
		}
		if behind = extent.Last > f.position.Sequence; behind { // perhaps only by an entry that has just come
			idleCheck.Reset()
		}
	}
}

func (f *follower) readExtent(ctx context.Context) (Extent, error) {
	extent, err := f.Extent(ctx)
	f.serverTime, f.localTime = extent.Now, time.Now()
	return extent, err
}

// toLocalTime converts a time of the server's. A new leader may have another clock, so the clocks are compared again
// before an entry is taken to have waited long, or to come from the future.
func (f *follower) toLocalTime(ctx context.Context, t time.Time) (_ time.Time, err error) {
	const tolerance = time.Second
	local := func() time.Time { return f.localTime.Add(t.Sub(f.serverTime)) }
	if time.Since(local()).Abs() > tolerance && time.Since(f.localTime) > tolerance {
		_, err = f.readExtent(ctx)
	}
	return local(), err
}

func (f *follower) sendMessage(ctx context.Context, sequence uint64, stored time.Time, header nats.Header, data []byte, pending uint64) (err error) {
	if format := formatOf(header); format > LatestFormat {
		return fmt.Errorf("entry %d of %s has format %d, and this seine reads up to %d: upgrade it", sequence, f.partition, format, LatestFormat)
	}
	entry := Entry{Mark: markOf(sequence, header, data), Time: stored, Data: data, Pending: pending, Spill: spillOf(header)}
	entry.Stored, err = f.toLocalTime(ctx, stored)
	if err == nil && predatesLayout(header, f.layout) {
		entry.Outdated, entry.Data = true, nil
		return f.send(ctx, entry)
	}
	if err == nil && hasOtherSize(header, data) {
		entry.Loss, entry.Data = fmt.Sprintf("entry %d of its log is damaged", sequence), nil
		return f.send(ctx, entry)
	}
	if err == nil && entry.Spill != "" {
		entry.Data, err = spill.Read(ctx, f.blobs, entry.Spill)
	}
	if err == nil {
		entry.Data, err = decompress(header, entry.Data)
	}
	if spill.IsLost(err) || errors.Is(err, errBadCompression) {
		entry.Loss = fmt.Sprintf("entry %d of its log is lost: %v", sequence, err)
	} else if err != nil {
		return err
	}
	return f.send(ctx, entry)
}

func (f *follower) sendLoss(ctx context.Context, loss string, position uint64, extent Extent) error {
	return f.send(ctx, Entry{Mark: Mark{Sequence: position}, Stored: time.Now(), Pending: extent.after(position), Loss: loss})
}

func (f *follower) send(ctx context.Context, entry Entry) error {
	select {
	case f.entries <- entry:
		f.position = entry.Mark
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
