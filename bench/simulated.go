package main

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/internal/testkit/simweb"
)

const (
	latency = 100 * time.Millisecond
	// endlessPages is more pages than a host is asked for while a rate is measured.
	endlessPages = 100_000
)

// simulatedWeb is served from the harness's process.
type simulatedWeb struct {
	*simweb.Server
	seeds string // a file
}

// simulate gives each host an address of its own, since Seine also limits the requests to one address.
func (b *bench) simulate(hosts, pagesPerHost int, latency time.Duration) (*simulatedWeb, error) {
	server, err := simweb.New(simweb.Config{Seed: 1, Hosts: hosts, PagesPerHost: pagesPerHost, CrossLinks: 2, Latency: latency}).Serve(simweb.Listen{})
	if err != nil {
		return nil, err
	}
	w := &simulatedWeb{server, filepath.Join(b.scratch, "seeds.txt")}
	if err := os.WriteFile(w.seeds, []byte(strings.Join(server.Seeds(), "\n")), 0o644); err != nil {
		return nil, errors.Join(err, server.Close())
	}
	return w, nil
}

// crawlRate is a steady crawl as the servers saw it.
type crawlRate struct {
	requests float64 // a second, robots.txt included and repeated pages not
	pages    float64 // distinct ones a second
	cores    float64 // that the crawl's processes kept busy
}

// measureRate waits for the first page and the warm-up, and then watches for a window of time.
func (b *bench) measureRate(ctx context.Context, web *simulatedWeb, crawlers ...*process) (crawlRate, error) {
	for _, p := range crawlers {
		ctx = p.whileAlive(ctx)
	}
	totals := func() (requests, pages int, cpu time.Duration) {
		total := web.Total()
		return total.Requests - total.Repeats, total.Pages - total.Repeats, cpuOf(crawlers...)
	}
	for began := time.Now(); web.Total().Pages == 0; {
		if err := wait.Sleep(ctx, 100*time.Millisecond); err != nil {
			return crawlRate{}, err
		} else if time.Since(began) > time.Minute {
			return crawlRate{}, errors.New("no page was fetched in a minute")
		}
	}
	if err := wait.Sleep(ctx, b.warmup); err != nil {
		return crawlRate{}, err
	}
	requestsBefore, pagesBefore, cpuBefore := totals()
	began := time.Now()
	err := wait.Sleep(ctx, b.window)
	requests, pages, cpu := totals()
	elapsed := time.Since(began).Seconds()
	return crawlRate{float64(requests-requestsBefore) / elapsed, float64(pages-pagesBefore) / elapsed, (cpu - cpuBefore).Seconds() / elapsed}, err
}

// repeat takes a long measurement as many times as -runs says, and once by default.
func repeat[T any](b *bench, measure func() (T, error)) (runs []T, err error) {
	runs = make([]T, b.runsOf(seine, 1))
	for i := range runs {
		runs[i], err = measure()
		if err != nil {
			return nil, err
		}
	}
	return runs, nil
}
