package scheduler

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/testkit/simweb"
	"github.com/seine-search/seine/proto"
)

const appHome = "http://app.example.org/"

func TestEachShellIsRenderedOnceAndCountsOnce(t *testing.T) {
	web := fixedWeb{}
	pages := web.site("http://app.example.org", 12)
	w := newRenderWorld(t, web, nil)
	b := w.addBrowser()
	b.compute = 20 * time.Second // far longer than a visit

	w.expectSame("the requests", w.crawl(appHome), pages...)
	w.expectSame("the renders", b.rendered, pages...)
	w.expectSame("the stored pages", w.storedURLs(), pages...)
	if tally := w.Status().Tally; tally.Pages != 13 || tally.Renders != 13 || tally.Revisits != 0 || len(w.info(appHome).History) != 1 {
		t.Errorf("the tally is %v, and the start page's history %v", tally, w.info(appHome).History)
	}

	web.page(pages[3])
	w.recrawlAll()
	if tally := w.Status().Tally; tally.Pages != 13 || tally.Revisits != 13 || tally.Changes != 1 {
		t.Errorf("after one page changed, the tally is %v", tally)
	}
}

func TestLimitsCountARenderedPageOnce(t *testing.T) {
	for name, limit := range map[string]func(*settings.Settings){
		"max-pages":          func(s *settings.Settings) { s.MaxPages = 6 },
		"max-pages-per-host": func(s *settings.Settings) { s.MaxPagesPerHost = 6 },
	} {
		t.Run(name, func(t *testing.T) {
			web := fixedWeb{}
			pages := web.site("http://app.example.org", 20)
			w := newRenderWorld(t, web, limit)
			b := w.addBrowser()
			b.compute = 30 * time.Second
			b.result = func(url string) proto.Result { // a page that fails leaves room for another
				if url == pages[1] {
					return proto.Result_RESULT_FAILED
				}
				return proto.Result_RESULT_PAGE
			}
			if requests := w.crawl(appHome); len(w.copies) != 6 || len(requests) != 7 || w.Quota().Used != 6 {
				t.Errorf("it has %d pages and counts %d, after requests for %v", len(w.copies), w.Quota().Used, requests)
			}

			b.rendered = nil
			if requests := w.job(&proto.Run{All: true, Budget: new(uint64(3))}); len(requests) != 3 || len(b.rendered) != 3 {
				t.Errorf("a budget of 3 gave requests for %v, and renders of %v", requests, b.rendered)
			}
		})
	}
}

func TestThePagesOfAFrozenFetcherAreRenderedByAnother(t *testing.T) {
	web := fixedWeb{}
	pages := web.site("http://app.example.org", 5)
	w := newRenderWorld(t, web, nil)
	first := w.addBrowser()
	first.compute = time.Minute
	w.start(&proto.Run{}, appHome)
	w.until("a render", func() bool { return len(first.requests) > 0 })
	second, began := w.addBrowser(), w.now
	w.until("half a minute", func() bool { return w.now.Sub(began) > 30*time.Second })
	if len(second.rendered) > 0 || w.info(appHome).Reason != "it is being rendered" || w.Status().Tally.Pages != 0 {
		t.Fatalf("a lease that was renewed was given again: %v, %v", second.rendered, w.info(appHome))
	}

	first.frozen = true
	w.finish()
	w.expectSame("the other's renders", second.rendered, pages...)

	version := w.info(appHome).Version
	first.frozen = false
	w.until("the late outcome", func() bool { return len(first.rendered) > 0 })
	w.finish()
	if tally := w.Status().Tally; tally.Pages != 6 || tally.Revisits != 0 || w.info(appHome).Version != version {
		t.Errorf("the late outcome was counted: %v", tally)
	}
}

func TestANewOwnerAdoptsTheRendersInFlight(t *testing.T) {
	web := fixedWeb{}
	pages := web.site("http://app.example.org", 5)
	w := newRenderWorld(t, web, func(s *settings.Settings) { s.MaxPages = 4 })
	b := w.addBrowser()
	b.compute = time.Minute
	w.start(&proto.Run{}, appHome)
	w.until("pages that wait", func() bool { return w.Status().Tally.ToRender == 3 && len(w.inbox) == 0 })
	w.restart()
	if used := w.Quota().Used; used != 4 {
		t.Errorf("the new owner counts %d pages, want 4", used)
	}
	w.crawl()
	w.expectSame("the renders", b.rendered, appHome, pages[0], pages[1], pages[2])
}

