package partition

import (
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
// outcomes, and for a command a key in the state bucket. They are verified whenever NATS may have restarted.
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
	_, err := c.State.Update(ctx, commandReceiptsKey, func(data []byte) ([]byte, error) {
		stored := &proto.Receipts{}
		if err := protobuf.Unmarshal(data, stored); err != nil {
			return nil, err
		}
		// A new receipt replaces one that is further on only once that has been verified.
		var ahead []*proto.Receipt
		var all Receipts
		all.Add(stored.Receipts...)
		for _, receipt := range receipts {
			if old := all[logOf(receipt)]; old.GetSequence() >= receipt.Sequence {
				ahead = append(ahead, old)
			}
			all[logOf(receipt)] = receipt
		}
		if _, err := c.VerifyReceipts(ctx, ahead); err != nil {
			return nil, err
		}
		return protobuf.Marshal(&proto.Receipts{Receipts: all.List()})
	})
	return err
}

// CommandReceipts reads the receipts of commands.
func (c Crawl) CommandReceipts(ctx context.Context) (receipts Receipts, err error) {
	data, _, err := c.State.Get(ctx, commandReceiptsKey)
	stored := &proto.Receipts{}
	if err == nil {
		err = protobuf.Unmarshal(data, stored)
	}
	receipts.Add(stored.Receipts...)
	return receipts, err
}

// VerifyReceipts records a loss for each log that lacks an entry which it acknowledged. It returns those logs.
func (c Crawl) VerifyReceipts(ctx context.Context, receipts []*proto.Receipt) (damaged []proto.Partition, err error) {
	has := make([]bool, len(receipts))
	var group errgroup.Group
	group.SetLimit(maxVerifications)
	for i, r := range receipts {
		group.Go(func() (err error) {
			has[i], err = c.Bus.Log(logOf(r), c.Blobs).Has(ctx, bus.Mark{Sequence: r.Sequence, Checksum: r.Checksum})
			return err
		})
	}
	err = group.Wait()
	for i, r := range receipts {
		if err == nil && !has[i] {
			damaged = append(damaged, logOf(r))
			err = c.RecordLoss(ctx, LossReport{
				Log: logOf(r), Sign: fmt.Sprintf("its log acknowledged entry %d, and no longer has it", r.Sequence),
				Sent: proto.Time(r.Time), Once: fmt.Sprintf("%d:%x", r.Sequence, r.Checksum),
			})
		}
	}
	return damaged, err
}
