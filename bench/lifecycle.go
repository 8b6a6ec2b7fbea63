package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
)

const (
	lifecycleShare  = 0.25 // of the crawl's time
	lifecycleMemory = 1024 // MiB
	// repeatedBackupSeconds is what "takes seconds" is held to.
	repeatedBackupSeconds = 10
)

// lifecycleStep is a command that is timed.
type lifecycleStep struct {
	name string
	args []string
	data string // the data directory that it works on
	// writesCrawl says that the crawl in data is the command's work, and must be verified.
	writesCrawl bool
	wallTarget  target // in seconds, beside the target for its share
}

func (b *bench) lifecycleSteps() []lifecycleStep {
	crawled, backup, restored := b.crawlDir(), filepath.Join(b.scratch, "backup"), filepath.Join(b.scratch, "restored")
	return []lifecycleStep{
		{name: "Backup", args: []string{"backup", backup}, data: crawled},
		{name: "Backup with nothing new", args: []string{"backup", backup}, data: crawled, wallTarget: atMost(repeatedBackupSeconds)},
		{name: "Restore", args: []string{"restore", backup}, data: restored, writesCrawl: true},
		{name: "Restore to 3 partitions and 2 shards", args: []string{"restore", backup, "--partitions", "3", "--shards", "2"}, data: restored, writesCrawl: true},
		{name: "Resize to 4 partitions and 4 shards", args: []string{"resize", "--partitions", "4", "--shards", "4"}, data: crawled, writesCrawl: true},
		{name: "Resize to 1 partition and 1 shard", args: []string{"resize", "--partitions", "1", "--shards", "1"}, data: crawled, writesCrawl: true},
	}
}

type lifecycleRun struct {
	crawl    usage
	contents contents
	steps    []usage
}

func (b *bench) lifecycle(ctx context.Context) error {
	runs, err := repeat(b, func() (lifecycleRun, error) { return b.runLifecycle(ctx) })
	if err != nil {
		return err
	}
	r := &b.report
	r.heading("Backup, restore and resize of %s documents and %s URLs, which each step left the same",
		comma(runs[0].contents.documents.lines), comma(runs[0].contents.urls.lines))
	crawl := median(runs, func(run lifecycleRun) float64 { return run.crawl.wall.Seconds() })
	r.figure("Crawl: wall time", crawl, seconds, target{})
	r.figure("Crawl: peak RSS", median(runs, func(run lifecycleRun) float64 { return run.crawl.peak }), mebibytes, target{})
	for i, step := range b.lifecycleSteps() {
		wall := median(runs, func(run lifecycleRun) float64 { return run.steps[i].wall.Seconds() })
		r.ratio(step.name+": wall time", wall, "crawl", crawl, seconds, atMost(lifecycleShare))
		if step.wallTarget != (target{}) {
			r.figure(step.name+": wall time alone", wall, seconds, step.wallTarget)
		}
		r.figure(step.name+": peak RSS", median(runs, func(run lifecycleRun) float64 { return run.steps[i].peak }), mebibytes, atMost(lifecycleMemory))
	}
	return nil
}

func (b *bench) runLifecycle(ctx context.Context) (run lifecycleRun, err error) {
	if err := emptyDir(b.scratch); err != nil {
		return run, err
	}
	c, err := b.seineCrawl(ctx, "lifecycle-crawl")
	if err != nil {
		return run, err
	}
	hosts := min(growthHosts, b.pages/100)
	web, err := b.simulate(hosts, b.pages/hosts, 0)
	if err != nil {
		return run, err
	}
	defer web.Close()
	p := c.withArgs("--delay", "0", "--seeds", web.seeds).start(ctx)
	summary, err := summaryOf(p)
	if err != nil {
		return run, err
	}
	run.crawl = p.usage
	log.Printf("lifecycle: crawl: %d pages, %.1f s, %.0f MiB", summary.Pages, p.wall.Seconds(), p.peak)
	run.contents, err = b.contentsOf(ctx, b.crawlDir())
	if err != nil {
		return run, err
	}
	if want := hosts * (b.pages / hosts); summary.Pages != want || run.contents.documents.lines != summary.Documents {
		return run, fmt.Errorf("the crawl fetched %d of %d pages, and exports %d of its %d documents",
			summary.Pages, want, run.contents.documents.lines, summary.Documents)
	}

	requests := web.Total().Requests
	for i, step := range b.lifecycleSteps() {
		used, err := b.runStep(ctx, step, fmt.Sprintf("lifecycle-%d-%s", i+1, step.args[0]), run.contents)
		if err != nil {
			return run, fmt.Errorf("%s: %w", step.name, err)
		}
		if extra := web.Total().Requests - requests; extra > 0 {
			return run, fmt.Errorf("%s: %d requests were made", step.name, extra)
		}
		run.steps = append(run.steps, used)
	}
	return run, nil
}

// runStep times a step, and then verifies the crawl that it wrote.
func (b *bench) runStep(ctx context.Context, step lifecycleStep, profile string, want contents) (usage, error) {
	c, err := b.seine(ctx)
	if err != nil {
		return usage{}, err
	}
	if step.data != b.crawlDir() {
		defer os.RemoveAll(step.data) // the next restore needs a new directory, and the disk
	}
	p := c.withArgs(step.args...).withArgs("--data", step.data).withEnv(b.profile(profile)...).start(ctx)
	if err := p.wait(); err != nil {
		return usage{}, err
	}
	log.Printf("lifecycle: %s: %.1f s, %.1f CPU s, %.0f MiB", step.name, p.wall.Seconds(), p.cpu.Seconds(), p.peak)
	if !step.writesCrawl {
		return p.usage, nil
	}
	got, err := b.contentsOf(ctx, step.data)
	if err == nil && got != want {
		err = fmt.Errorf("the crawl had %s, and now has %s", want, got)
	}
	return p.usage, err
}
