package scheduler

import (
	"iter"
	"time"

	"github.com/seine-search/seine/frontier/internal/record"
	"github.com/seine-search/seine/frontier/internal/revisit"
	"github.com/seine-search/seine/frontier/internal/scope"
	"github.com/seine-search/seine/frontier/internal/trap"
	"github.com/seine-search/seine/internal/cluster/table"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

const hostKey = "H"

// cachedHosts bounds the hosts in memory, not counting those on the workbench or in a visit.
const cachedHosts = 32 << 10

// host is a host's record, and the state that the parts keep for it while it is in memory.
type host struct {
	*record.Host
	id string

	dirty      bool // the record has changed since it was stored
	dirtyHosts *int // the store's count of such hosts

	lastResponse time.Time // Answered, on the monotonic clock

	marks    scope.Marks    // a cache for scope.Scope
	prior    *revisit.Prior // revisits decodes it when it is first needed
	detector *trap.Detector // traps does likewise

	// queueHead is a key at or before the first entry of each subqueue. It saves stepping over deleted entries.
	queueHead [subqueueCount]string
	// firstSubqueue is the subqueue that went first in the last visit.
	firstSubqueue subqueue

	turn hostTurn

	readyAt   time.Time // its key in the workbench's heap
	heapIndex int       // its place in that heap, from 1; 0 if it is not there
	visit     *visit    // the visit in flight, if any
}

// markDirty must follow every change to the host's record.
func (h *host) markDirty() {
	if !h.dirty {
		h.dirty = true
		*h.dirtyHosts++
	}
}

// origin returns the record for one of the host's schemes, which it creates if need be.
func (h *host) origin(scheme byte) *record.Origin {
	origin := &h.Http
	if scheme == schemeHTTPS {
		origin = &h.Https
	}
	if *origin == nil {
		*origin = &record.Origin{}
	}
	return *origin
}

// setLastResponse rounds the stored time up, so that the next owner waits no less than the gap.
func (h *host) setLastResponse(at time.Time) { h.lastResponse, h.Answered = at, at.UnixMilli()+1 }

// hostStore is a write-back cache of host records. There is one *host for each host in memory.
type hostStore struct {
	table *table.Table
	cache map[string]*host
	last  *host // consecutive links mostly lead to the same host
	dirty int

	stats *stats
	rules *rules
}

func newHostStore(t *table.Table, stats *stats, rules *rules) *hostStore {
	return &hostStore{table: t, cache: map[string]*host{}, stats: stats, rules: rules}
}

// forURL returns a URL's host, which it creates if it is new.
func (s *hostStore) forURL(u weburl.URL) *host {
	if s.last != nil && s.last.Name == u.Host() {
		return s.last
	}
	id := hostID(u)
	h := s.byID(id)
	if h == nil {
		h = s.addToCache(id, &record.Host{Name: u.Host(), Tally: &proto.Tally{}})
		h.markDirty()
		s.stats.countHost()
		s.rules.applyToHost(h)
	}
	s.last = h
	return h
}

// byID returns nil for an unknown host.
func (s *hostStore) byID(id string) *host {
	if h := s.cache[id]; h != nil {
		return h
	}
	stored := &record.Host{}
	if !s.table.Load(hostKey+id, stored) {
		return nil
	}
	return s.addToCache(id, stored)
}

// find returns a URL's host, or nil if the host is unknown or the URL is zero.
func (s *hostStore) find(u weburl.URL) *host {
	if u.IsZero() {
		return nil
	}
	return s.byID(hostID(u))
}

func (s *hostStore) addToCache(id string, stored *record.Host) *host {
	h := &host{Host: stored, id: id, dirtyHosts: &s.dirty, lastResponse: proto.Time(stored.Answered)}
	s.cache[id] = h
	return h
}

// ids yields the ids of the hosts in the table, from a given id on. A new host is there only after a flush.
func (s *hostStore) ids(from string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for key := range s.table.Scan(hostKey+from, table.After(hostKey)) {
			if !yield(key[1:]) {
				return
			}
		}
	}
}

func (s *hostStore) anyDirty() bool { return s.dirty > 0 }

func (s *hostStore) flush() {
	for _, h := range s.cache {
		if !s.anyDirty() {
			return
		}
		s.writeBack(h)
	}
}

func (s *hostStore) writeBack(h *host) {
	if !h.dirty {
		return
	}
	var err error
	if h.prior != nil {
		h.Prior, err = h.prior.AppendBinary(nil)
		s.table.Fail(err)
	}
	if h.detector != nil {
		h.Traps, err = h.detector.AppendBinary(nil)
		s.table.Fail(err)
	}
	s.table.Store(hostKey+h.id, h.Host)
	h.dirty = false
	s.dirty--
}

// evict drops hosts at random until the cache has room. pinned is the number on the workbench or in a visit.
func (s *hostStore) evict(pinned int) {
	if len(s.cache) <= pinned+cachedHosts {
		return
	}
	s.last = nil
	for id, h := range s.cache {
		if h.heapIndex == 0 && h.visit == nil {
			s.writeBack(h)
			delete(s.cache, id)
		}
		if len(s.cache) <= pinned+cachedHosts*7/8 {
			return
		}
	}
}
