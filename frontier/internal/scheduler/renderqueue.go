package scheduler

import (
	"encoding/binary"
	"iter"

	"github.com/seine-search/seine/internal/cluster/table"
	"github.com/seine-search/seine/proto"
)

const renderQueueKey = "P"

// awaitsRender reports whether a URL is in its host's render queue. It stays there while it is being rendered.
func (rec urlRecord) awaitsRender() bool { return rec.waiting() && rec.Slot[0] == renderQueueKey[0] }

func (rec urlRecord) renderQueueKey() string {
	return renderQueueKey + rec.host.id + string(rec.Slot[1:])
}

// renderQueue keeps, for each host, the URLs that have been fetched and wait for a browser. Only queues adds and
// removes them. The tallies count them, and a new one counts against the page limits for as long as it waits.
type renderQueue struct {
	table *table.Table
	stats *stats
}

func newRenderQueue(t *table.Table, stats *stats) *renderQueue { return &renderQueue{t, stats} }

func (q *renderQueue) len() int64 { return q.stats.status.Tally.ToRender }

func (q *renderQueue) add(rec urlRecord, rank uint16, sequence uint64) {
	var isNew byte
	if rec.Ordinal == 0 {
		isNew = 1
	}
	rec.Slot = binary.BigEndian.AppendUint16([]byte(renderQueueKey), rank)
	rec.Slot = append(binary.BigEndian.AppendUint64(rec.Slot, sequence), isNew)
	q.table.Set(rec.renderQueueKey(), []byte(rec.ref))
	q.count(rec, 1)
}

func (q *renderQueue) remove(rec urlRecord) {
	q.table.Delete(rec.renderQueueKey())
	q.count(rec, -1)
}

func (q *renderQueue) count(rec urlRecord, change int64) {
	isNew := int64(rec.Slot[len(rec.Slot)-1])
	q.stats.count(rec.host, func(t *proto.Tally) {
		t.ToRender += change
		t.NewToRender += change * isNew
	})
}

// hosts yields the id of each host that has a queue, once. It starts after a given id, and wraps around.
func (q *renderQueue) hosts(after string) iter.Seq[string] {
	return func(yield func(string) bool) {
		middle := table.After(renderQueueKey + after)
		for _, keys := range [][2]string{{middle, table.After(renderQueueKey)}, {renderQueueKey, middle}} {
			for id := q.firstHost(keys[0], keys[1]); id != ""; id = q.firstHost(table.After(renderQueueKey+id), keys[1]) {
				if !yield(id) {
					return
				}
			}
		}
	}
}

func (q *renderQueue) firstHost(fromKey, toKey string) (id string) {
	if fromKey >= toKey {
		return ""
	}
	for key := range q.table.Scan(fromKey, toKey) {
		return key[1:][:hostIDSize]
	}
	return ""
}

// first returns the first wanted ref in a host's queue, or "".
func (q *renderQueue) first(hostID string, wanted func(ref string) bool) string {
	for _, value := range q.table.Prefix(renderQueueKey + hostID) {
		if ref := string(value); wanted(ref) {
			return ref
		}
	}
	return ""
}
