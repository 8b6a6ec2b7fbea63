package partition

import (
	"context"
	"sync/atomic"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/proto"
)

// Partition is a role's view of a partition that this node owns. It lasts for one epoch.
type Partition struct {
	*Env
	ID  proto.Partition
	Dir string // the partition's local files
	// Restored is the checkpoint that Dir was filled from, with this owner's epoch.
	Restored *proto.Checkpoint
	// ReplayStart and ReplayEnd are the first and the last entry that were in the log when this owner began. They are
	// the log's own numbers, to which an Entry's Sequence adds Restored.Rewound.
	ReplayStart, ReplayEnd uint64

	lease       *lease
	handingOver atomic.Bool
	deadLetters deadLetterSet
	wake        chan struct{}
	witness     *Witness
}

// replays reports whether an entry was already in the log when this owner began.
func (p *Partition) replays(entry Entry) bool {
	return entry.Sequence <= p.ReplayEnd+p.Restored.Rewound
}

// Wake has the State flushed soon. It is for work that arises outside the State's methods, as from a request.
func (p *Partition) Wake() {
	select {
	case p.wake <- struct{}{}:
	default:
	}
}

// Owned reports whether the lease is still valid and no handover has begun. A role checks it before it does
// anything that a replay could not undo, such as giving out a visit.
func (p *Partition) Owned() bool { return p.lease.valid() && !p.handingOver.Load() }

// HandedOver reports whether the restored checkpoint reflects all that earlier owners did. That is so if the
// previous owner wrote it as its last act, or if there was no previous owner.
func (p *Partition) HandedOver() bool {
	return p.Restored.Epoch == 1 || p.Restored.HandedOverBy == p.Restored.Epoch-1
}

// Respond serves one kind of request to the partition until the context ends. It ignores requests once the
// lease has expired.
func Respond[T any, Request bus.Message[T], Reply protobuf.Message](
	ctx context.Context, p *Partition, kind proto.Request, handle func(context.Context, Request) (Reply, error),
) error {
	return bus.RespondExclusively(ctx, p.Bus.NATS, p.Bus.Crawl.RequestSubject(p.ID, kind), p.lease.valid, handle)
}
