package scheduler

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// simBrowser stands in for a fetcher that has a browser. Each page makes its requests, one a visit, and then computes.
type simBrowser struct {
	w       *world
	tabs    int
	frozen  bool
	compute time.Duration
	origins func(url string) []string // of a page's requests
	result  func(url string) proto.Result

	pages    []*simPage
	rendered []string
	requests []string // their origins
	refusals []*proto.OriginVisit
}

type simPage struct {
	*proto.Render
	origins []string
	drawnAt time.Time
}

// newRenderWorld is a crawl with --render auto, in which the URLs that have "app" in them are shells.
func newRenderWorld(t *testing.T, web fixedWeb, change func(*settings.Settings)) *world {
	w := newWorld(t, web.get, func(s *settings.Settings) {
		s.Render = settings.RenderAuto
		if change != nil {
			change(s)
		}
	})
	w.isShell = func(url string) bool { return strings.Contains(url, "app") }
	return w
}

func (w *world) addBrowser() *simBrowser {
	b := &simBrowser{
		w: w, tabs: 4, compute: time.Second,
		origins: func(url string) []string { return []string{weburl.Trusted(url).Origin()} },
		result:  func(string) proto.Result { return proto.Result_RESULT_PAGE },
	}
	others := w.browse
	w.browse = func() time.Time {
		others()
		b.step()
		return w.now.Add(50 * time.Millisecond)
	}
	return b
}

func (b *simBrowser) step() {
	if b.frozen {
		return
	}
	w := b.w
	var held []string
	for _, page := range b.pages {
		held = append(held, page.Target.Url)
	}
	w.RenewRenders(w.now, held)
	for len(b.pages) < b.tabs {
		lease := w.DispatchRender(w.now)
		if lease.Target == nil {
			break
		}
		b.pages = append(b.pages, &simPage{Render: lease, origins: b.origins(lease.Target.Url)})
	}
	b.pages = slices.DeleteFunc(b.pages, b.advance)
}

func (b *simBrowser) advance(page *simPage) (done bool) {
	w := b.w
	if len(page.origins) > 0 {
		reply, _ := w.VisitOrigin(w.now, page.origins[0])
		switch {
		case reply.Visit != nil:
			w.runVisit(reply.Visit)
			b.requests = append(b.requests, page.origins[0])
		case reply.Refusal != "":
			b.refusals = append(b.refusals, reply)
		default:
			return reply.Stopped
		}
		page.origins = page.origins[1:]
		return false
	}
	if page.drawnAt.IsZero() {
		page.drawnAt = w.now.Add(b.compute)
	}
	if w.now.Before(page.drawnAt) {
		return false
	}
	b.rendered = append(b.rendered, page.Target.Url)
	outcome, reply := w.fetch(page.Target)
	w.requests = w.requests[:len(w.requests)-1] // the fetcher had kept the document
	outcome.EndsRender, outcome.Copy.Source = true, proto.Copy_SOURCE_RENDERED
	batch := &proto.FrontierBatch{Outcomes: []*proto.Outcome{outcome}}
	if result := b.result(page.Target.Url); result != proto.Result_RESULT_PAGE {
		outcome.Result, outcome.Reason, outcome.Copy, outcome.Links = result, "it could not be rendered", nil, nil
	} else if outcome.Result == proto.Result_RESULT_PAGE && w.copies[outcome.Url].version < outcome.Version {
		batch.Verdicts = append(batch.Verdicts, w.verdictFor(outcome, reply.Content))
	}
	w.inbox = append(w.inbox, batch)
	return true
}

// until runs a job that has been started, for up to an hour.
func (w *world) until(what string, condition func() bool) {
	w.t.Helper()
	for limit := w.now.Add(time.Hour); !condition(); w.step(time.Second) {
		if w.now.After(limit) {
			w.t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func (w *world) finish() {
	w.t.Helper()
	w.until("the job's end", func() bool { return len(w.inbox) == 0 && !w.Busy() })
	w.checkInvariants()
}
