package partition

import (
	"context"
	"slices"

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
func (p *Partition) AdoptReceipts(ctx context.Context, entry Entry, receipts []*proto.Receipt) error {
	// An entry that waited for this owner, or was on its way during a restart, may have receipts from before that.
	if p.replays(entry) || p.witness.reconnectedWithin(p.Timing.Lease) {
		return p.witness.AddOld(ctx, receipts)
	}
	return p.witness.Add(ctx, receipts)
}

// verifyOnOpening verifies the checkpoint's receipts, and those that others have from this partition's log. The latter
// cannot wait: once the log has been trimmed past a receipt, nothing shows that its number was used twice.
func (p *Partition) verifyOnOpening(ctx context.Context) error {
	if err := p.witness.AddOld(ctx, p.Restored.Receipts); err != nil {
		return err
	}
	if p.HandedOver() { // the nodes that sent to this log have probably been there to see any restart
		return p.verifyOwnLog(ctx, p.commandReceipts)
	}
	return p.verifyOwnLog(ctx, p.StoredReceipts)
}

func (p *Partition) verifyAfterReconnection(ctx context.Context) error {
	if err := p.witness.Add(ctx, nil); err != nil {
		return err
	}
	return p.verifyOwnLog(ctx, p.commandReceipts)
}

func (p *Partition) verifyOwnLog(ctx context.Context, read func(context.Context) ([]*proto.Receipt, error)) error {
	receipts, err := read(ctx)
	if err == nil {
		_, err = p.VerifyReceipts(ctx, slices.DeleteFunc(receipts, func(r *proto.Receipt) bool { return logOf(r) != p.ID }))
	}
	return err
}
