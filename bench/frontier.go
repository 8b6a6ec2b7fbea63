package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
)

const (
	// maxLag is the batches that may wait in the log, as back-pressure would have it in a crawl.
	maxLag = 32
	// crashAfter is a little less than the time between checkpoints, so that a restart has much to replay.
	crashAfter = 4500 * time.Millisecond
)

// linkRate is how fast a frontier took links in.
type linkRate struct{ perSecond, perCPUSecond float64 }

type frontierRun struct {
	fill, lastTenth, mixed, cold linkRate
	peak, disk                   float64
	restart, takeover            time.Duration
}

func (b *bench) frontier(ctx context.Context) error {
	runs, err := repeat(b, func() (frontierRun, error) { return b.driveFrontier(ctx) })
	if err != nil {
		return err
	}
	r := &b.report
	r.heading("Frontier with %s URLs on %s hosts", comma(b.urls), comma(b.urls/urlsPerHost))
	figure := func(measure string, u unit, t target, value func(frontierRun) float64) {
		r.figure(measure, median(runs, value), u, t)
	}
	figure("Links checked, a tenth of them new", perSecond, atLeast(200_000), func(f frontierRun) float64 { return f.mixed.perSecond })
	figure("The same, for each CPU second", perSecond, target{}, func(f frontierRun) float64 { return f.mixed.perCPUSecond })
	figure("The same, in a new process", perSecond, target{}, func(f frontierRun) float64 { return f.cold.perSecond })
	figure("Links checked, all new", perSecond, target{}, func(f frontierRun) float64 { return f.fill.perSecond })
	figure("The same, for each CPU second", perSecond, target{}, func(f frontierRun) float64 { return f.fill.perCPUSecond })
	figure("The same, last tenth of the URLs", perSecond, target{}, func(f frontierRun) float64 { return f.lastTenth.perSecond })
	figure("Peak RSS", mebibytes, atMost(1024), func(f frontierRun) float64 { return f.peak })
	figure("Checkpoint on disk", mebibytes, target{}, func(f frontierRun) float64 { return f.disk })
	figure("Ready after a kill, as on a data directory", seconds, atMost(10), func(f frontierRun) float64 { return f.restart.Seconds() })
	figure("Ready after a kill, in a fleet, which waits out the lease", seconds, target{}, func(f frontierRun) float64 { return f.takeover.Seconds() })
	return nil
}

// feeder stands in for the fetchers. Since none is at work, no address that it makes up is ever requested.
type feeder struct {
	*fleet
	links     *linkSource
	partition proto.Partition
}

func (b *bench) driveFrontier(ctx context.Context) (run frontierRun, err error) {
	binary, err := b.seine(ctx)
	if err != nil {
		return run, err
	}
	s := settings.Default()
	s.Scope = settings.ScopeAll
	fleet, err := b.newFleet(ctx, s)
	if err != nil {
		return run, err
	}
	defer fleet.close()
	f := &feeder{fleet, newLinkSource(b.urls / urlsPerHost), proto.Partition{Role: proto.Frontier}}

	node := f.join(ctx, f.node("frontier").withEnv(b.profile("frontier")...))
	first, err := f.measure(ctx, node, f.links.allNew, b.urls/10*9)
	if err != nil {
		return run, err
	}
	run.lastTenth, err = f.measure(ctx, node, f.links.allNew, b.urls/10)
	if err != nil {
		return run, err
	}
	run.fill = linkRate{1 / (0.9/first.perSecond + 0.1/run.lastTenth.perSecond), 1 / (0.9/first.perCPUSecond + 0.1/run.lastTenth.perCPUSecond)}
	run.mixed, err = f.measure(ctx, node, f.links.mixed, b.urls/4)
	if err != nil {
		return run, err
	}
	node.stop()
	run.disk, err = checkpointSize(ctx, f.Crawl, proto.Frontier)
	if err != nil {
		return run, err
	}
	node = f.join(ctx, f.node("frontier").withEnv(b.profile("frontier-cold")...))
	run.cold, err = f.measure(ctx, node, f.links.mixed, b.urls/20)
	if err != nil {
		return run, err
	}
	node.stop()

	run.takeover, err = f.crash(ctx, f.node("frontier"), func(context.Context) error { return nil })
	if err != nil {
		return run, err
	}
	dir, err := f.toDataDir(ctx)
	if err != nil {
		return run, err
	}
	serve := binary.withArgs("serve", "--data", string(dir), "--listen", "127.0.0.1:0")
	run.restart, err = f.crash(ctx, serve, func(ctx context.Context) (err error) {
		f.Crawl, err = dir.attach(ctx)
		return err
	})
	for _, p := range f.nodes {
		p.stop()
		run.peak = max(run.peak, p.peak)
	}
	return run, err
}

