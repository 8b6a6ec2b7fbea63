package browser

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"
)

const (
	defaultProcesses = 4
	idleLife         = 30 * time.Second
	// A process is replaced after this many pages, so that what it leaks is not charged to later ones.
	pagesPerProcess = 200
)

var errClosed = errors.New("the browser has been closed")

// Options configures a Browser.
type Options struct {
	Path      string // as Find returns it
	NoSandbox bool
	Processes int // pages to draw at once, each in a process of its own; 0 means 4
}

// Browser is a pool of browser processes. It is safe for concurrent use.
type Browser struct {
	launcher *launcher
	limits   limits
	cache    *cache
	slots    chan struct{}

	life  context.Context
	close context.CancelCauseFunc
	users sync.WaitGroup

	mu   sync.Mutex
	idle []*idleProcess
}

type idleProcess struct {
	*process
	expiry *time.Timer
}

// New returns a Browser. It starts a process only when a page needs one.
func New(o Options) *Browser {
	b := &Browser{
		launcher: newLauncher(o),
		limits:   defaultLimits(),
		cache:    newCache(cacheBytes),
		slots:    make(chan struct{}, cmp.Or(max(o.Processes, 0), defaultProcesses)),
	}
	b.life, b.close = context.WithCancelCause(context.Background())
	return b
}

// Check reports whether the browser can be started and can open a page.
func (b *Browser) Check(ctx context.Context) error {
	return b.withTab(ctx, func(context.Context, *tab) error { return nil })
}

// Render loads a page, waits until its scripts have drawn it, and returns the document. It first waits for a free
// process.
//
// The error is a [*PageError] if the page is at fault. It wraps the Getter's error if the page itself was refused,
// and is the cause of ctx if that ended. Any other error is the browser's, and the page may be tried again.
func (b *Browser) Render(ctx context.Context, job Job) (*Page, error) {
	job, err := job.withDefaults()
	if err != nil {
		return nil, err
	}
	var page *Page
	err = b.withTab(ctx, func(ctx context.Context, t *tab) (err error) {
		page, err = render(ctx, t, job, b.cache, b.limits)
		return err
	})
	return page, err
}

// Close ends the renders in progress, and returns when every process has gone.
func (b *Browser) Close() {
	b.mu.Lock()
	b.close(errClosed)
	idle := b.idle
	b.idle = nil
	b.mu.Unlock()
	for _, p := range idle {
		p.expiry.Stop()
		p.stop()
	}
	b.users.Wait()
}

// withTab calls use with an empty tab. The process is kept only if all went well.
func (b *Browser) withTab(ctx context.Context, use func(context.Context, *tab) error) error {
	if !b.enter() {
		return errClosed
	}
	defer b.users.Done()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(b.life, func() { cancel(errClosed) })()

	select {
	case b.slots <- struct{}{}:
		defer func() { <-b.slots }()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	t, err := b.openTab(ctx)
	if err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	err = use(ctx, t)
	if err != nil || t.close(ctx) != nil || !b.reusable(t.process) || !b.keep(t.process) {
		t.stop()
	}
	return err
}

func (b *Browser) enter() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.life.Err() != nil {
		return false
	}
	b.users.Add(1)
	return true
}

// openTab uses an idle process if one still works, and otherwise starts one.
func (b *Browser) openTab(ctx context.Context) (*tab, error) {
	if p := b.takeIdle(); p != nil {
		if t, err := openTab(ctx, p); err == nil {
			return t, nil
		}
		p.stop()
	}
	return b.launcher.launch(ctx)
}

func (b *Browser) reusable(p *process) bool {
	p.pages++
	return p.pages < pagesPerProcess && p.group.usage().memory < b.limits.memory/2
}

// takeIdle returns the process that was used last, so that the others can expire.
func (b *Browser) takeIdle() *process {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.idle) == 0 {
		return nil
	}
	last := b.idle[len(b.idle)-1]
	b.idle = b.idle[:len(b.idle)-1]
	last.expiry.Stop()
	return last.process
}

func (b *Browser) keep(p *process) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.life.Err() != nil {
		return false
	}
	idle := &idleProcess{process: p}
	idle.expiry = time.AfterFunc(idleLife, func() { b.expire(idle) })
	b.idle = append(b.idle, idle)
	return true
}

func (b *Browser) expire(p *idleProcess) {
	b.mu.Lock()
	i := slices.Index(b.idle, p)
	if i < 0 {
		b.mu.Unlock()
		return
	}
	b.idle = slices.Delete(b.idle, i, i+1)
	b.users.Go(p.stop)
	b.mu.Unlock()
}
