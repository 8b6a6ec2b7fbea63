package node

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/seine-search/seine/proto"
)

// layoutTimeout is how long a request waits for this node to learn of a layout that is known to exist.
const layoutTimeout = 5 * time.Second

// A viewSet is a node's views. It is safe for concurrent use, once it has one.
type viewSet struct {
	mu       sync.Mutex
	all      []*view       // the oldest first
	served   *view         // the one on which a request begins
	requests map[*view]int // in progress, by the view on which they began
	added    chan struct{} // closed when there is a new view
}

// add adds the newest view. The first is served at once.
func (s *viewSet) add(v *view) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.served == nil {
		s.served, s.requests = v, map[*view]int{}
	} else {
		close(s.added)
	}
	s.all, s.added = append(s.all, v), make(chan struct{})
}

func (s *viewSet) remove(v *view) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.all = slices.DeleteFunc(s.all, func(other *view) bool { return other == v })
}

func (s *viewSet) list() []*view {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.all)
}

func (s *viewSet) serve(v *view) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.served = v
}

// useServed returns the view for a new request. It is not retired until release is called, nor is any later one.
func (s *viewSet) useServed() *view {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.requests[s.served]++
	return s.served
}

func (s *viewSet) release(v *view) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.requests[v]--
	if s.requests[v] == 0 {
		delete(s.requests, v)
	}
}

// oldest says which layouts this node still needs, and which it still has.
func (s *viewSet) oldest() *proto.ShardReply_Layouts {
	s.mu.Lock()
	defer s.mu.Unlock()
	oldest := &proto.ShardReply_Layouts{Searched: s.served.LayoutVersion, Cached: s.all[0].LayoutVersion}
	for v := range s.requests {
		oldest.Searched = min(oldest.Searched, v.LayoutVersion)
	}
	return oldest
}

// successor returns the view that follows an outdated one, or nil.
func (s *viewSet) successor(ctx context.Context, v *view) *view {
	if !v.outdated.Load() {
		return nil
	}
	return s.awaitAtLeast(ctx, v.LayoutVersion+1)
}

// awaitAtLeast returns the oldest view that has at least some version, or nil if none comes soon.
func (s *viewSet) awaitAtLeast(ctx context.Context, version uint64) *view {
	for deadline := time.Now().Add(layoutTimeout); ; {
		v, added := s.atLeast(version)
		if v != nil {
			return v
		}
		select {
		case <-added:
		case <-time.After(time.Until(deadline)):
			return nil
		case <-ctx.Done():
			return nil
		}
	}
}

func (s *viewSet) atLeast(version uint64) (_ *view, added <-chan struct{}) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, v := range s.all {
		if v.LayoutVersion >= version {
			return v, nil
		}
	}
	return nil, s.added
}

func (s *viewSet) stop() {
	for _, v := range s.list() {
		v.stop()
	}
}
