// Package totals turns readings of a crawl's status into totals that never fall.
//
// The sums in a status do fall. They lack any partition that has no owner or is being handed over, a new owner starts
// from a checkpoint that may be old, and each owner counts its records from zero.
package totals

import (
	"maps"
	"sync"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/proto"
)

// Totals are the counters of [control.Counts], and the work of each stage.
type Totals struct {
	Pages, Revisits, Changes, Requests, Bytes uint64
	Responses                                 map[string]uint64     // by class
	Records                                   map[proto.Role]uint64 // applied since the tracker's first reading
}

// Tracker is safe for concurrent use. The zero value has had no reading.
type Tracker struct {
	mu      sync.Mutex
	owners  map[proto.Partition]owner
	highest Totals
}

// owner is what is known of the owner that last responded for a partition.
type owner struct {
	epoch   uint64
	records uint64
	// replayEnd is where the log ended when this owner was first seen. No earlier owner can have got further.
	replayEnd uint64
	replayed  bool
}

// Update takes a reading. It reports whether the frontier's sums in it are whole: every partition is counted, and
// none may be behind an earlier owner. Only then does it return totals, so a new Tracker gives no lower ones than an old.
func (t *Tracker) Update(status *control.Status) (_ Totals, whole bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.owners == nil {
		t.owners = map[proto.Partition]owner{}
		t.highest = Totals{Responses: map[string]uint64{}, Records: map[proto.Role]uint64{}}
	}
	whole = status.FrontierComplete()
	for _, p := range status.Partitions {
		if replayed := p.Node != "" && t.follow(p); p.Role == proto.Frontier && !replayed {
			whole = false
		}
	}
	if !whole {
		return Totals{}, false
	}
	t.raise(status.Counts)
	totals := t.highest
	totals.Responses, totals.Records = maps.Clone(totals.Responses), maps.Clone(totals.Records)
	return totals, true
}

// follow counts the records that a partition's owner has applied since the last reading, and reports whether it has
// finished its replay.
func (t *Tracker) follow(p control.Partition) (replayed bool) {
	id := proto.Partition{Role: p.Role, Index: p.Index}
	o, known := t.owners[id]
	if !known || p.Epoch != o.epoch {
		next := owner{epoch: p.Epoch, replayEnd: p.Position + p.Lag}
		if !known || p.Epoch < o.epoch { // its records are not recent work
			next.records = p.Records
		}
		o = next
	}
	t.highest.Records[p.Role] += p.Records - min(p.Records, o.records)
	o.records = max(o.records, p.Records)
	o.replayed = o.replayed || p.Lag == 0 || p.Position >= o.replayEnd
	t.owners[id] = o
	return o.replayed
}

// raise keeps the highest of each count. Readings overtake one another, and a replay need not count exactly as the
// first pass did.
func (t *Tracker) raise(c control.Counts) {
	h := &t.highest
	h.Pages, h.Revisits, h.Changes = max(h.Pages, c.Pages), max(h.Revisits, c.Revisits), max(h.Changes, c.Changes)
	h.Requests, h.Bytes = max(h.Requests, c.Requests), max(h.Bytes, c.Bytes)
	for class, n := range c.Responses {
		h.Responses[class] = max(h.Responses[class], n)
	}
}
