package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// reportFleet adds the rows of one blob store.
func (b *bench) reportFleet(store string, runs []fleetRun, alone []crawlRun) {
	r := &b.report
	where := map[string]string{directoryStore: "a directory", natsStore: "NATS's object store", s3Store: "S3"}[store]
	r.heading("Crawl of %s by %d nodes and %d NATS servers, with blobs in %s", b.describeSites(), fleetNodes, replicas, where)
	var cpuTarget, writeTarget target
	if store == directoryStore {
		cpuTarget, writeTarget = atMost(2), atMost(1)
	}
	if store != s3Store {
		cpu := median(runs, func(f fleetRun) float64 { return f.cpu.Seconds() })
		r.ratio("CPU time", cpu, "one process", median(alone, func(c crawlRun) float64 { return c.cpu.Seconds() }), seconds, cpuTarget)
		r.ratio("CPU time of the NATS servers", median(runs, func(f fleetRun) float64 { return f.natsCPU.Seconds() }), "the fleet", cpu, seconds, target{})
		r.ratio("Wall time", median(runs, func(f fleetRun) float64 { return f.wall.Seconds() }),
			"one process", median(alone, func(c crawlRun) float64 { return c.wall.Seconds() }), seconds, target{})
	}
	r.figure("Pages", median(runs, func(f fleetRun) float64 { return float64(f.Pages) }), plain, target{})
	r.ratio("Written to disk by NATS", median(runs, func(f fleetRun) float64 { return float64(f.written) / mebibyte }),
		"fetched", median(runs, func(f fleetRun) float64 { return float64(f.Bytes) / mebibyte }), mebibytes, writeTarget)
	if store == directoryStore {
		r.figure("Cores busy when idle", median(runs, func(f fleetRun) float64 { return f.idleCores }), plain, atMost(0.15))
	}
	reportHops(r, runs)
	if store == s3Store {
		reportS3(r, runs, b.idle)
		reportDelays(r, runs)
	}
}

func reportHops(r *report, runs []fleetRun) {
	syncs := func(h hop) string {
		return plain.format(median(runs, func(f fleetRun) float64 { return float64(f.syncs[h]) })) + " syncs"
	}
	for _, h := range slices.Sorted(maps.Keys(runs[0].stored)) {
		text := plain.format(median(runs, func(f fleetRun) float64 { return float64(f.stored[h]) })) + " messages"
		if _, tapped := runs[0].published[h]; tapped {
			text += ", " + mebibytes.format(median(runs, func(f fleetRun) float64 { return float64(f.published[h].bytes) / mebibyte }))
		}
		if runs[0].syncs != nil {
			text += ", " + syncs(h)
		}
		r.text(string(h), text)
	}
	if runs[0].syncs != nil {
		r.text(string(noStream), syncs(noStream))
	}
}

// tally adds up the requests of a method, in one folder or, with none, in all.
func tally(requests []s3Request, method s3Method, folder string) (count, bytes float64) {
	for _, request := range requests {
		if request.method == method && (folder == "" || request.folder == folder) {
			count, bytes = count+1, bytes+float64(request.bytes)
		}
	}
	return count, bytes
}

func reportS3(r *report, runs []fleetRun, idle time.Duration) {
	folders := map[string]bool{"": true}
	for _, run := range runs {
		for _, request := range run.s3Crawl {
			folders[request.folder] = true
		}
	}
	thousands := median(runs, func(f fleetRun) float64 { return float64(f.Pages) / 1000 })
	for _, method := range s3Methods() {
		for _, folder := range slices.Sorted(maps.Keys(folders)) {
			count := median(runs, func(f fleetRun) float64 { n, _ := tally(f.s3Crawl, method, folder); return n })
			size := median(runs, func(f fleetRun) float64 { _, n := tally(f.s3Crawl, method, folder); return n / mebibyte })
			text := fmt.Sprintf("%s (%s per 1,000 pages)", plain.format(count), plain.format(count/thousands))
			if size > 0 {
				text += ", " + mebibytes.format(size)
			}
			if folder == "" {
				r.text("S3 "+string(method)+", in all", text)
			} else if count > 0 {
				r.text("S3 "+string(method)+": "+folder, text)
			}
		}
	}
	byMethod := func(scale float64, requests func(fleetRun) []s3Request) string {
		var parts []string
		for _, method := range s3Methods() {
			count := median(runs, func(f fleetRun) float64 { n, _ := tally(requests(f), method, ""); return n })
			parts = append(parts, plain.format(count*scale)+" "+string(method))
		}
		return strings.Join(parts, ", ")
	}
	r.text("S3 requests in the "+seconds.format(idle.Seconds()/2)+" after the crawl", byMethod(1, func(f fleetRun) []s3Request { return f.s3Settling }))
	r.text("S3 requests a minute when idle", byMethod(1/idle.Minutes(), func(f fleetRun) []s3Request { return f.s3Idle }))
}

func reportDelays(r *report, runs []fleetRun) {
	var delays []time.Duration
	for _, run := range runs {
		delays = append(delays, run.delays...)
	}
	r.figure(fmt.Sprintf("From fetch to searchable, median of %d pages", len(delays)), median(delays, time.Duration.Seconds), seconds, target{})
	r.figure("From fetch to searchable, worst", quantile(1, delays, time.Duration.Seconds), seconds, target{})
}