func TestPagesWaitForABrowserAndSayWhy(t *testing.T) {
	web := fixedWeb{}
	plain := web.site("http://example.org", 3)
	web.page("http://example.org/", append(plain[:3:3], "/app")...).page("http://example.org/app")
	w := newRenderWorld(t, web, nil)
	w.crawl("http://example.org/")
	w.expectSame("the stored pages", w.storedURLs(), plain...)
	if info := w.info("http://example.org/app"); !w.Status().LacksBrowser || info.State != proto.State_STATE_QUEUED || info.Reason != lacksBrowserReason {
		t.Errorf("the status is %v, and the shell %v", w.Status(), info)
	}

	w.addBrowser()
	w.expectSame("the requests once there is a browser", w.crawl())
	w.expect("http://example.org/app", proto.State_STATE_INDEXED)
}

func TestAJobWaitsForRendersWhileNoFetcherRuns(t *testing.T) {
	w := newRenderWorld(t, fixedWeb{}.page(appHome), nil)
	w.start(&proto.Run{}, appHome)
	w.until("a page to render", func() bool { return w.RendersWaiting() && len(w.inbox) == 0 })
	w.now = w.now.Add(time.Hour) // as for a long backup
	w.step(time.Second)
	if w.Status().LacksBrowser || !w.Busy() {
		t.Error("the job gave up on a browser that had no chance to ask")
	}
}

func TestChangingRenderTakesEffectInTheNextJob(t *testing.T) {
	web := fixedWeb{}.page("http://example.org/", "/app", "/plain").page("http://example.org/plain").page("http://example.org/app")
	w := newRenderWorld(t, web, func(s *settings.Settings) { s.Render = settings.RenderNever })
	render := func(when settings.Render) { w.configure(func(s *settings.Settings) { s.Render = when }) }
	w.crawl("http://example.org/")
	w.expect("http://example.org/app", proto.State_STATE_SCRIPT_ONLY)

	render(settings.RenderAuto)
	w.expectSame("the requests with auto", w.crawl(), "http://example.org/app")
	render(settings.RenderNever) // no browser came
	w.crawl()
	w.expect("http://example.org/app", proto.State_STATE_SCRIPT_ONLY)

	w.addBrowser()
	render(settings.RenderAuto)
	w.crawl()
	w.expect("http://example.org/app", proto.State_STATE_INDEXED)
	render(settings.RenderAlways)
	w.expectSame("the requests with always", w.crawl(), "http://example.org/", "http://example.org/plain")

	render(settings.RenderNever)
	w.recrawlAll()
	if info := w.info("http://example.org/app"); info.State != proto.State_STATE_INDEXED || !strings.Contains(info.Reason, "copy is kept") {
		t.Errorf("a shell replaced the rendered copy: %v", info)
	}
}

// The first release stored shells as it did any page, and a 304 would keep them so.
func TestAnOlderCopyIsFetchedInFullOnceRenderIsOn(t *testing.T) {
	w := newWorld(t, fixedWeb{}.page(appHome).get, nil)
	w.crawl(appHome)
	rec := w.urls.loadURL(rootOf("http://app.example.org"))
	rec.Copy.Source, rec.Copy.Etag = proto.Copy_SOURCE_UNSPECIFIED, []byte("v1")
	w.urls.save(rec)

	w.configure(func(s *settings.Settings) { s.Render = settings.RenderAuto })
	w.now = w.now.Add(time.Minute)
	w.Apply(w.now, &proto.FrontierBatch{Run: &proto.Run{Id: "next", Started: w.now.UnixMilli()}})
	for w.Work(w.now, true) {
	}
	visits, _ := w.Dispatch(w.now, 1)
	if len(visits) != 1 || len(visits[0].Targets) != 1 || visits[0].Targets[0].Copy.Etag != nil || visits[0].Targets[0].Copy.Fingerprint == nil {
		t.Errorf("the visits are %v", visits)
	}
}

func TestARenderThatFailsIsTriedOnlyAsOftenAsItDeserves(t *testing.T) {
	web := fixedWeb{}
	pages := web.site("http://app.example.org", 3)
	w := newRenderWorld(t, web, nil)
	b := w.addBrowser()
	results := map[string]proto.Result{pages[0]: proto.Result_RESULT_FAILED, pages[1]: proto.Result_RESULT_TEMPORARY}
	b.result = func(url string) proto.Result { return max(proto.Result_RESULT_PAGE, results[url]) }
	w.crawl(appHome)
	w.expectSame("the renders", b.rendered, appHome, pages[0], pages[1], pages[1], pages[1], pages[2])
	w.expect(pages[0], proto.State_STATE_FAILED)

	clear(results)
	results[pages[2]], b.rendered = proto.Result_RESULT_TEMPORARY, nil
	w.crawl()
	w.expectSame("the next job's renders", b.rendered, pages[1])
	w.recrawlAll()
	w.expectSame("the stored pages", w.storedURLs(), pages...)
}

// A 404 has the start page fetched again, to see whether the site is up. Its shell shows that it is.
func TestAShellEndsAnOutageCheck(t *testing.T) {
	web := fixedWeb{}
	pages := web.site("http://app.example.org", 2)
	w := newRenderWorld(t, web, nil)
	w.addBrowser().compute = 20 * time.Second
	w.crawl(appHome)
	delete(web, pages[0])
	w.expectSame("the requests", w.job(&proto.Run{All: true, Only: pages[:1]}), pages[0], appHome)
	w.expect(pages[0], proto.State_STATE_GONE)
}

