package browser

import (
	"context"
	"encoding/json"
	"errors"
	"sync"
	"sync/atomic"
)

// rendering is one page on its way through a tab.
type rendering struct {
	tab       *tab
	job       Job
	limits    limits
	requests  *requests
	fail      context.CancelCauseFunc
	probed    atomic.Bool // the page has answered a probe since watch last looked
	outOfTime error       // set by watch before it says that time is up
}

func render(ctx context.Context, t *tab, job Job, c *cache, l limits) (*Page, error) {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	// Killing also frees whatever is writing to a browser that has stopped reading.
	spare := context.AfterFunc(ctx, t.kill)
	defer spare()

	r := &rendering{tab: t, job: job, limits: l, fail: fail}
	r.requests = newRequests(ctx, t, job, c, l, fail)
	t.handle(r.onEvent)
	defer t.handle(nil)

	var watcher sync.WaitGroup
	watching, stopWatching := context.WithCancel(ctx)
	timeUp := make(chan struct{})
	watcher.Go(func() {
		if err := r.watch(watching, timeUp); err != nil {
			fail(err)
		}
	})
	page, err := r.draw(ctx, timeUp)
	if err != nil {
		fail(r.blame(err)) // an earlier cause stands
	}
	r.requests.stop()
	stopWatching()
	watcher.Wait()
	if err != nil {
		return nil, context.Cause(ctx)
	}
	r.requests.report(page)
	return page, nil
}

func (r *rendering) draw(ctx context.Context, timeUp <-chan struct{}) (*Page, error) {
	t := r.tab
	if r.job.UserAgent != "" {
		if err := t.call(ctx, t.session, "Emulation.setUserAgentOverride", userAgentOverride{r.job.UserAgent}, nil); err != nil {
			return nil, err
		}
	}
	var n navigated
	if err := t.call(ctx, t.session, "Page.navigate", navigate{r.job.URL}, &n); err != nil {
		return nil, err
	}
	if n.ErrorText != "" {
		return nil, pageError(Unreadable, "the browser does not show the response as a page: %s", n.ErrorText)
	}
	last, settled, err := r.settle(ctx, timeUp)
	if err != nil {
		return nil, err
	}
	if !settled && !last.Parsed {
		return nil, r.outOfTime
	}
	r.requests.countSockets(last.Sockets, last.FirstSocket)
	page, err := t.snapshot(ctx, r.job.MaxHTML)
	if err != nil {
		return nil, err
	}
	page.Unsettled = !settled
	return page, nil
}

// blame makes an error the page's if the page had begun to run.
func (r *rendering) blame(err error) error {
	var already *PageError
	switch {
	case errors.As(err, &already) || !r.requests.status().begun:
		return err
	case errors.Is(err, errExited):
		return pageError(Crash, "the browser crashed on the page")
	case errors.Is(err, errOversized):
		return pageError(Memory, "the page made the browser send a message of over %d MiB", maxMessage>>20)
	default:
		return pageError(Unreadable, "the page's document could not be read: %v", err)
	}
}

func (r *rendering) onEvent(m message) {
	switch m.Method {
	case "Fetch.requestPaused":
		var paused requestPaused
		if json.Unmarshal(m.Params, &paused) == nil {
			r.requests.handle(paused)
		}
	case "Page.javascriptDialogOpening":
		r.tab.send(m.Session, "Page.handleJavaScriptDialog", handleDialog{Accept: false})
	case "Inspector.targetCrashed":
		if m.Session == r.tab.session {
			r.fail(r.blame(errExited))
		}
	}
}
