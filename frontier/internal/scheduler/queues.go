package scheduler

import (
	"encoding/binary"

	"github.com/seine-search/seine/frontier/internal/record"
	"github.com/seine-search/seine/internal/cluster/table"
)

const queueKey = "Q"

// subqueue is one of the two halves of a host's queue. A visit takes URLs from them alternately, so that neither
// discovery nor revisits starve.
type subqueue byte

const (
	subqueueNew     subqueue = 0 // URLs that have never given a page; the page limits apply to these
	subqueueRevisit subqueue = 1
	subqueueCount            = 2
)

func (l subqueue) other() subqueue {
	if l == subqueueNew {
		return subqueueRevisit
	}
	return subqueueNew
}

// Ranks order a subqueue, lowest first. An ordinary URL's rank follows its depth, which makes the crawl breadth-first.
const (
	rankUrgent   = 0
	rankOffTopic = 1 << 15 // added for a URL that only off-topic pages link to
)

func (rec urlRecord) rank() uint16 {
	rank := uint16(min(1+rec.Depth, rankOffTopic-1))
	if rec.FromOffTopic {
		rank += rankOffTopic
	}
	return rank
}

// waiting reports whether a URL is in its host's queue, in its render queue or on a timer. The record's Slot says where.
func (rec urlRecord) waiting() bool { return len(rec.Slot) > 0 }
func (rec urlRecord) queued() bool  { return rec.waiting() && rec.Slot[0] == queueKey[0] }

func (rec urlRecord) queueKey() string { return queueKey + rec.host.id + string(rec.Slot[1:]) }

func (h *host) subqueueLength(l subqueue) *int64 {
	if l == subqueueNew {
		return &h.QueuedNew
	}
	return &h.QueuedAgain
}

func (h *host) hasQueuedURLs() bool { return h.QueuedNew+h.QueuedAgain > 0 }

// queues keeps each host's queue. URLs enter and leave the queues, the render queues and the timers only through it, so
// a URL never waits in two places.
type queues struct {
	table    *table.Table
	sequence uint64 // orders the entries of one rank

	workbench *workbench
	budget    *pageBudget
	timers    *timers
	toRender  *renderQueue
}

func newQueues(t *table.Table, workbench *workbench, budget *pageBudget, timers *timers, toRender *renderQueue, sequence uint64) *queues {
	return &queues{table: t, sequence: sequence, workbench: workbench, budget: budget, timers: timers, toRender: toRender}
}

func (q *queues) save(to *record.Summary) { to.Sequence = q.sequence }

// enqueue moves a URL to its host's queue, behind the others of that rank.
func (q *queues) enqueue(rec urlRecord, rank uint16) {
	q.remove(rec)
	h, l := rec.host, subqueueNew
	if rec.Ordinal > 0 {
		l = subqueueRevisit
	}
	q.sequence++
	rec.Slot = append(make([]byte, 0, 12), queueKey[0], byte(l))
	rec.Slot = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint16(rec.Slot, rank), q.sequence)
	key := rec.queueKey()
	q.table.Set(key, []byte(rec.ref))
	if !h.hasQueuedURLs() {
		q.workbench.addToWaitingList(h)
	}
	if *h.subqueueLength(l) == 0 || key < h.queueHead[l] {
		h.queueHead[l] = key
	}
	*h.subqueueLength(l)++
	h.markDirty()
	q.workbench.add(h)
}

// enqueueRender moves a URL to its host's render queue.
func (q *queues) enqueueRender(rec urlRecord) {
	q.remove(rec)
	q.sequence++
	q.toRender.add(rec, rec.rank(), q.sequence)
}

// setTimer moves a URL to a timer.
func (q *queues) setTimer(rec urlRecord, kind timerKind, due int64) {
	q.remove(rec)
	q.timers.add(rec, kind, due)
}

// remove takes a URL out of its queue or off its timer.
func (q *queues) remove(rec urlRecord) {
	switch h := rec.host; {
	case rec.queued():
		q.table.Delete(rec.queueKey())
		*h.subqueueLength(subqueue(rec.Slot[1]))--
		h.markDirty()
		if !h.hasQueuedURLs() {
			q.workbench.removeFromWaitingList(h)
		}
	case rec.awaitsRender():
		q.toRender.remove(rec)
		q.budget.reconsider(h)
	case rec.waiting():
		q.timers.remove(rec)
	}
	rec.Slot = nil
}

// front returns the first n wanted refs of a subqueue, and leaves them queued.
func (q *queues) front(h *host, l subqueue, n int, wanted func(ref string) bool) (refs []string) {
	length := *h.subqueueLength(l)
	if n == 0 || length == 0 {
		return nil
	}
	prefix := queueKey + h.id + string([]byte{byte(l)})
	read := int64(0)
	for key, value := range q.table.Scan(max(prefix, h.queueHead[l]), table.After(prefix)) {
		if read++; read == 1 {
			h.queueHead[l] = key
		}
		if ref := string(value); wanted(ref) {
			refs = append(refs, ref)
		}
		if len(refs) == n || read == length {
			break
		}
	}
	return refs
}
