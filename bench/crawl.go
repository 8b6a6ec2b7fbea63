package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os/exec"
	"path/filepath"
	"strings"
)

// samePages is the share of a peer's pages that Seine must fetch for their times to be comparable.
const samePages = 0.99

type crawlRun struct {
	usage
	pages     int // by the server's log
	documents int // searchable at the end; Seine only
}

func (b *bench) crawl(ctx context.Context) error {
	web, err := b.serveDocweb(ctx)
	if err != nil {
		return err
	}
	defer web.stop()
	programs, runs := b.programsWith(wget2, colly), map[string][]crawlRun{}
	// The programs take turns, so that a drift in the machine's speed meets them all.
	for round, more := 0, true; more; round++ {
		more = false
		for _, program := range programs {
			if round >= b.runsOf(program, 5) {
				continue
			}
			run, err := b.crawlDocweb(ctx, web, program)
			if err != nil {
				return err
			}
			log.Printf("crawl: %s: %d pages, %.2f s, %.2f CPU s, %.0f MiB", program, run.pages, run.wall.Seconds(), run.cpu.Seconds(), run.peak)
			runs[program], more = append(runs[program], run), true
		}
	}

	of := func(q float64, value func(crawlRun) float64) func(string) float64 {
		return func(program string) float64 { return quantile(q, runs[program], value) }
	}
	r := &b.report
	r.heading("Crawl of %s until searchable; peers only download", b.describeSites())
	r.compare("Wall time", programs, of(0.5, func(c crawlRun) float64 { return c.wall.Seconds() }), seconds,
		map[string]target{wget2: atMost(2.5), colly: atMost(1.0 / 7)})
	r.compare("CPU time", programs, of(0.5, func(c crawlRun) float64 { return c.cpu.Seconds() }), seconds, nil)
	peak := of(0.5, func(c crawlRun) float64 { return c.peak })
	r.figure("Peak RSS", peak(seine), mebibytes, atMost(600))
	if len(programs) > 1 {
		r.compare("Peak RSS", programs, peak, mebibytes, nil)
	}
	r.compare("Pages in the server's log, worst run", programs, of(0, func(c crawlRun) float64 { return float64(c.pages) }), plain,
		map[string]target{wget2: atLeast(samePages), colly: atLeast(samePages)})
	r.figure("Documents searchable, worst run", of(0, func(c crawlRun) float64 { return float64(c.documents) })(seine), plain, target{})
	return nil
}

func (b *bench) describeSites() string {
	if len(b.sites) == len(docweb()) {
		return "docweb"
	}
	return "docweb (" + strings.Join(b.sites, ", ") + ")"
}

// crawlDir is where a crawl leaves its files.
func (b *bench) crawlDir() string { return filepath.Join(b.scratch, "crawl") }

// seineCrawl is `seine crawl` on a new data directory.
func (b *bench) seineCrawl(ctx context.Context, profile string) (command, error) {
	c, err := b.seine(ctx)
	return c.withArgs("crawl", "--json", "--data", b.crawlDir()).withArgs(b.crawlFlags...).withEnv(b.profile(profile)...), errors.Join(err, emptyDir(b.crawlDir()))
}

// crawlSummary is a part of what `seine crawl --json` prints.
type crawlSummary struct {
	Pages     int `json:"new_pages"`
	Documents int `json:"documents"`
	Bytes     int `json:"bytes"`
}

func summaryOf(p *process) (s crawlSummary, err error) {
	if err = p.wait(); err == nil {
		err = json.Unmarshal(p.stdout.Bytes(), &s)
	}
	return s, err
}

func (b *bench) crawler(ctx context.Context, program string) (command, error) {
	switch program {
	case seine:
		c, err := b.seineCrawl(ctx, "crawl")
		return c.withArgs("--delay", "0"), err
	case wget2:
		path, err := installed(ctx, wget2, wget2)
		args := []string{"--no-config", "--no-proxy", "--quiet", "--recursive", "--level=0", "--max-threads=8", "--delete-after"}
		return command{path: path, args: args, dir: b.crawlDir()}, errors.Join(err, emptyDir(b.crawlDir()))
	}
	return b.worker(ctx, program)
}

func (b *bench) crawlDocweb(ctx context.Context, web *webServer, program string) (run crawlRun, err error) {
	const wgetMetBrokenLink = 8
	c, err := b.crawler(ctx, program)
	if err != nil {
		return run, err
	}
	p := c.withArgs(web.seeds...).start(ctx)
	if exit, ok := errors.AsType[*exec.ExitError](p.wait()); p.err != nil && (!ok || program != wget2 || exit.ExitCode() != wgetMetBrokenLink) {
		return run, p.err
	}
	run.usage = p.usage
	run.pages, err = web.pagesServed()
	if err != nil {
		return run, err
	} else if run.pages <= len(web.seeds) {
		return run, fmt.Errorf("%s fetched only %d pages", program, run.pages)
	}
	if program == seine {
		summary, err := summaryOf(p)
		run.documents = summary.Documents
		return run, err
	}
	return run, nil
}
