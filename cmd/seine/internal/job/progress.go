package job

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/cmd/seine/internal/output"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
)

// startProgress shows the crawl's progress in the background, until stop is called or the context ends.
func startProgress(ctx context.Context, out *output.Printer, client *control.Client, before control.Counts) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() { showProgress(ctx, out, client, before) })
	return func() {
		cancel()
		running.Wait()
	}
}

// showProgress keeps a progress line on a terminal. Elsewhere it logs the progress now and then.
func showProgress(ctx context.Context, out *output.Printer, client *control.Client, before control.Counts) {
	onTerminal, interval := out.CanShowProgress(), 5*time.Second
	if onTerminal {
		interval = 250 * time.Millisecond
		defer out.ShowProgress("")
	}
	meter := newRateMeter(time.Now())
	var warned []string
	for pause := min(interval, time.Second); wait.Sleep(ctx, pause) == nil; pause = interval {
		status, err := client.Status(ctx)
		if err != nil {
			continue
		}
		for _, warning := range status.Warnings {
			if !slices.Contains(warned, warning) {
				out.Log.Warn(warning)
			}
		}
		warned = status.Warnings

		fetched, rate := meter.observe(time.Now(), increase(before.Pages+before.Revisits, status.Pages+status.Revisits))
		queued, failed := status.URLs[proto.State_STATE_QUEUED.Name()], status.URLs[proto.State_STATE_FAILED.Name()]
		if onTerminal {
			out.ShowProgress(fmt.Sprintf("%s fetched · %s/s · %s queued · %s indexed · %s failed · %s · %s",
				output.Number(fetched), humanize.CommafWithDigits(rate, 1), output.Number(queued), output.Number(status.Documents),
				output.Number(failed), humanize.Bytes(increase(before.Bytes, status.Bytes)), Activity(status)))
		} else if status.Busy || rate > 0 {
			out.Log.Info(Activity(status), "fetched", fetched, "per_second", int(rate+0.5), "queued", queued, "indexed", status.Documents, "failed", failed)
		}
	}
}

// Activity says in a few words what a crawl is doing.
func Activity(status *control.Status) string {
	switch {
	case status.Paused:
		return "paused; `seine resume` carries on"
	case status.InputHeld:
		return "waiting for the " + status.Maintenance
	case status.ThrottledBy != "":
		return "waiting for " + status.ThrottledBy
	case status.LacksBrowser && status.Visits == 0:
		return "waiting for a fetcher that has a browser"
	case status.Busy && status.ToRender > 0:
		return "crawling, with " + output.Plural(status.ToRender, "page") + " to render"
	case status.Busy:
		return "crawling"
	default:
		return "idle"
	}
}

// rateWindow is the period over which a rateMeter averages.
const rateWindow = 10 * time.Second

// rateMeter measures how fast a count grows, over a sliding window.
type rateMeter struct{ samples []sample }

type sample struct {
	at    time.Time
	count uint64
}

func newRateMeter(start time.Time) *rateMeter { return &rateMeter{[]sample{{start, 0}}} }

// observe records a count, and returns the highest so far with its growth per second. A count can dip, as when a
// partition does not respond.
func (m *rateMeter) observe(now time.Time, count uint64) (highest uint64, perSecond float64) {
	highest = max(count, m.samples[len(m.samples)-1].count)
	m.samples = append(m.samples, sample{now, highest})
	for len(m.samples) > 2 && now.Sub(m.samples[0].at) > rateWindow {
		m.samples = m.samples[1:]
	}
	oldest := m.samples[0]
	return highest, float64(highest-oldest.count) / now.Sub(oldest.at).Seconds()
}
