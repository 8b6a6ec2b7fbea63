package partition

import (
	"time"

	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
)

// Batching trades a little delay for less work in NATS. Nodes need not agree on it. The zero value suits a standalone
// process, for which a message is one write to a local disk.
type Batching struct {
	// Linger is how long a busy role's output may wait for more to join it.
	Linger time.Duration
	// BulkBytes is the size above which a fetcher's pages, or its captures, go through the blob store; 0 is never.
	BulkBytes int
}

// FleetBatching suits replicated logs, where a message costs syncs on three servers. Less than BulkBytes is not worth
// a request to S3.
func FleetBatching() Batching { return Batching{Linger: 2 * time.Second, BulkBytes: 64 << 10} }

// UntilFlush is how long the output of a busy role waits from now. All the nodes of a role flush on the same tick of
// their clocks, so that NATS can sync their entries together. Each role on a page's way has its tick a little after the
// one before, so a page seldom waits a whole Linger more than once. Clocks that disagree only undo these savings.
func (b Batching) UntilFlush(role proto.Role) time.Duration {
	switch {
	case !b.lingers(role):
		return 0
	case role == proto.Fetcher:
		return wait.UntilTick(b.Linger/2, 0) // the frontier waits for its links
	case role == proto.Dedup:
		return wait.UntilTick(b.Linger, b.Linger/4)
	default:
		return wait.UntilTick(b.Linger, b.Linger/2)
	}
}

// lingers is false for the frontier, whose flush also gives out visits. The remaining roles publish nothing.
func (b Batching) lingers(role proto.Role) bool {
	return b.Linger > 0 && (role == proto.Fetcher || role == proto.Dedup || role == proto.Filter)
}

// inputRate tells a partition that is busy from one that gets an entry now and then, as when an operator blocks a
// site. Lingering would only delay the latter.
type inputRate struct{ latest [4]time.Time }

// observe records an entry, and reports whether it and the few before have come within a window.
func (r *inputRate) observe(now time.Time, window time.Duration) (busy bool) {
	busy = now.Sub(r.latest[0]) < window
	copy(r.latest[:], r.latest[1:])
	r.latest[len(r.latest)-1] = now
	return busy
}
