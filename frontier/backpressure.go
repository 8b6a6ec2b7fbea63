package frontier

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/proto"
)

// maxBehind is how long a stage's entries may wait before the crawl is throttled. It keeps the time from
// a fetch to a search short when the indexer is the slowest stage.
const maxBehind = 1500 * time.Millisecond

// measureEach is the time between two measurements, for each partition that they cost two requests for.
// It doubles while all is calm.
const measureEach = 50 * time.Millisecond

// backPressure finds out whether any stage lags, for all of a node's frontier partitions. It measures only while
// it is being read. The same measurement gives each partition's share of the stored pages.
type backPressure struct {
	env       *partition.Env
	latest    atomic.Pointer[measurement]
	measuring atomic.Bool
}

type measurement struct {
	taken    time.Time
	lagging  string        // the partition that throttles the crawl, if one does
	calm     bool          // no partition is even halfway to throttling it
	stored   int64         // pages in all
	storedBy map[int]int64 // and by frontier partition
}

func (b *backPressure) last() measurement {
	if m := b.latest.Load(); m != nil {
		return *m
	}
	return measurement{}
}

// read returns the last measurement at once, and takes another in the background if that is old.
func (b *backPressure) read(ctx context.Context) measurement {
	all, last := b.env.Layout.PartitionsOf(proto.Roles()...), b.last()
	interval := time.Duration(len(all)) * measureEach
	if last.calm {
		interval *= 2
	}
	if time.Since(last.taken) > interval && b.measuring.CompareAndSwap(false, true) {
		go func() {
			defer b.measuring.Store(false)
			if progress, err := b.env.ReadProgress(ctx, all); err == nil {
				b.latest.Store(b.summarize(ctx, progress))
			}
		}()
	}
	return last
}

func (b *backPressure) summarize(ctx context.Context, progress []partition.Progress) *measurement {
	m := &measurement{taken: time.Now(), calm: true, storedBy: map[int]int64{}}
	for _, p := range progress {
		load := float64(b.env.Backlog(ctx, p)) / float64(b.env.Settings.Current().MaxBacklog)
		if p.Lag() > 0 {
			load = max(load, float64(p.Status.GetBehind())/float64(maxBehind))
		}
		if load > 1 {
			m.lagging = p.String()
		}
		m.calm = m.calm && load < 0.5
		if p.Role == proto.Frontier {
			m.storedBy[p.Index] = p.Status.GetFrontier().GetTally().Held()
			m.stored += m.storedBy[p.Index]
		}
	}
	return m
}
