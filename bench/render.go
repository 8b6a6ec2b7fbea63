package main

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/seine-search/seine/internal/testkit/webapps"
)

const pagesPerApp = 50

type renderRun struct {
	rate, cpuPerPage float64
	all, own         float64 // peak memory with the browsers and without, in MiB
}

func (b *bench) render(ctx context.Context) error {
	if _, err := installed(ctx, "chromium", "chromium"); err != nil {
		return err
	}
	var seeds []string
	for _, framework := range []webapps.Framework{webapps.React, webapps.Vue} {
		for _, routing := range []webapps.Routing{webapps.Hash, webapps.History} {
			app, err := webapps.New(webapps.Options{
				Framework: framework, Routing: routing, Pages: pagesPerApp, Unpacked: func(name string) (string, error) { return b.debian(ctx, name) },
			})
			if err != nil {
				return err
			}
			listener, err := net.Listen("tcp", fmt.Sprintf("127.0.0.%d:0", 2+len(seeds)))
			if err != nil {
				return err
			}
			server := &http.Server{Handler: app}
			defer server.Close()
			go server.Serve(listener) //nolint:errcheck // it ends when the server is closed
			seeds = append(seeds, "http://"+listener.Addr().String())
		}
	}
	runs, err := repeat(b, func() (renderRun, error) { return b.crawlApps(ctx, seeds) })
	if err != nil {
		return err
	}
	r := &b.report
	r.heading("%d pages drawn by React and Vue", len(seeds)*pagesPerApp)
	r.figure("Pages", median(runs, func(r renderRun) float64 { return r.rate }), perSecond, target{})
	r.figure("CPU time a page, of the whole machine", median(runs, func(r renderRun) float64 { return r.cpuPerPage }), seconds, target{})
	r.figure("Peak PSS, with all browser processes", median(runs, func(r renderRun) float64 { return r.all }), mebibytes, target{})
	r.figure("Peak RSS of Seine alone", median(runs, func(r renderRun) float64 { return r.own }), mebibytes, target{})
	return nil
}

func (b *bench) crawlApps(ctx context.Context, seeds []string) (run renderRun, err error) {
	c, err := b.seineCrawl(ctx, "render")
	if err != nil {
		return run, err
	}
	if os.Geteuid() == 0 {
		c = c.withArgs("--browser-no-sandbox")
	}
	before := machineCPU()
	p := c.withArgs("--render", "auto", "--delay", "0").withArgs(seeds...).start(ctx)
	for sample, running := time.Tick(time.Second), true; running; {
		select {
		case <-sample:
			run.all = max(run.all, treeMemory(fmt.Sprint(p.cmd.Process.Pid)))
			run.own = max(run.own, p.memory("VmHWM"))
		case <-p.done:
			running = false
		}
	}
	summary, err := summaryOf(p)
	if want := len(seeds) * pagesPerApp; err == nil && summary.Documents != want {
		err = fmt.Errorf("%d of %d pages were indexed", summary.Documents, want)
	}
	pages := float64(summary.Documents)
	run.rate, run.cpuPerPage = pages/p.wall.Seconds(), (machineCPU()-before).Seconds()/pages
	return run, err
}

// treeMemory is the proportional set size of a process and its descendants, in which a shared page counts once.
func treeMemory(pid string) float64 {
	memory := procMemory("/proc/"+pid+"/smaps_rollup", "\nPss")
	lists, _ := filepath.Glob("/proc/" + pid + "/task/*/children")
	for _, list := range lists {
		children, _ := os.ReadFile(list)
		for _, child := range strings.Fields(string(children)) {
			memory += treeMemory(child)
		}
	}
	return memory
}

// machineCPU is the time that all cores have been busy. A browser that is killed passes its helpers' time to no parent.
func machineCPU() time.Duration {
	stat, _ := os.ReadFile("/proc/stat")
	var user, nice, system int64
	_, _ = fmt.Sscanf(string(stat), "cpu %d %d %d", &user, &nice, &system)
	return time.Duration(user+nice+system) * 10 * time.Millisecond
}
