package partition

import (
	"cmp"
	"context"
	"maps"

	"github.com/seine-search/seine/internal/cluster/bundle"
	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/proto"
)

// passLoss records that the log has lost entries, and moves the fold to where the log goes on.
func (f *fold[T, M]) passLoss(ctx context.Context, entry bus.Entry) error {
	if err := f.reportLoss(ctx, entry.Loss); err != nil {
		return err
	}
	if entry.Sequence < f.applied.Sequence {
		f.applied.rewound += f.applied.Sequence - entry.Sequence
	}
	f.checkpointSoon = true // or a next owner would report the same loss, perhaps after its repair
	return nil
}

// readBundles reads the bundles that an entry refers to, and records the loss of any.
func (p *Partition) readBundles(ctx context.Context, references []*proto.BundleReference) (bundle.Set, error) {
	if len(references) == 0 {
		return nil, nil
	}
	bundles, lost, err := p.Bundles.Read(ctx, references)
	if err == nil && len(lost) > 0 {
		err = p.reportLoss(ctx, lostBundleSign(lost[0]))
	}
	return bundles, err
}

// reportLoss records a loss of this partition's input, unless a later owner has merely trimmed or collected it.
func (p *Partition) reportLoss(ctx context.Context, sign string) error {
	latest, err := p.Checkpoint(ctx, p.ID)
	if err != nil {
		return err
	}
	if latest.Epoch != p.Restored.Epoch {
		return errLeaseLost
	}
	p.Log.Error("data was lost; `seine repair` fetches it again", "partition", p.ID, "sign", sign)
	return p.RecordLoss(ctx, LossReport{Log: p.ID, Sign: sign})
}

// AdoptReceipts takes over the receipts that came in an entry, for what its sender had made durable before it.
func (p *Partition) AdoptReceipts(receipts []*proto.Receipt) { p.adopted.Add(receipts...) }

// verifyReceipts checks that the logs still have all that this partition's state takes to be durable, and that its
// own log has what commands sent to it.
func (p *Partition) verifyReceipts(ctx context.Context) error {
	commands, err := p.CommandReceipts(ctx)
	maps.DeleteFunc(commands, func(log proto.Partition, _ *proto.Receipt) bool { return log != p.ID })
	return cmp.Or(err, p.verify(ctx, commands), p.verify(ctx, p.receipts), p.verify(ctx, p.adopted))
}

// verify forgets the receipts that fail, to make way for those with the lower numbers that their logs now give.
func (p *Partition) verify(ctx context.Context, receipts Receipts) error {
	damaged, err := p.VerifyReceipts(ctx, receipts.List())
	for _, log := range damaged {
		delete(receipts, log)
	}
	return err
}
