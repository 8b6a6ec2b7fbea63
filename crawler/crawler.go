// Package crawler is the fetcher role. It requests visits from the frontier, fetches their URLs, and publishes the
// results: pages to dedup, captures to the archiver, and links and outcomes to the frontier. A visit is a lease on one
// host, with a batch of URLs.
//
// A URL passes through these files in order:
//
//   - poll.go requests visits.
//   - visit.go fetches the URLs of one visit, after its robots.txt (robots.go).
//   - pacer.go and slots.go delay each request, for the sake of the host and of its IP address.
//   - process.go turns a response into an output, which is all that is published about it (output.go).
//   - publisher.go gathers outputs into rounds, and round.go makes each durable, in an order that survives a crash.
//
// A page that needs a browser goes back to the frontier from process.go, and then passes through these:
//
//   - renderer.go requests such pages, if this fetcher has a browser.
//   - render.go draws one, starting from the response that documents.go has kept, and drawing.go judges what came of it.
//   - pagerequests.go makes the page's requests, in visits that browservisits.go gets from the frontier.
//   - rendered.go extracts the page as it was drawn, whether that was just now or is in the archive.
//
// A fetcher keeps no state. If it dies, the frontier gives the same URLs to another fetcher.
package crawler

import (
	"cmp"
	"context"
	"runtime"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/proto"
)

// Config is what differs from one fetcher to another. The crawl's settings give the rest.
type Config struct {
	// Connections is the number of hosts to visit at once; 0 means DefaultConnections.
	Connections int
	// Browser is the Chromium or Chrome that renders pages. If it is empty, the usual places are searched.
	Browser string
	// BrowserNoSandbox turns off the browser's sandbox, which cannot start as root or in most containers.
	BrowserNoSandbox bool
}

// DefaultConnections is enough for 2,000 pages a second at the default delay.
const DefaultConnections = 2048

const (
	// requestTimeout bounds a request to the frontier. It is above the frontier's long poll for visits.
	requestTimeout = 3 * time.Second
	// shutdownTimeout is how long a fetcher that is stopping may take to publish its remaining outputs.
	shutdownTimeout = 5 * time.Second
)

type fetcher struct {
	*partition.Env
	components *componentCache
	publisher  *publisher
	renderer   *renderer
	jars       jarCache
	active     []*leases[uint64] // the visits from each frontier partition
	visitSem   chan struct{}     // a semaphore for the visits that are fetching
	processSem chan struct{}     // a semaphore for the responses that are being processed
	visits     sync.WaitGroup
	lateness   peakLateness
}

// Run fetches until the context ends, and then ends its active visits.
func Run(ctx context.Context, env *partition.Env, config Config) error {
	connections := cmp.Or(max(0, config.Connections), DefaultConnections)
	f := &fetcher{
		Env:        env,
		components: &componentCache{watcher: env.Settings, maxIdle: connections},
		publisher:  newPublisher(newFetcherSender(env)),
		jars:       newJarCache(),
		visitSem:   make(chan struct{}, connections),
		processSem: make(chan struct{}, runtime.GOMAXPROCS(0)),
	}
	f.renderer = newRenderer(f, config)
	for range env.Layout.Partitions {
		f.active = append(f.active, newLeases[uint64]())
	}
	defer f.components.close()
	group, ctx := errgroup.WithContext(ctx)
	// Publishing outlives ctx by shutdownTimeout.
	publishCtx, stopPublishing := context.WithCancel(context.WithoutCancel(ctx))
	defer stopPublishing()
	context.AfterFunc(ctx, func() { time.AfterFunc(shutdownTimeout, stopPublishing) })

	var pollers sync.WaitGroup
	for _, p := range env.Layout.PartitionsOf(proto.Frontier) {
		pollers.Add(1)
		group.Go(func() error {
			defer pollers.Done()
			return f.poll(ctx, p)
		})
	}
	pollers.Go(func() { f.renderer.run(ctx) })
	group.Go(func() error { return f.publisher.run(publishCtx) })
	group.Go(func() error { return f.publisher.sender.witness.Run(ctx) })
	pollers.Wait()
	f.visits.Wait()
	f.publisher.close()
	if err := group.Wait(); publishCtx.Err() == nil {
		return err
	}
	return nil // the shutdown timed out, and what was not published will be fetched again
}

// suitOlderFrontiers takes from an outcome what a frontier of the first release could not read, while there is one.
func (f *fetcher) suitOlderFrontiers(outcome *proto.Outcome) {
	if !outcome.Shell && outcome.Result != proto.Result_RESULT_RENDER {
		return
	}
	if members, _ := f.Node.Membership(); members.AllRead(bus.BundleFormat, proto.Frontier) {
		return
	}
	outcome.Shell = false
	if outcome.Result == proto.Result_RESULT_RENDER {
		outcome.Result, outcome.Reason = proto.Result_RESULT_TEMPORARY, "it cannot be rendered until every node has been upgraded"
	}
}
