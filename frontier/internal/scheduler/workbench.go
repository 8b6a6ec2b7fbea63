package scheduler

import (
	"container/heap"
	"time"

	"github.com/seine-search/seine/internal/cluster/table"
)

// waitingListKey marks a host whose queue is not empty.
const waitingListKey = "W"

// workbenchSize bounds the hosts that wait in memory. At one request a second each, it is no limit on speed.
const workbenchSize = 32 << 10

// workbench is a priority queue of the hosts that have queued URLs, ordered by when each may next be visited.
// The name is BUbiNG's. A host is not on it during a visit, which is why there is never a second visit to a host.
//
// Every such host is also marked in the table, in the waiting list. When they do not all fit in memory, a scan of the
// waiting list adds them in rotation, and each gives up its place after one visit.
type workbench struct {
	table *table.Table
	heap  hostHeap

	scanning   bool      // a scan of the waiting list is in progress
	scanCursor string    // the key at which it continues
	scanWanted bool      // another scan must follow
	scanAt     time.Time // when to scan for a host that was left out because of a long pause

	clock      *clock
	jobs       *jobs
	hosts      *hostStore
	politeness *politeness
}

func newWorkbench(t *table.Table, clock *clock, jobs *jobs, hosts *hostStore, politeness *politeness) *workbench {
	return &workbench{table: t, scanWanted: true, clock: clock, jobs: jobs, hosts: hosts, politeness: politeness}
}

func (w *workbench) len() int   { return len(w.heap) }
func (w *workbench) busy() bool { return w.len() > 0 || w.refilling() }

func (w *workbench) refilling() bool { return w.scanning || w.scanWanted }

// peek returns the host that is ready first, and pop removes it. The workbench must not be empty.
func (w *workbench) peek() *host { return w.heap[0] }
func (w *workbench) pop()        { heap.Pop(&w.heap) }

// remove takes a host off the workbench, if it is there.
func (w *workbench) remove(h *host) {
	if h.heapIndex != 0 {
		heap.Remove(&w.heap, h.heapIndex-1)
	}
}

func (w *workbench) addToWaitingList(h *host)      { w.table.Set(waitingListKey+h.id, nil) }
func (w *workbench) removeFromWaitingList(h *host) { w.table.Delete(waitingListKey + h.id) }

// rescan asks for a scan of the waiting list, because hosts that could not be visited before may be now.
func (w *workbench) rescan() { w.scanWanted = true }

// add puts a host on the workbench, if it has queued URLs and there is room.
func (w *workbench) add(h *host) {
	switch {
	case h.heapIndex != 0 || h.visit != nil || !h.hasQueuedURLs():
	case w.len() >= workbenchSize:
		w.rescan()
	case w.politeness.anyOriginDown(h):
		w.addAt(h, w.clock.now) // its URLs fail without a request, so they need not wait
	default:
		w.addAt(h, w.politeness.nextRequest(h))
	}
}

// addAfterVisit is add, except that while other hosts wait for room this one goes behind them.
func (w *workbench) addAfterVisit(h *host) {
	if w.scanning && w.len() > workbenchSize/2 {
		w.rescan()
	} else {
		w.add(h)
	}
}

// addAt adds a host that is ready at a given time. One that has asked for a long wait is left out until that is
// over, so that it does not keep a job from ending.
func (w *workbench) addAt(h *host, ready time.Time) {
	now, resume := w.clock.now, time.UnixMilli(h.PausedUntil)
	if w.politeness.tooSlow(h) {
		resume = ready
	}
	if !ready.Before(resume) && resume.Sub(now) > longPause {
		if w.scanAt.IsZero() || resume.Before(w.scanAt) {
			w.scanAt = resume
		}
		return
	}
	h.readyAt = ready
	if ready.Before(now) {
		h.readyAt = now // hosts that are ready already are served in order of arrival
	}
	heap.Push(&w.heap, h)
}

// refill continues the scan of the waiting list for one batch.
func (w *workbench) refill() (more bool) {
	if !w.scanAt.IsZero() && !w.clock.now.Before(w.scanAt) {
		w.scanAt, w.scanWanted = time.Time{}, true
	}
	nearlyFull := w.len() > workbenchSize-batchSize/8
	if !w.jobs.active() || nearlyFull || !w.scanning && !w.scanWanted {
		return false
	}
	if !w.scanning {
		w.scanning, w.scanWanted, w.scanCursor = true, false, waitingListKey
	}
	read := 0
	for key := range w.table.Scan(w.scanCursor, table.After(waitingListKey)) {
		if read++; read > batchSize || w.len() >= workbenchSize {
			w.scanCursor = key
			return w.len() < workbenchSize
		}
		w.add(w.hosts.byID(key[1:]))
	}
	w.scanning = false
	return false
}

// hostHeap implements heap.Interface.
type hostHeap []*host

func (hh hostHeap) Len() int           { return len(hh) }
func (hh hostHeap) Less(i, j int) bool { return hh[i].readyAt.Before(hh[j].readyAt) }

func (hh hostHeap) Swap(i, j int) {
	hh[i], hh[j] = hh[j], hh[i]
	hh[i].heapIndex, hh[j].heapIndex = i+1, j+1
}

func (hh *hostHeap) Push(x any) {
	h := x.(*host)
	*hh = append(*hh, h)
	h.heapIndex = len(*hh)
}

func (hh *hostHeap) Pop() any {
	last := len(*hh) - 1
	h := (*hh)[last]
	*hh, h.heapIndex = (*hh)[:last], 0
	return h
}
