package partition

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/proto"
)

// Receipts has the latest receipt from each of some logs. The zero value is empty, and Add makes the map.
//
// A log's reader notices if entries go that it has read, or that later ones follow. Only their sender knows of the
// rest. So whatever records that some output is durable carries the receipts for it: a role's checkpoint, a fetcher's
// outcomes, and for a command a key in the state bucket. A [Witness] verifies them.
type Receipts map[proto.Partition]*proto.Receipt

const (
	// commandReceiptsKey is the key in the state bucket that has the receipts of commands.
	commandReceiptsKey = "receipts"
	// maxVerifications is how many receipts are verified at once.
	maxVerifications = 16
)

func newReceipt(p proto.Partition, mark bus.Mark) *proto.Receipt {
	return &proto.Receipt{Role: string(p.Role), Index: uint32(p.Index), Sequence: mark.Sequence, Checksum: mark.Checksum, Time: time.Now().UnixMilli()}
}

func logOf(r *proto.Receipt) proto.Partition {
	return proto.Partition{Role: proto.Role(r.Role), Index: int(r.Index)}
}

// Add keeps each receipt that is further on in its log than the one that it has.
func (r *Receipts) Add(receipts ...*proto.Receipt) {
	if *r == nil {
		*r = Receipts{}
	}
	for _, receipt := range receipts {
		if p := logOf(receipt); receipt.Sequence > (*r)[p].GetSequence() {
			(*r)[p] = receipt
		}
	}
}

// List returns the receipts in no particular order.
func (r Receipts) List() []*proto.Receipt { return slices.Collect(maps.Values(r)) }

// Submit is Publish for a command, whose entries no role could send again. It also stores their receipts.
func (c Crawl) Submit(ctx context.Context, envelopes ...[]Envelope) error {
	receipts, err := c.Deliver(ctx, envelopes...)
	if err != nil {
		return err
	}
	return c.StoreReceipts(ctx, receipts)
}

// StoreReceipts adds to the receipts of commands.
func (c Crawl) StoreReceipts(ctx context.Context, receipts []*proto.Receipt) error {
	if len(receipts) == 0 {
		return nil
	}
	if err := c.AwaitInputAllowed(ctx); err != nil {
		return err
	}
	_, err := c.copiedState().Update(ctx, commandReceiptsKey, func(data []byte) ([]byte, error) {
		stored := &proto.Receipts{}
		if err := protobuf.Unmarshal(data, stored); err != nil {
			return nil, err
		}
		// NATS may have restarted since the old receipts were stored, so they are verified before any is replaced.
		replaced := slices.DeleteFunc(slices.Clone(stored.Receipts), func(old *proto.Receipt) bool {
			return !slices.ContainsFunc(receipts, func(r *proto.Receipt) bool { return logOf(r) == logOf(old) })
		})
		intact, err := c.VerifyReceipts(ctx, replaced)
		if err != nil {
			return nil, err
		}
		var all Receipts
		all.Add(slices.DeleteFunc(stored.Receipts, func(r *proto.Receipt) bool { return slices.Contains(replaced, r) })...)
		all.Add(slices.Concat(intact, receipts)...)
		return protobuf.Marshal(&proto.Receipts{Receipts: all.List()})
	})
	return err
}

// VerifyReceipts records a loss for each log that has been cut back to before an entry which it acknowledged.
// It returns the other receipts.
func (c Crawl) VerifyReceipts(ctx context.Context, receipts []*proto.Receipt) (intact []*proto.Receipt, err error) {
	reaches := make([]bool, len(receipts))
	var group errgroup.Group
	group.SetLimit(maxVerifications)
	for i, r := range receipts {
		group.Go(func() (err error) {
			reaches[i], err = c.log(logOf(r)).Reaches(ctx, bus.Mark{Sequence: r.Sequence, Checksum: r.Checksum})
			return err
		})
	}
	err = group.Wait()
	for i, r := range receipts {
		if reaches[i] {
			intact = append(intact, r)
		} else if err == nil {
			err = c.RecordLoss(ctx, LossReport{
				Log: logOf(r), Sign: fmt.Sprintf("its log acknowledged entry %d, and no longer has it", r.Sequence),
				Sent: proto.Time(r.Time), Once: fmt.Sprintf("%d:%x", r.Sequence, r.Checksum),
			})
		}
	}
	return intact, err
}

// StoredReceipts lists the receipts of commands, and those in every checkpoint that can be read.
func (c Crawl) StoredReceipts(ctx context.Context) ([]*proto.Receipt, error) {
	receipts, err := c.commandReceipts(ctx)
	for _, p := range c.Layout.PartitionsOf(proto.Frontier, proto.Dedup, proto.Filter) { // the others publish nothing
		checkpoint, _ := c.Checkpoint(ctx, p) // its owner and `seine check` report a failure
		receipts = append(receipts, checkpoint.GetReceipts()...)
	}
	return receipts, cmp.Or(err, context.Cause(ctx))
}

func (c Crawl) commandReceipts(ctx context.Context) ([]*proto.Receipt, error) {
	if err := c.copiedState().Recover(ctx, commandReceiptsKey); err != nil {
		return nil, err
	}
	data, _, err := c.State.Get(ctx, commandReceiptsKey)
	stored := &proto.Receipts{}
	if err == nil {
		err = protobuf.Unmarshal(data, stored)
	}
	return stored.Receipts, err
}
