package scheduler

import (
	"context"
	"fmt"
	"slices"

	lru "github.com/hashicorp/golang-lru/v2"
	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/frontier/internal/record"
	"github.com/seine-search/seine/frontier/internal/revisit"
	"github.com/seine-search/seine/frontier/internal/scope"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/table"
	"github.com/seine-search/seine/proto"
)

// cachedRoutes bounds the hosts whose new partition is remembered. Only the timers are not in the order of their hosts.
const cachedRoutes = 256 << 10

// repartitioner moves each key to the partition of its site, and works out the summaries of the new partitions.
type repartitioner struct {
	*partition.Repartition
	routes *lru.Cache[string, hostRoute] // by host id
	old    []*record.Summary
	status []*proto.FrontierStatus // of each new partition
	rates  []revisit.Histogram
	queued []int64
}

type hostRoute struct {
	name  string
	index int
}

// Repartition divides the tables of all partitions anew, and returns the number of pages in each.
func Repartition(ctx context.Context, r *partition.Repartition) (pages map[int]uint64, err error) {
	p := &repartitioner{Repartition: r, rates: make([]revisit.Histogram, r.To), queued: make([]int64, r.To)}
	p.routes, _ = lru.New[string, hostRoute](cachedRoutes) // fails only for a size below 1
	for range r.To {
		p.status = append(p.status, &proto.FrontierStatus{Tally: &proto.Tally{Traffic: &proto.Traffic{}}})
	}
	pages = map[int]uint64{}
	err = table.Repartition(ctx, r, table.Routing{Format: Format, Route: p.route, Finish: func(index int, to *table.Table) {
		summary := p.summaryOf(index)
		var err error
		summary.Load, err = p.rates[index].AppendBinary(nil)
		to.Fail(err)
		to.Store(summaryKey, summary)
		pages[index] = summary.Status.Tally.Pages
	}})
	return pages, err
}

func (p *repartitioner) route(from *table.Table, key string, value []byte, put func(int, []byte)) {
	switch kind := key[:1]; {
	case kind == summaryKey:
		summary := &record.Summary{}
		from.Decode(value, summary)
		p.old = append(p.old, summary)
	case kind == scope.KeyPrefix:
		sites := scope.SitesOf(key)
		for index := range p.To {
			if sites == nil || slices.ContainsFunc(sites, func(site uint64) bool { return p.IndexOf(site) == index }) {
				put(index, value)
			}
		}
	case slices.Contains([]timerKind{retryTimer, nextJobTimer, revisitTimer, feedTimer}, timerKind(kind)):
		put(p.routeOf(from, timer{key: key}.hostID()).index, value)
	default:
		route := p.routeOf(from, key[1:][:hostIDSize])
		switch kind {
		case hostKey:
			p.countHost(from, route.index, value)
		case urlKey:
			value = p.moveURL(from, route, urlRow{key, value})
		}
		put(route.index, value)
	}
}

func (p *repartitioner) routeOf(from *table.Table, id string) hostRoute {
	route, known := p.routes.Get(id)
	if !known {
		h := &record.Host{}
		if !from.Load(hostKey+id, h) {
			from.Fail(fmt.Errorf("it has keys of the host %x, and no record of it", id))
		}
		route = hostRoute{h.Name, p.IndexOf(partition.BySite(rootOfHost(h.Name)))}
		p.routes.Add(string([]byte(id)), route) // a copy, which keeps no long key alive
	}
	return route
}

func (p *repartitioner) countHost(from *table.Table, index int, value []byte) {
	h, status := &record.Host{}, p.status[index]
	from.Decode(value, h)
	status.Hosts++
	p.queued[index] += h.QueuedNew + h.QueuedAgain
	status.Tally.Add(h.Tally)
	if h.Spam {
		newStats(status).addSpamHost(h.Name)
	}
}

// moveURL counts a URL's record in its new partition, and returns it without what is erased.
func (p *repartitioner) moveURL(from *table.Table, route hostRoute, row urlRow) []byte {
	rec := urlRecord{URL: &record.URL{}, ref: row.ref()}
	from.Decode(row.value, rec.URL)
	if rec.stored() {
		p.rates[route.index].Add(rec.Rate)
	}
	if p.Erasure == nil {
		return row.value
	}
	url := originOf(route.name, rec.scheme()) + rec.path()
	if p.Erasure.URL(url) && !rec.stored() {
		rec.Copy = nil // so that the page is fetched in full if it is ever allowed again
	}
	rec.Anchors = p.Erasure.KeptAnchors(url, rec.Anchors)
	return from.Encode(rec.URL)
}

// summaryOf joins the old summaries. The visits in flight are left out, so the next owner waits for them to end.
func (p *repartitioner) summaryOf(index int) *record.Summary {
	s := &record.Summary{Status: p.status[index]}
	for i, old := range p.old {
		if i == 0 {
			s.Policy, s.Rules = old.Policy, old.Rules
		}
		if old.Review != nil || old.Policy != s.Policy || old.Rules != s.Rules {
			s.Review = &record.Review{All: s.Review.GetAll() || old.Review.GetAll() || old.Policy != s.Policy}
		}
		s.Sequence, s.LastJob, s.RobotsBefore = max(s.Sequence, old.Sequence), max(s.LastJob, old.LastJob), max(s.RobotsBefore, old.RobotsBefore)
		s.Status.Tally.Active = max(s.Status.Tally.Active, old.Status.GetTally().GetActive())
		if index == 0 { // only their sums are shown
			s.Status.SeedsFetched += old.Status.GetSeedsFetched()
			for _, failure := range old.Status.GetSeedFailures() {
				s.Status.SeedFailures = appendBounded(s.Status.SeedFailures, failure, maxExamples)
			}
		}
		for _, job := range old.Jobs {
			s.Jobs = joinJob(s.Jobs, job)
		}
	}
	for _, job := range s.Jobs {
		if budget := job.Run.Budget; budget != nil {
			*budget = p.shareOf(*budget, index)
		}
	}
	return s
}

// shareOf divides what is left of a job's budget by the URLs that each new partition has queued.
func (p *repartitioner) shareOf(budget uint64, index int) uint64 {
	upTo := func(end int) (queued float64) {
		for _, n := range p.queued[:end] {
			queued += float64(n)
		}
		return queued
	}
	part := func(end int) uint64 { return uint64(float64(budget) * (upTo(end) / max(1, upTo(p.To)))) }
	return part(index+1) - part(index)
}

// joinJob adds one partition's part of a job. The scan goes on from where the slowest had got to.
func joinJob(jobs []*record.Job, part *record.Job) []*record.Job {
	i := slices.IndexFunc(jobs, func(job *record.Job) bool { return job.Run.Id == part.Run.Id })
	if i < 0 {
		return append(jobs, protobuf.CloneOf(part))
	}
	job := jobs[i]
	if len(part.Cursor) > 0 && (len(job.Cursor) == 0 || string(part.Cursor) < string(job.Cursor)) {
		job.Cursor = part.Cursor
	}
	if job.Run.Budget != nil {
		*job.Run.Budget += part.Run.GetBudget()
	}
	return jobs
}
