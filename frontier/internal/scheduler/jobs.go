package scheduler

import (
	"slices"
	"strings"
	"time"

	"github.com/seine-search/seine/frontier/internal/record"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// maxJobs bounds the jobs that are remembered, because a client that is killed never ends its job.
const maxJobs = 16

// jobs is the set of crawl and recrawl jobs in progress. Jobs may overlap: a URL is queued once, whichever asks.
// A fleet fetches at all times, as if it had one endless job with --watch.
type jobs struct {
	list []*record.Job
	// lastStart is when the latest job started. What failed before then gets another try.
	lastStart int64
	// robotsCutoff is the start of the latest job that asked for every robots.txt to be read again.
	robotsCutoff int64

	fleet       bool
	nodeStarted time.Time
}

func newJobs(saved *record.Summary, fleet bool, nodeStarted time.Time) *jobs {
	j := &jobs{lastStart: saved.LastJob, robotsCutoff: saved.RobotsBefore, fleet: fleet, nodeStarted: nodeStarted}
	j.list = slices.DeleteFunc(saved.Jobs, func(job *record.Job) bool { return j.orphaned(job.Run) })
	return j
}

func (j *jobs) save(to *record.Summary) {
	to.Jobs, to.LastJob, to.RobotsBefore = j.list, j.lastStart, j.robotsCutoff
}

// orphaned reports whether a job belonged to a process that has since died.
func (j *jobs) orphaned(spec *proto.Run) bool {
	return !j.fleet && spec.Started < j.nodeStarted.UnixMilli()
}

// start returns the new job, or nil if it is a repeat or an orphan.
func (j *jobs) start(spec *proto.Run) *record.Job {
	if j.orphaned(spec) || slices.ContainsFunc(j.list, func(job *record.Job) bool { return job.Run.Id == spec.Id }) {
		return nil
	}
	job := &record.Job{Run: spec}
	j.list = appendBounded(j.list, job, maxJobs)
	j.lastStart = max(j.lastStart, spec.Started)
	if spec.RefreshRobots {
		j.robotsCutoff = max(j.robotsCutoff, spec.Started)
	}
	return job
}

func (j *jobs) end(id string) {
	j.list = slices.DeleteFunc(j.list, func(job *record.Job) bool { return job.Run.Id == id })
}

// active reports whether visits are to be given out, provided that the crawl is not paused.
func (j *jobs) active() bool { return j.fleet || len(j.list) > 0 }

// continuous reports whether URLs are revisited as they fall due, and not only when a job starts.
func (j *jobs) continuous() bool {
	return j.fleet || slices.ContainsFunc(j.list, func(job *record.Job) bool { return job.Run.Watch })
}

// scanning reports whether a job has not yet queued all that it makes due.
func (j *jobs) scanning() bool {
	return slices.ContainsFunc(j.list, func(job *record.Job) bool { return len(job.Cursor) > 0 })
}

// startedAfter reports whether a job has started since a stored time.
func (j *jobs) startedAfter(millis int64) bool { return millis < j.lastStart }

// refund returns unused fetches to a job's budget, and reports whether there was such a budget.
func (j *jobs) refund(id string, fetches uint32) (refunded bool) {
	for _, job := range j.list {
		if job.Run.Id == id && job.Run.Budget != nil {
			*job.Run.Budget += uint64(fetches)
			refunded = true
		}
	}
	return refunded
}

// permit is what the jobs allow a visit to fetch. The zero value allows everything.
type permit struct {
	only     urlFilter
	budgeted *proto.Run // the job whose budget pays for the fetches, if any
}

// permitFor returns the widest permit that any job gives for a host.
func (j *jobs) permitFor(h *host) (p permit, ok bool) {
	if j.fleet {
		return permit{}, true
	}
	for _, job := range j.list {
		only, budget := filterOf(job.Run), job.Run.Budget
		switch {
		case only == nil && budget == nil:
			return permit{}, true
		case only != nil && only[h.id] == nil: // the job is for other hosts
		case budget == nil:
			p, ok = permit{only: only}, true
		case *budget > 0 && !ok:
			p, ok = permit{only: only, budgeted: job.Run}, true
		}
	}
	return p, ok
}

// coverage returns what the jobs are for, whatever is left of their budgets. It bounds the renders, each of which has
// been paid for by the fetch before it.
func (j *jobs) coverage() urlFilter {
	if j.fleet {
		return nil
	}
	all := urlFilter{}
	for _, job := range j.list {
		only := filterOf(job.Run)
		if only == nil {
			return nil
		}
		for host, prefixes := range only {
			all[host] = append(all[host], prefixes...)
		}
	}
	return all
}

// limit returns how many of n fetches the permit allows.
func (p permit) limit(n int) int {
	if p.budgeted == nil {
		return n
	}
	return int(min(uint64(n), *p.budgeted.Budget))
}

func (p permit) spend(fetches uint32) {
	if p.budgeted != nil {
		*p.budgeted.Budget -= uint64(fetches)
	}
}

// urlFilter is the part of the crawl that a job is for: path prefixes by host id. A nil filter covers everything.
type urlFilter map[string][]string

func filterOf(spec *proto.Run) urlFilter {
	var f urlFilter
	for _, only := range spec.Only {
		if u := weburl.Trusted(only); !u.IsZero() {
			if f == nil {
				f = urlFilter{}
			}
			f[hostID(u)] = append(f[hostID(u)], refOf(u)[1:])
		}
	}
	return f
}

func (f urlFilter) covers(host, ref string) bool {
	return f == nil || slices.ContainsFunc(f[host], func(prefix string) bool { return strings.HasPrefix(ref[1:], prefix) })
}
