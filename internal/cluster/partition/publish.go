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

// Publish returns once every envelope is durable in its log. Each envelope's batches keep their order.
func (c Crawl) Publish(ctx context.Context, envelopes ...[]Envelope) error {
	_, err := c.Deliver(ctx, envelopes...)
	return err
}

// Publish is Crawl.Publish for a partition's output, whose receipts go into its checkpoints.
// Only the goroutine that calls the State's methods may call it.
func (p *Partition) Publish(ctx context.Context, envelopes ...[]Envelope) error {
	receipts, err := p.Deliver(ctx, envelopes...)
	p.receipts.Add(receipts...)
	return err
}

// Deliver is Publish, and returns a receipt for the last batch of each envelope. None of those may be empty.
func (c Crawl) Deliver(ctx context.Context, envelopes ...[]Envelope) ([]*proto.Receipt, error) {
	all := slices.Concat(envelopes...)
	receipts := make([]*proto.Receipt, len(all))
	var group errgroup.Group
	for i, envelope := range all {
		group.Go(func() error {
			for _, batch := range envelope.Batches {
				mark, err := c.Bus.Log(envelope.To, c.Blobs).Append(ctx, batch, bus.AppendOptions{Format: formatOf(batch), SpillAbove: envelope.SpillAbove})
				if err != nil {
					return err
				}
				receipts[i] = newReceipt(envelope.To, mark)
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return receipts, nil
}

// formatOf is the oldest format that can express a batch, so that the oldest programs can read it.
func formatOf(batch protobuf.Message) int {
	frontier, _ := batch.(*proto.FrontierBatch)
	dedup, _ := batch.(*proto.DedupBatch)
	if len(frontier.GetRefetches()) > 0 || dedup.GetRepeatDecisions() || len(bundle.References(batch)) > 0 {
		return bus.BundleFormat
	}
	return bus.FirstFormat
}
