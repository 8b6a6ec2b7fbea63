package browser

import (
	"context"
	"time"

	"github.com/dustin/go-humanize"
)

const (
	watchInterval = 100 * time.Millisecond
	// grace is how long a page that is out of time has to give up its document. One that spins cannot.
	grace = 3 * time.Second
)

// limits are what one page may take, beside Job.Timeout.
type limits struct {
	memory   int64         // of the whole browser
	requests int           // that reach the cache or the Getter
	bytes    int           // of their bodies
	total    time.Duration // with the waits in the Getter
}

func defaultLimits() limits {
	return limits{memory: 1 << 30, requests: 300, bytes: 64 << 20, total: 10 * time.Minute}
}

// watch returns why the page must be killed, or nil once ctx ends. It closes timeUp when the page is out of time.
func (r *rendering) watch(ctx context.Context, timeUp chan<- struct{}) error {
	ticker := time.NewTicker(watchInterval)
	defer ticker.Stop()
	var (
		start     = time.Now()
		last      = start
		lastProbe = start
		lastCPU   = r.tab.group.usage().cpu
		own       time.Duration
		overdue   <-chan time.Time
		outOfTime error
	)
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-overdue:
			return outOfTime
		case <-ticker.C:
		}
		u, now := r.tab.group.usage(), time.Now()
		if u.memory > r.limits.memory {
			return pageError(Memory, "the page took more than %s of memory in the browser", humanize.IBytes(uint64(r.limits.memory)))
		}
		// While it waits for the Getter, a page is charged only if it spins: it uses the CPU and answers no probe.
		// An animation does only the first, and a synchronous request only the second.
		if r.probed.Swap(false) {
			lastProbe = now
		}
		elapsed, cpu := now.Sub(last), u.cpu-lastCPU
		if !r.requests.status().waiting {
			own += elapsed
		} else if now.Sub(lastProbe) > time.Second && cpu > elapsed/5 {
			own += min(cpu, elapsed)
		}
		last, lastCPU = now, u.cpu

		switch {
		case outOfTime != nil:
			continue
		case own >= r.job.Timeout:
			outOfTime = pageError(Time, "the page's scripts were still running after %v; --timeout sets the limit", r.job.Timeout)
		case now.Sub(start) >= max(r.limits.total, r.job.Timeout):
			outOfTime = pageError(Time, "the page was still waiting for its requests after %v", max(r.limits.total, r.job.Timeout))
		default:
			continue
		}
		r.outOfTime = outOfTime
		close(timeUp)
		overdue = time.After(grace)
	}
}
