//go:build browser

package browser

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestAHostilePageFailsAlone(t *testing.T) {
	b := newBrowser(t)
	b.limits.memory = 400 << 20

	// This page is in the middle of its render while the others fail.
	release := make(chan struct{})
	innocent := scripted(`fetch('/held').then(() => app.innerHTML = '<b>walrus</b>')`)
	innocent.special["/held"] = func(context.Context, Request) (*Response, error) {
		<-release
		return &Response{Status: 200}, nil
	}
	done := make(chan error, 1)
	go func() {
		page, err := b.Render(t.Context(), innocent.job())
		if err == nil {
			wantHTML(t, page, "<b>walrus</b>")
		}
		done <- err
	}()

	const grow = `const a = []; for (;;) a.push(new Uint8Array(1e7).fill(1))`
	for _, c := range []struct {
		name, script string
		want         Limit
	}{
		{"spins", `for (;;);`, Time},
		{"spins behind a request", `fetch('/never'); setTimeout(() => { for (;;); }, 100)`, Time},
		{"grows its heap", `const a = []; for (;;) a.push(new Array(1e6).fill(Math.random()))`, Memory},
		{"grows buffers", grow, Memory},
		{"grows in a worker", `fetch('/never'); new Worker(URL.createObjectURL(new Blob(['` + grow + `'])))`, Memory},
		{"grows its document", `for (let i = 0; ; i++) app.append(new Comment(String(i).repeat(1e5)))`, Memory},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := scripted(c.script)
			s.special["/never"] = never
			job := s.job()
			if c.want == Time {
				job.Timeout = time.Second
			}
			_, err := b.Render(t.Context(), job)
			if fault, ok := errors.AsType[*PageError](err); !ok || fault.Limit != c.want {
				t.Errorf("got %v, want limit %d", err, c.want)
			}
		})
	}
	close(release)
	if err := <-done; err != nil {
		t.Errorf("the page beside them: %v", err)
	}
}

func never(ctx context.Context, _ Request) (*Response, error) {
	<-ctx.Done()
	return nil, ctx.Err()
}

func TestWaitingForAGapIsNotThePagesTime(t *testing.T) {
	t.Parallel()
	s := scripted(`fetch('/api').then(r => r.text()).then(d => app.innerHTML = d)`)
	s.bodies["/api"] = "<b>walrus</b>"
	page := mustRender(t, newBrowser(t), Job{URL: home + "/", Get: slowly(4*time.Second, s.get), Timeout: 3 * time.Second})
	wantHTML(t, page, "<b>walrus</b>")
}

func TestAPageThatIsOutOfTimeGivesWhatItHasDrawn(t *testing.T) {
	t.Parallel()
	b := newBrowser(t)
	b.limits.total = 4 * time.Second
	s := scripted(`app.innerHTML = '<b>walrus</b>'; fetch('/never')`)
	s.special["/never"] = never
	job := s.job()
	job.Timeout = b.limits.total
	page := mustRender(t, b, job)
	wantHTML(t, page, "<b>walrus</b>")
	if !page.Unsettled {
		t.Error("the page passes for settled")
	}
}

func TestRequestsAndBytesAreLimited(t *testing.T) {
	t.Parallel()
	b := newBrowser(t)
	b.limits.requests, b.limits.bytes = 20, 1<<20
	s := scripted(`for (let i = 0; i < 50; i++) fetch('/' + i)`)
	for i := range 50 {
		s.bodies[fmt.Sprint("/", i)] = ""
	}
	if page := mustRender(t, b, s.job()); page.Requests != 20 || page.Refused != 31 || !strings.Contains(page.FirstRefusal.Error(), "20 requests") {
		t.Errorf("%d made, %d refused: %v", page.Requests, page.Refused, page.FirstRefusal)
	}
	s.bodies["/"] = `<p>` + filler + `<script>(async () => { for (let i = 0; i < 9; i++) await fetch('/' + i).catch(() => {}) })()</script>`
	s.bodies["/2"] = strings.Repeat("x", 1<<20)
	if page := mustRender(t, b, s.job()); page.Requests != 4 || page.Refused != 7 || !strings.Contains(page.FirstRefusal.Error(), "1 MiB") {
		t.Errorf("%d made, %d refused: %v", page.Requests, page.Refused, page.FirstRefusal)
	}
}

func TestTheCallerCanEndARender(t *testing.T) {
	t.Parallel()
	b := newBrowser(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for _, c := range []struct {
		ctx  context.Context
		end  func()
		want error
	}{{ctx, cancel, context.Canceled}, {t.Context(), b.Close, errClosed}} {
		s := scripted(`fetch('/end')`)
		s.special["/end"] = func(ctx context.Context, r Request) (*Response, error) {
			go c.end()
			return never(ctx, r)
		}
		if _, err := b.Render(c.ctx, s.job()); !errors.Is(err, c.want) {
			t.Errorf("got %v, want %v", err, c.want)
		}
	}
}
