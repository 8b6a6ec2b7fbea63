package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"
)

const fleetNodes = 3

// clusterFleet is a fleet in which every server and node is a process.
type clusterFleet struct {
	*cluster
	seine command // set to work on this fleet
	dir   string
	nodes []*process
	tap   *tap
}

func (f *clusterFleet) processes() []*process { return slices.Concat(f.servers, f.nodes) }

// startNodes returns a context that ends with any process of the fleet, and a function that stops the nodes together.
func (b *bench) startNodes(ctx context.Context, f *clusterFleet, store string) (alive context.Context, stop func()) {
	ctx, interrupt := context.WithCancel(ctx)
	for i := range fleetNodes {
		name := fmt.Sprintf("fleet-%s-node-%d", store, i+1)
		node := f.seine.withArgs("node", "--data", filepath.Join(f.dir, name)).withEnv(b.profile(name)...)
		f.nodes = append(f.nodes, node.start(ctx))
	}
	alive = ctx
	for _, p := range f.processes() {
		alive = p.whileAlive(alive)
	}
	return alive, func() {
		interrupt()
		for _, node := range f.nodes {
			<-node.done
		}
	}
}

// crawlOnFleet reads the fleet's counters when `seine crawl` exits. With no blobs, the store is the default.
func (b *bench) crawlOnFleet(ctx context.Context, f *clusterFleet, blobs string, seeds []string) (run fleetRun, err error) {
	crawl := f.seine.withArgs("crawl", "--json", "--delay", "0").withArgs(b.crawlFlags...)
	if blobs != "" {
		crawl = crawl.withArgs("--blobs", blobs)
	}
	p := crawl.withArgs(seeds...).start(ctx)
	run.crawlSummary, err = summaryOf(p)
	if err = errors.Join(context.Cause(ctx), err); err != nil {
		return run, err
	}
	run.wall, run.natsCPU = p.wall, cpuOf(f.servers...)
	run.cpu = p.cpu + run.natsCPU + cpuOf(f.nodes...)
	run.written, err = f.written()
	if err != nil {
		return run, err
	}
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	streams, err := replicatedStreams(ctx, f.conn.JS)
	run.stored = storedMessages(streams)
	if err == nil && len(f.traces) > 0 {
		run.syncs, err = countSyncs(f.traces, streams)
	}
	if err == nil && f.tap != nil {
		run.published, err = f.tap.catchUp(ctx, run.stored)
	}
	return run, err
}
