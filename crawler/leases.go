package crawler

import (
	"maps"
	"slices"
	"sync"
	"time"
)

// leases is a set of visits or renders from one partition whose end is not yet published. Their ids go to the frontier as
// a heartbeat, without which it would give their work to another fetcher.
type leases[ID comparable] struct {
	mu            sync.Mutex
	ids           map[ID]bool
	lastHeartbeat time.Time
}

func newLeases[ID comparable]() *leases[ID] { return &leases[ID]{ids: map[ID]bool{}} }

// add reports whether the id is new. A render that this fetcher failed to renew may be given to it again.
func (l *leases[ID]) add(id ID) (isNew bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	isNew, l.ids[id] = !l.ids[id], true
	return isNew
}

func (l *leases[ID]) remove(id ID) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.ids, id)
}

func (l *leases[ID]) isEmpty() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.ids) == 0
}

// heartbeat returns the ids, or nil if it last returned them less than interval ago.
func (l *leases[ID]) heartbeat(interval time.Duration) []ID {
	l.mu.Lock()
	defer l.mu.Unlock()
	if time.Since(l.lastHeartbeat) < interval {
		return nil
	}
	l.lastHeartbeat = time.Now()
	return slices.Collect(maps.Keys(l.ids))
}
