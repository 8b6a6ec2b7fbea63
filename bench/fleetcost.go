package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/search"
)

// busyShare is the share of the manuals' pages after which the probe stops, so that it times no idle fleet.
const busyShare = 0.95

// fleetRun is what one crawl cost a fleet. Some of it is measured with only one of the blob stores.
type fleetRun struct {
	crawlSummary
	wall, cpu, natsCPU time.Duration
	written            int // bytes, by the NATS servers
	stored, syncs      map[hop]int
	published          map[hop]traffic
	idleCores          float64

	delays                      []time.Duration // from fetch to search
	s3Crawl, s3Settling, s3Idle []s3Request
}

func (b *bench) fleetCost(ctx context.Context) error {
	web, err := b.serveDocweb(ctx)
	if err != nil {
		return err
	}
	defer web.stop()
	var alone []crawlRun
	fleets := map[string][]fleetRun{}
	for range b.runsOf(seine, 1) {
		one, err := b.crawlDocweb(ctx, web, seine)
		if err != nil {
			return err
		}
		log.Printf("fleet: one process: %d documents, %.1f s, %.1f CPU s", one.documents, one.wall.Seconds(), one.cpu.Seconds())
		alone = append(alone, one)
		for _, store := range b.stores {
			run, err := b.runFleet(ctx, web, store, one)
			if err != nil {
				return fmt.Errorf("%s: %w", store, err)
			}
			log.Printf("fleet: %s: %d documents, %.1f s, %.1f CPU s", store, run.Documents, run.wall.Seconds(), run.cpu.Seconds())
			fleets[store] = append(fleets[store], run)
		}
	}
	for _, store := range b.stores {
		b.reportFleet(store, fleets[store], alone)
	}
	return nil
}

// runFleet crawls the manuals with a new fleet, and checks its index against that of one process.
func (b *bench) runFleet(ctx context.Context, web *webServer, store string, alone crawlRun) (run fleetRun, err error) {
	f := &clusterFleet{dir: filepath.Join(b.scratch, "fleet")}
	f.seine, err = b.seine(ctx)
	if err = errors.Join(err, emptyDir(f.dir)); err != nil {
		return run, err
	}
	defer os.RemoveAll(f.dir)
	f.cluster, err = b.startCluster(ctx, f.dir, store == s3Store)
	if err != nil {
		return run, err
	}
	defer f.stop()
	f.seine = f.seine.withArgs("--nats", strings.Join(f.urls, ",")).withEnv(s3Credentials()...)

	switch store {
	case directoryStore:
		run, err = b.fleetOnDirectory(ctx, f, web)
	case natsStore:
		run, err = b.fleetOnNATS(ctx, f, web)
	case s3Store:
		run, err = b.fleetOnS3(ctx, f, web, alone.pages)
	}
	if err != nil {
		return run, err
	}
	if documents := run.Documents - len(run.delays); documents != alone.documents {
		return run, fmt.Errorf("the fleet indexed %d documents of the manuals, and one process %d", documents, alone.documents)
	}
	_, err = web.pagesServed() // the next crawl is counted from an empty log
	return run, err
}

// fleetOnDirectory has the targets, so nothing listens in on it.
func (b *bench) fleetOnDirectory(ctx context.Context, f *clusterFleet, web *webServer) (fleetRun, error) {
	ctx, stop := b.startNodes(ctx, f, directoryStore)
	defer stop()
	run, err := b.crawlOnFleet(ctx, f, filepath.Join(f.dir, "blobs"), web.seeds)
	if err != nil {
		return run, err
	}
	if err := wait.Sleep(ctx, b.idle/2); err != nil {
		return run, err
	}
	before, began := cpuOf(f.processes()...), time.Now()
	err = wait.Sleep(ctx, b.idle)
	run.idleCores = (cpuOf(f.processes()...) - before).Seconds() / time.Since(began).Seconds()
	return run, err
}

// fleetOnNATS taps only the hop that the other stores lack.
func (b *bench) fleetOnNATS(ctx context.Context, f *clusterFleet, web *webServer) (run fleetRun, err error) {
	f.tap, err = startTap(f.conn.NATS, objectSubjects)
	if err != nil {
		return run, err
	}
	ctx, stop := b.startNodes(ctx, f, natsStore)
	defer stop()
	return b.crawlOnFleet(ctx, f, "", web.seeds)
}

// fleetOnS3 takes the measurements that cost the fleet CPU time, which is why that is not reported.
func (b *bench) fleetOnS3(ctx context.Context, f *clusterFleet, web *webServer, pages int) (run fleetRun, err error) {
	f.tap, err = startTap(f.conn.NATS, logSubjects, bucketSubjects)
	if err != nil {
		return run, err
	}
	s3, err := startS3()
	if err != nil {
		return run, err
	}
	defer s3.Close()
	ctx, stop := b.startNodes(ctx, f, s3Store)
	defer stop()
	site := startProbe(ctx, search.NewClient(f.conn.NATS, string(f.conn.Crawl)).Search, probePace, func() bool {
		fetched, err := web.pagesLogged() // a log that cannot be read fails the run at its end
		return err == nil && float64(fetched) < busyShare*float64(pages)
	})
	defer site.Close()
	if run, err = b.crawlOnFleet(ctx, f, s3.location(), append([]string{site.seed()}, web.seeds...)); err != nil {
		return run, err
	}
	run.s3Crawl = s3.take()
	run.delays, err = site.finish()
	if err != nil {
		return run, err
	}
	if err := wait.Sleep(ctx, b.idle/2); err != nil {
		return run, err
	}
	run.s3Settling = s3.take()
	err = wait.Sleep(ctx, b.idle)
	run.s3Idle = s3.take()
	return run, err
}
