package scheduler

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/seine-search/seine/frontier/internal/record"
	"github.com/seine-search/seine/frontier/internal/revisit"
	"github.com/seine-search/seine/proto"
)

// dueURLs moves URLs from their timers to their hosts' queues, when their time comes or a job asks for them.
// It keeps each job's Cursor.
type dueURLs struct {
	clock  *clock
	jobs   *jobs
	hosts  *hostStore
	urls   *urlStore
	timers *timers
	queues *queues
}

func newDueURLs(clock *clock, jobs *jobs, hosts *hostStore, urls *urlStore, timers *timers, queues *queues) *dueURLs {
	return &dueURLs{clock, jobs, hosts, urls, timers, queues}
}

func (d *dueURLs) fire(t timer) {
	rec := d.urls.load(d.hosts.byID(t.hostID()), t.ref())
	d.queues.enqueue(rec, rec.rank())
	d.urls.save(rec)
}

// timedKinds lists the kinds of timer that fire at their time.
func (d *dueURLs) timedKinds() []timerKind {
	if d.jobs.continuous() {
		return []timerKind{retryTimer, nextJobTimer, revisitTimer, feedTimer}
	}
	return []timerKind{retryTimer}
}

// untilNext returns the time until fireTimers has something to do.
func (d *dueURLs) untilNext(now time.Time) time.Duration {
	until := time.Duration(never)
	for _, kind := range d.timedKinds() {
		if due := d.timers.next(kind); due != 0 {
			until = min(until, proto.Time(due).Sub(now))
		}
	}
	return until
}

// fireTimers queues one batch of the URLs whose time has come.
func (d *dueURLs) fireTimers() (more bool) {
	for _, kind := range d.timedKinds() {
		fired := 0
		for t := range d.timers.expired(kind, d.clock.millis()) {
			if fired++; fired > batchSize {
				more = true
				break
			}
			d.fire(t)
		}
	}
	return more
}

// startJob queues the best URLs of a job that has a budget. Any other job is left for advanceJobs.
func (d *dueURLs) startJob(job *record.Job) {
	if job.Run.Budget == nil {
		job.Cursor = []byte(revisitTimer) // the first key that dueFor reads
		return
	}
	for _, c := range d.best(job.Run) {
		d.fire(c.timer)
	}
}

// advanceJobs queues one batch of the URLs that each job makes due.
func (d *dueURLs) advanceJobs() (more bool) {
	for _, job := range d.jobs.list {
		from, read := string(job.Cursor), 0
		if from == "" {
			continue
		}
		job.Cursor = nil
		for t, wanted := range d.dueFor(job.Run, from) {
			if read++; read > batchSize {
				job.Cursor, more = []byte(t.key), true
				break
			}
			if wanted {
				d.fire(t)
			}
		}
	}
	return more
}

// dueFor yields the timers that are due for a job, from the key fromKey on, and whether the job wants each.
// The unwanted ones are yielded so that the caller can bound its work.
func (d *dueURLs) dueFor(job *proto.Run, fromKey string) iter.Seq2[timer, bool] {
	return func(yield func(timer, bool) bool) {
		only := filterOf(job)
		for _, group := range []struct { // in the order of their keys, so that one cursor serves for all
			kind    timerKind
			anyTime bool
		}{
			{revisitTimer, job.All},
			{feedTimer, job.All || job.RefreshRobots},
			{nextJobTimer, true},
		} {
			dueBy := job.Started
			if group.anyTime {
				dueBy = never
			}
			for t := range d.timers.scan(group.kind, fromKey, dueBy) {
				if !yield(t, t.tried < job.Started && only.covers(t.hostID(), t.ref())) {
					return
				}
			}
		}
	}
}

// candidate is a revisit, and the freshness that it would gain.
type candidate struct {
	timer timer
	gain  float64
}

// best returns the revisits within a job's budget that gain most freshness, best first.
func (d *dueURLs) best(job *proto.Run) []candidate {
	var best []candidate
	trim := func() {
		slices.SortStableFunc(best, func(x, y candidate) int { return cmp.Compare(y.gain, x.gain) })
		best = best[:min(uint64(len(best)), job.GetBudget())]
	}
	for t, wanted := range d.dueFor(job, "") {
		if wanted {
			best = append(best, candidate{t, revisit.Gain(t.rate, d.clock.since(t.tried))})
		}
		if uint64(len(best))/2 > job.GetBudget()+batchSize {
			trim()
		}
	}
	trim()
	return best
}

func (d *dueURLs) gains(job *proto.Run) (gains []float32) {
	for _, c := range d.best(job) {
		gains = append(gains, float32(c.gain))
	}
	return gains
}