func TestBrowsersAndPlainFetchesShareAHostsGap(t *testing.T) {
	web := fixedWeb{}
	links := []string{"/app1", "/app2"}
	for i := range 100 {
		links = append(links, fmt.Sprint("/p", i))
	}
	for _, link := range links {
		web.page("http://example.org" + link)
	}
	w := newRenderWorld(t, web.page("http://example.org/", links...), nil)
	b := w.addBrowser()
	b.origins = func(string) []string { return slices.Repeat([]string{"http://example.org"}, 30) }
	w.start(&proto.Run{}, "http://example.org/")
	w.until("the first request of a page", func() bool { return len(b.requests) > 0 })
	w.requests = nil
	w.until("the renders", func() bool { return len(b.rendered) == 2 })
	if plain := len(w.requests); plain < 55 || plain > 65 { // runVisit checks the gaps
		t.Errorf("there were %d plain fetches beside the browser's %d requests", plain, len(b.requests))
	}
	w.finish()
}

func TestAHostWithManyShellsDoesNotTakeEveryTab(t *testing.T) {
	web := fixedWeb{}
	web.site("http://app.example.org", 40)
	small := web.site("http://app.example.net", 3)
	w := newRenderWorld(t, web, func(s *settings.Settings) { s.Delay = 0 })
	b := w.addBrowser()
	b.tabs = 1
	w.crawl(appHome, "http://app.example.net/")
	if last := slices.Index(b.rendered, small[2]); last < 0 || last > 8 {
		t.Errorf("the small host's last page was render number %d", last)
	}
}

func TestABrowserVisitsOtherHostsWithoutCrawlingThem(t *testing.T) {
	const cdn, down, blocked = "http://cdn.example.net", "http://down.example.net", "http://ads.example.net"
	web := fixedWeb{down + "/robots.txt": simweb.Reply{Status: http.StatusInternalServerError}}.page(appHome).page(cdn + "/")
	w := newRenderWorld(t, web, func(s *settings.Settings) {
		s.Scope = settings.ScopeAll
		s.AddOverrides(settings.Override{Entry: "ads.example.net"})
	})
	w.crawlDelays = map[string]time.Duration{cdn: 4 * time.Second}
	b := w.addBrowser()
	b.origins = func(string) []string { return []string{cdn, cdn, cdn, blocked, down, down, down, down} }
	w.start(&proto.Run{}, appHome)
	w.until("the first request", func() bool { return len(b.requests) == 1 })
	began := w.now
	w.until("the third", func() bool { return len(b.requests) == 3 })
	if took := w.now.Sub(began); took < 8*time.Second {
		t.Errorf("two gaps of 4 s took %s", took)
	}
	w.finish()
	if len(w.all()) != 1 || w.sentHeaders[cdn] || !w.sentHeaders["http://app.example.org"] {
		t.Errorf("the URLs are %v, and the headers went to %v", w.all(), w.sentHeaders)
	}
	if len(b.refusals) != 2 || !b.refusals[0].RefusalIsFinal || b.refusals[1].RefusalIsFinal || slices.Contains(b.requests, blocked) {
		t.Errorf("the refusals are %v", b.refusals)
	}

	w.start(&proto.Run{}, cdn+"/")
	w.finish()
	if !slices.Contains(w.requests, cdn+"/sitemap.xml") {
		t.Error("a host that a browser visited first was not asked for its sitemap")
	}
}

func TestAHostHasOneVisitWhoeverAsks(t *testing.T) {
	w := newRenderWorld(t, fixedWeb{}, func(s *settings.Settings) { s.Delay = 0 })
	w.start(&proto.Run{}, appHome)
	w.Apply(w.now, w.inbox[0])
	visit := func() *proto.OriginVisit {
		reply, _ := w.VisitOrigin(w.now, "http://app.example.org")
		return reply
	}
	if visit().Visit == nil {
		t.Fatal("a free host was not given to a browser")
	}
	w.now = w.now.Add(3 * time.Second)
	w.Work(w.now, true)
	if plain, _ := w.Dispatch(w.now, 1); len(plain) > 0 || visit().Visit != nil {
		t.Fatal("a host had two visits")
	}
	w.now = w.now.Add(4 * time.Second) // the first has expired
	w.Work(w.now, true)
	if plain, _ := w.Dispatch(w.now, 1); len(plain) != 1 || visit().Visit != nil {
		t.Fatalf("after a lost visit there were %d plain ones, or a browser had one too", len(plain))
	}
	w.configure(func(s *settings.Settings) { s.Paused = true })
	if !visit().Stopped {
		t.Error("a paused crawl did not stop the browser")
	}
}