// measure times so many links, from the first that is sent until the last is applied.
func (f *feeder) measure(ctx context.Context, node *process, next func() *proto.FrontierBatch, links int) (linkRate, error) {
	ctx = node.whileAlive(ctx)
	if err := f.awaitLag(ctx, 0); err != nil {
		return linkRate{}, err
	}
	began, cpu := time.Now(), node.cpuSoFar()
	sent, logged := 0, began
	for ; sent < links; sent += batchLinks {
		if err := f.send(ctx, next(), sent/batchLinks); err != nil {
			return linkRate{}, err
		}
		if time.Since(logged) > 30*time.Second {
			log.Printf("frontier: %d of %d links, %.0f MiB", sent, links, node.memory("VmRSS"))
			logged = time.Now()
		}
	}
	if err := f.awaitLag(ctx, 0); err != nil {
		return linkRate{}, err
	}
	taken := linkRate{float64(sent) / time.Since(began).Seconds(), float64(sent) / (node.cpuSoFar() - cpu).Seconds()}
	log.Printf("frontier: %d links at %.0f a second", sent, taken.perSecond)
	return taken, f.verify(ctx)
}

// send appends the nth batch of a series, and looks at the lag only now and then.
func (f *feeder) send(ctx context.Context, batch *proto.FrontierBatch, n int) error {
	const checkEvery = maxLag / 4
	if n%checkEvery == 0 {
		if err := f.awaitLag(ctx, maxLag-checkEvery); err != nil {
			return err
		}
	}
	_, err := f.Bus.Log(f.partition, f.Blobs).Append(ctx, batch, bus.AppendOptions{})
	return err
}

func (f *feeder) awaitLag(ctx context.Context, most uint64) error {
	for {
		progress, err := f.ReadProgress(ctx, []proto.Partition{f.partition})
		if err != nil || progress[0].Status != nil && progress[0].Lag() <= most {
			return err
		}
		if err := wait.Sleep(ctx, 10*time.Millisecond); err != nil {
			return err
		}
	}
}

// verify checks that the frontier knows every URL that was sent.
func (f *feeder) verify(ctx context.Context) error {
	reply := &proto.HostList{}
	if err := f.Request(ctx, f.partition, proto.AskHosts, &proto.HostRequest{TallyOnly: true}, reply); err != nil {
		return err
	}
	var known int64
	for _, n := range reply.Tally.GetStates() {
		known += n
	}
	if known < int64(f.links.urls) {
		return fmt.Errorf("the frontier has %d URLs of %d", known, f.links.urls)
	}
	return nil
}

// crash kills a busy frontier and starts it again. It is ready when it knows the last URL that was sent.
// connect is called after each start.
func (f *feeder) crash(ctx context.Context, c command, connect func(context.Context) error) (time.Duration, error) {
	node := f.join(ctx, c)
	alive := node.whileAlive(ctx)
	err := connect(alive)
	if err == nil {
		err = f.awaitLag(alive, 0)
	}
	for n, began := 0, time.Now(); err == nil && time.Since(began) < crashAfter; n++ {
		err = f.send(alive, f.links.mixed(), n)
	}
	if err != nil {
		return 0, err
	}
	killed := time.Now()
	node.kill()
	node = f.join(ctx, c)
	defer node.stop()
	alive = node.whileAlive(ctx)
	if err := connect(alive); err != nil {
		return 0, err
	}
	for !f.knows(alive, f.links.latest) {
		if err := wait.Sleep(alive, 20*time.Millisecond); err != nil {
			return 0, err
		} else if time.Since(killed) > 5*time.Minute {
			return 0, errors.New("five minutes after a kill, the frontier does not know the last URL sent")
		}
	}
	took := time.Since(killed)
	log.Printf("frontier: ready %.1f s after a kill", took.Seconds())
	return took, errors.Join(f.awaitLag(alive, 0), f.verify(alive))
}

func (f *feeder) knows(ctx context.Context, url string) bool {
	ctx, cancel := context.WithTimeout(ctx, 500*time.Millisecond) // a request to the dead owner gets no answer
	defer cancel()
	reply := &proto.URLList{}
	err := f.Request(ctx, f.partition, proto.AskURLs, &proto.URLRequest{Urls: []string{url}}, reply)
	return err == nil && len(reply.Urls) == 1 && reply.Urls[0].State != proto.State_STATE_UNSPECIFIED
}
