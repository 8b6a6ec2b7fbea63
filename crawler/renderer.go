package crawler

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/seine-search/seine/crawler/internal/browser"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
)

const (
	// tabs is how many pages a fetcher renders at once.
	tabs = 4
	// settingsInterval is how often a fetcher that is not rendering looks whether --render has been given.
	settingsInterval = time.Second
	// browserRetry is how long a fetcher waits before it tries again to find or start a browser.
	browserRetry = 30 * time.Second
	// browserProblem is the name under which `seine status` shows why a browser cannot be used.
	browserProblem = "the browser"
)

var errRenderingOff = errors.New("--render is never")

// CheckBrowser reports why a fetcher could not render pages on this machine, if it could not. It starts a browser.
func CheckBrowser(ctx context.Context, config Config) error {
	b, err := newBrowser(config)
	if err != nil {
		return err
	}
	defer b.Close()
	return b.Check(ctx)
}

func newBrowser(config Config) (*browser.Browser, error) {
	path, err := browser.Find(config.Browser)
	if err != nil {
		return nil, err
	}
	return browser.New(browser.Options{Path: path, NoSandbox: config.BrowserNoSandbox, Processes: tabs}), nil
}

// renderer takes pages to render from the frontier, for as long as the crawl has --render and the fetcher has a browser.
type renderer struct {
	fetcher   *fetcher
	config    Config
	documents *documentCache
	visits    *browserVisits

	mu      sync.Mutex
	pages   int           // being rendered
	tabFree chan struct{} // closed when one of them ends
}

func newRenderer(f *fetcher, config Config) *renderer {
	return &renderer{fetcher: f, config: config, documents: newDocumentCache(), visits: newBrowserVisits(f), tabFree: make(chan struct{})}
}

// run returns when the context has ended, and the browser has gone.
func (r *renderer) run(ctx context.Context) {
	for failedBefore := false; ctx.Err() == nil; {
		if !r.fetcher.Settings.Current().Renders() {
			r.fetcher.Node.ReportProblem(browserProblem, nil)
			_ = wait.Sleep(ctx, wait.UntilTick(settingsInterval, 0))
			continue
		}
		b, err := newBrowser(r.config)
		if err == nil {
			err = r.renderWith(ctx, b, failedBefore)
		}
		r.documents.enable(false)
		if ctx.Err() != nil || errors.Is(err, errRenderingOff) {
			continue
		}
		if b != nil || r.config.Browser != "" { // a fleet may well have nodes with no browser installed
			r.fetcher.Node.ReportProblem(browserProblem, err)
		}
		if !failedBefore && !r.fetcher.Standalone {
			r.fetcher.Log.Info("this node renders no pages", "cause", err)
		}
		failedBefore = true
		_ = wait.Sleep(ctx, browserRetry)
	}
}

// renderWith renders pages until the context ends, --render is turned off or the browser fails. It says which.
func (r *renderer) renderWith(ctx context.Context, b *browser.Browser, failedBefore bool) error {
	defer b.Close()
	if failedBefore {
		if err := b.Check(ctx); err != nil {
			return err
		}
	}
	r.documents.enable(true)
	r.fetcher.Node.ReportProblem(browserProblem, nil)
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var pollers sync.WaitGroup
	// A command on a data directory has checked the browser if it means to fetch, and otherwise must not start one.
	if !failedBefore && !r.fetcher.Standalone {
		r.countPages(tabs) // so the polls take no page meanwhile, and yet tell the frontier that a browser is coming
		pollers.Go(func() {
			if err := b.Check(ctx); err != nil {
				stop(err)
			}
			r.countPages(-tabs)
		})
	}
	for _, p := range r.fetcher.Layout.PartitionsOf(proto.Frontier) {
		pollers.Go(func() { r.poll(ctx, p, b, stop) })
	}
	pollers.Wait()
	return context.Cause(ctx)
}

// poll requests pages from one frontier partition, and starts a render for each. It returns when the context has
// ended, which it brings about with stop if no more can be rendered.
func (r *renderer) poll(ctx context.Context, p proto.Partition, b *browser.Browser, stop context.CancelCauseFunc) {
	f, held := r.fetcher, newLeases[string]()
	var renders sync.WaitGroup
	defer renders.Wait()
	backoff := wait.NewBackoff(2*time.Millisecond, 500*time.Millisecond)
	for ctx.Err() == nil {
		if !f.Settings.Current().Renders() {
			stop(errRenderingOff)
			return
		}
		// Several partitions are polled at once, so a few more pages than there are tabs may come. They wait in b.
		free, tabFree := r.freeTab()
		lease := &proto.Render{}
		requestCtx, cancel := context.WithTimeout(ctx, requestTimeout)
		err := f.Request(requestCtx, p, proto.AskRender, &proto.RenderRequest{Want: free, Held: held.heartbeat(0)}, lease)
		cancel()
		if err != nil { // the partition is changing owner, or NATS is unreachable
			_ = backoff.Sleep(ctx)
			continue
		}
		backoff.Reset()
		if url := lease.Target.GetUrl(); url != "" && held.add(url) {
			r.countPages(1)
			renders.Go(func() {
				defer r.countPages(-1)
				if err := r.render(ctx, b, lease, func() { held.remove(url) }); err != nil {
					stop(err)
				}
			})
		} else if !free {
			select {
			case <-tabFree:
			case <-time.After(f.Timing.Visit / 5):
			case <-ctx.Done():
			}
		}
	}
}

// render renders one page and publishes its output. It calls release once that is durable, or if there is none. It fails
// only if the fetcher can render no more.
func (r *renderer) render(ctx context.Context, b *browser.Browser, lease *proto.Render, release func()) error {
	c, err := r.fetcher.components.acquire(ctx, lease.SettingsRevision)
	if err != nil {
		release()
		return err
	}
	defer c.release()
	page := &render{components: c, lease: lease, browser: b, visits: r.visits}
	out, err := page.run(ctx, r.documents.take(lease))
	if out == nil {
		release()
		return err
	}
	if out.page != nil {
		out.page.FromMirror = lease.Mirror
	}
	out.outcome.EndsRender, out.onDurable = true, release
	out.routeLinks(new(sentLinks))
	r.fetcher.publisher.add(out)
	return nil
}

// freeTab reports whether another page could start now, and returns a channel that is closed when one ends.
func (r *renderer) freeTab() (free bool, tabFree <-chan struct{}) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.pages < tabs, r.tabFree
}

func (r *renderer) countPages(change int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.pages += change
	if change < 0 {
		close(r.tabFree)
		r.tabFree = make(chan struct{})
	}
}
