package scheduler

import (
	"encoding/binary"
	"iter"
	"math"

	"github.com/seine-search/seine/internal/cluster/table"
)

// timerKind is the first byte of a timer's key. It says what makes the timer fire.
type timerKind string

// In a continuous crawl, every timer fires at its time. Otherwise:
const (
	retryTimer   timerKind = "T" // fires at its time, and keeps the job going until then
	nextJobTimer timerKind = "L" // fires with the next job
	revisitTimer timerKind = "D" // fires with a job that starts after its time
	feedTimer    timerKind = "F" // fires as revisitTimer does, and with every job that reads robots.txt again
)

const (
	timeSize = 8
	never    = math.MaxInt64
)

// at returns the start of the keys of the timers that are due at a time.
func (k timerKind) at(millis int64) string {
	return string(binary.BigEndian.AppendUint64([]byte(k), uint64(max(0, millis))))
}

// timer is a timer as a scan finds it. Its value repeats enough of the URL's record for a job to choose among
// timers without loading the records.
type timer struct {
	key   string
	rate  float32 // the page's changes per second, or 0 if it has no stored copy
	tried int64
}

func (t timer) due() int64     { return int64(binary.BigEndian.Uint64([]byte(t.key[1:][:timeSize]))) }
func (t timer) hostID() string { return t.key[1+timeSize:][:hostIDSize] }
func (t timer) ref() string    { return t.key[1+timeSize+hostIDSize:] }

// timers keeps the URLs that wait for a time, ordered by kind and time. Only queues adds and removes them.
type timers struct {
	table    *table.Table
	earliest map[timerKind]*lowerBound
}

// lowerBound caches the time of the earliest timer of a kind, so that a scan skips the keys of deleted timers.
type lowerBound struct {
	due   int64 // no timer is earlier
	exact bool  // a timer is due just then, or due is never and there is no timer
}

func newTimers(t *table.Table) *timers {
	return &timers{table: t, earliest: map[timerKind]*lowerBound{retryTimer: {}, nextJobTimer: {}, revisitTimer: {}, feedTimer: {}}}
}

// timer returns the kind and the time of the timer on which a URL waits, if it does.
func (rec urlRecord) timer() (kind timerKind, due int64) {
	if !rec.waiting() || rec.queued() || rec.awaitsRender() {
		return "", 0
	}
	return timerKind(rec.Slot[:1]), int64(binary.BigEndian.Uint64(rec.Slot[1:]))
}

func (rec urlRecord) timerKey() string { return string(rec.Slot) + rec.host.id + rec.ref }

func (ts *timers) add(rec urlRecord, kind timerKind, due int64) {
	rec.Slot = []byte(kind.at(due))
	var rate float32
	if rec.stored() {
		rate = rec.Rate
	}
	value := binary.BigEndian.AppendUint32(make([]byte, 0, 12), math.Float32bits(rate))
	ts.table.Set(rec.timerKey(), binary.BigEndian.AppendUint64(value, uint64(rec.Tried)))
	if earliest := ts.earliest[kind]; due <= earliest.due {
		*earliest = lowerBound{due: due, exact: true}
	}
}

func (ts *timers) remove(rec urlRecord) {
	kind, _ := rec.timer()
	ts.table.Delete(rec.timerKey())
	ts.earliest[kind].exact = false
}

// scan yields the timers of a kind that are due by a time, which may be never, from the key fromKey on.
func (ts *timers) scan(kind timerKind, fromKey string, dueBy int64) iter.Seq[timer] {
	return func(yield func(timer) bool) {
		end := table.After(string(kind))
		if dueBy != never {
			end = kind.at(dueBy + 1)
		}
		for key, value := range ts.table.Scan(max(fromKey, string(kind)), end) {
			rate, tried := math.Float32frombits(binary.BigEndian.Uint32(value)), int64(binary.BigEndian.Uint64(value[4:]))
			if !yield(timer{key, rate, tried}) {
				return
			}
		}
	}
}

// expired yields the timers of a kind whose time has come.
func (ts *timers) expired(kind timerKind, now int64) iter.Seq[timer] {
	earliest := ts.earliest[kind]
	if earliest.due > now || ts.next(kind) == 0 {
		return func(func(timer) bool) {}
	}
	return ts.scan(kind, kind.at(earliest.due), now)
}

// next returns the time of the earliest timer of a kind, or 0 if there is none.
func (ts *timers) next(kind timerKind) int64 {
	earliest := ts.earliest[kind]
	if !earliest.exact {
		from := kind.at(earliest.due)
		*earliest = lowerBound{due: never, exact: true}
		for first := range ts.scan(kind, from, never) {
			earliest.due = first.due()
			break
		}
	}
	if earliest.due == never {
		return 0
	}
	return earliest.due
}

// nextRevisit returns when the next revisit falls due, or 0 if none will.
func (ts *timers) nextRevisit() (next int64) {
	for _, kind := range []timerKind{nextJobTimer, revisitTimer, feedTimer} {
		if due := ts.next(kind); due != 0 && (next == 0 || due < next) {
			next = due
		}
	}
	return next
}
