package partition

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"
	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/bundle"
	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/proto"
)

// Publish returns once every envelope is durable in its log, and sure to be applied. Each envelope's batches keep their order.
func (c Crawl) Publish(ctx context.Context, envelopes ...[]Envelope) error {
	if _, err := c.Deliver(ctx, envelopes...); err != nil {
		return err
	}
	return c.AwaitInputAllowed(ctx)
}

// Publish is Crawl.Publish for a partition's output, whose receipts go into its checkpoints.
func (p *Partition) Publish(ctx context.Context, envelopes ...[]Envelope) error {
	var combine *combiner
	if p.Batching.lingers(p.ID.Role) {
		combine = &p.combiner
	}
	receipts, err := p.deliver(ctx, slices.Concat(envelopes...), combine)
	if err != nil {
		return err
	}
	return p.witness.Add(ctx, receipts)
}

// Deliver is Publish without the wait for a hold on input, and returns a receipt for each batch.
func (c Crawl) Deliver(ctx context.Context, envelopes ...[]Envelope) ([]*proto.Receipt, error) {
	return c.deliver(ctx, slices.Concat(envelopes...), nil)
}

// deliver passes the last batch of each envelope, which alone may be small, through combine if that is not nil.
func (c Crawl) deliver(ctx context.Context, envelopes []Envelope, combine *combiner) ([]*proto.Receipt, error) {
	receipts := make([][]*proto.Receipt, len(envelopes))
	var group errgroup.Group
	for i, e := range envelopes {
		appendEntry := func(ctx context.Context, batch protobuf.Message) (*proto.Receipt, error) {
			mark, err := c.log(e.To).Append(ctx, batch, bus.AppendOptions{Format: formatOf(batch), Spill: e.Spill, Compress: e.Compress})
			if err != nil {
				return nil, err
			}
			return newReceipt(e.To, mark), nil
		}
		receipts[i] = make([]*proto.Receipt, len(e.Batches))
		group.Go(func() (err error) {
			for j := 0; j < len(e.Batches) && err == nil; j++ {
				if combine != nil && j == len(e.Batches)-1 {
					receipts[i][j], err = combine.append(ctx, e.To, e.Batches[j], appendEntry)
				} else {
					receipts[i][j], err = appendEntry(ctx, e.Batches[j])
				}
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return slices.Concat(receipts...), nil
}

// formatOf is the oldest format that can express a batch, so that the oldest programs can read it.
func formatOf(batch protobuf.Message) int {
	frontier, _ := batch.(*proto.FrontierBatch)
	dedup, _ := batch.(*proto.DedupBatch)
	if len(frontier.GetRefetches())+len(frontier.GetRemovedSeeds()) > 0 || dedup.GetRepeatDecisions() || len(bundle.References(batch)) > 0 {
		return bus.BundleFormat
	}
	return bus.FirstFormat
}
