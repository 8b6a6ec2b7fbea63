package scheduler

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/testkit/simweb"
	"github.com/seine-search/seine/proto"
)

func TestEveryPageIsFetchedOnceShallowFirst(t *testing.T) {
	web := simweb.New(simweb.Config{Hosts: 5, PagesPerHost: 111, CrossLinks: 1})
	w := newWorld(t, web.Get, func(s *settings.Settings) { s.Scope = settings.ScopeAll })
	requests := w.crawl(web.URL(0, 0))
	var want []string
	for host := range 5 {
		for page := range 111 {
			want = append(want, web.URL(host, page))
		}
	}
	w.expectSame("requests", requests, want...)
	if again := w.crawl(web.URL(0, 0)); len(again) > 0 {
		t.Errorf("a finished crawl fetched %v", again)
	}

	one := simweb.New(simweb.Config{PagesPerHost: 200, Fanout: 3})
	w = newWorld(t, one.Get, nil)
	if !slices.IsSortedFunc(w.crawl(one.URL(0, 0)), func(a, b string) int { return int(w.info(a).Depth) - int(w.info(b).Depth) }) {
		t.Error("a page was fetched before a shallower one")
	}
}

func TestScope(t *testing.T) {
	const seed = "http://example.org/docs/start"
	beside, above, www, sub, other := "http://example.org/docs/a", "http://example.org/b", "https://www.example.org/docs/c", "http://sub.example.org/", "http://other.org/"
	web := fixedWeb{}.page(seed, beside, above, www, sub, other).page(beside, "/docs/deep").page("http://example.org/docs/deep")
	deep := "http://example.org/docs/deep"
	for name, c := range map[string]struct {
		change func(*settings.Settings)
		want   []string
	}{
		"prefix":  {func(s *settings.Settings) { s.Scope = settings.ScopePrefix }, []string{beside, deep, www}},
		"host":    {nil, []string{beside, deep, www, above}},
		"domain":  {func(s *settings.Settings) { s.Scope = settings.ScopeDomain }, []string{beside, deep, www, above, sub}},
		"all":     {func(s *settings.Settings) { s.Scope = settings.ScopeAll }, []string{beside, deep, www, above, sub, other}},
		"depth":   {func(s *settings.Settings) { s.MaxDepth = 1 }, []string{beside, www, above}},
		"exclude": {func(s *settings.Settings) { s.Exclude = []string{"/docs/[as]"} }, []string{www, above}},
		"include": {func(s *settings.Settings) { s.Include = []string{"/b$"} }, []string{above}},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, web.get, c.change)
			w.expectSame("requests", w.crawl(seed), append(c.want, seed)...)

			w.configure(func(s *settings.Settings) {
				s.Scope, s.MaxDepth, s.Include, s.Exclude = settings.ScopeAll, -1, nil, nil
			})
			w.expectSame("requests in all, once the scope is widened", append(w.crawl(), c.want...), beside, deep, www, above, sub, other)
		})
	}
}

func TestASeedsRedirectWidensTheScope(t *testing.T) {
	web := fixedWeb{}.page("https://new.org/", "/a", "/away").page("https://new.org/a").page("http://third.org/")
	web.redirect("http://old.org/", http.StatusMovedPermanently, "https://new.org/")
	web.redirect("https://new.org/away", http.StatusFound, "http://third.org/")
	w := newWorld(t, web.get, nil)
	w.crawl("http://old.org/")
	w.expectSame("pages", w.storedURLs(), "https://new.org/", "https://new.org/a")
	w.expect("http://third.org/", proto.State_STATE_OUT_OF_SCOPE)
}

func TestHeadersGoUnencryptedOnlyWhereASeedDoes(t *testing.T) {
	web := fixedWeb{}.page("https://safe.org/", "http://safe.org/a").page("http://open.org/", "https://open.org/a")
	w := newWorld(t, web.get, nil)
	w.crawl("https://safe.org/", "http://open.org/")
	want := map[string]bool{"https://safe.org": true, "http://safe.org": false, "http://open.org": true, "https://open.org": true}
	if !maps.Equal(w.sentHeaders, want) {
		t.Errorf("headers went to %v, want %v", w.sentHeaders, want)
	}
}

func TestRedirectsEnd(t *testing.T) {
	w := newWorld(t, func(url string, _ time.Time) simweb.Reply {
		return simweb.Reply{Status: http.StatusFound, Links: []string{url + "x"}}
	}, nil)
	requests := slices.DeleteFunc(w.crawl("http://a.org/x"), func(url string) bool { return strings.Contains(url, "sitemap") })
	if len(requests) != maxHops+1 {
		t.Errorf("an endless chain cost %d requests", len(requests))
	}
}

func TestPageLimits(t *testing.T) {
	web := simweb.New(simweb.Config{Hosts: 4, PagesPerHost: 50})
	w := newWorld(t, web.Get, func(s *settings.Settings) { s.MaxPages = 42 })
	if got := len(w.crawl(web.Seeds()...)); got != 42 {
		t.Errorf("--max-pages 42 fetched %d", got)
	}
	w.configure(func(s *settings.Settings) { s.MaxPages, s.MaxPagesPerHost = 0, 30 })
	w.crawl()
	for _, host := range w.Hosts(w.now, &proto.HostRequest{}).Hosts {
		if host.Tally.Pages != 30 {
			t.Errorf("%s has %d pages, want 30", host.Host, host.Tally.Pages)
		}
	}
}

func TestATemporaryFailureIsTriedThreeTimesAJob(t *testing.T) {
	const flaky = "http://a.org/flaky"
	web := fixedWeb{flaky: {Status: http.StatusBadGateway}}.page("http://a.org/", "/flaky")
	w := newWorld(t, web.get, nil)
	w.expectSame("the first job", w.crawl("http://a.org/"), "http://a.org/", flaky, flaky, flaky)
	w.expect(flaky, proto.State_STATE_FAILED)
	web.page(flaky)
	w.expectSame("the next job", w.crawl(), flaky)
	w.expect(flaky, proto.State_STATE_INDEXED)
}

func TestALostVisitIsMadeAgain(t *testing.T) {
	web := fixedWeb{}
	urls := web.site("http://a.org", 3)
	w := newWorld(t, web.get, nil)
	w.start(&proto.Run{}, "http://a.org/")
	w.Apply(w.now, w.inbox[0])
	w.inbox, w.now = nil, w.now.Add(time.Minute)
	lost, _ := w.Dispatch(w.now, 1)
	if len(lost) != 1 {
		t.Fatalf("%d visits", len(lost))
	}
	for range 20 { // for as long as its fetcher renews it, the host is no one else's
		w.RenewVisits(w.now, []uint64{lost[0].Id})
		w.step(time.Second)
	}
	if len(w.requests) > 0 {
		t.Fatalf("a second visit fetched %v", w.requests)
	}
	w.expectSame("requests", w.crawl(), urls...)
}

func TestRepeatedAndLateEntriesChangeNothing(t *testing.T) {
	web := fixedWeb{}
	urls := web.site("http://a.org", 20)
	w := newWorld(t, web.get, nil)
	var log []*proto.FrontierBatch
	for w.start(&proto.Run{}, "http://a.org/"); w.step(time.Second) || w.Busy(); {
		log = append(log, w.inbox...)
	}
	web["http://a.org/p3"] = simweb.Reply{Status: http.StatusGone}
	w.recrawlAll()
	before := fmt.Sprint(w.all())
	slices.Reverse(log)
	w.inbox, w.requests = log, nil
	now := w.now
	for w.step(0) {
	}
	w.now = now
	if fmt.Sprint(w.all()) != before || len(w.requests) > 0 || len(w.copies) != len(urls)-1 {
		t.Errorf("old entries changed the scheduler, or caused the requests %v", w.requests)
	}
}

func TestBlockAndAllow(t *testing.T) {
	web := fixedWeb{}
	a, b := web.site("http://a.org", 3), web.site("http://news.b.org", 3)
	w := newWorld(t, web.get, nil)
	w.crawl("http://a.org/", "http://news.b.org/")
	w.configure(func(s *settings.Settings) { s.AddOverrides(settings.Override{Entry: "b.org"}) })
	w.expectSame("requests under the block", w.recrawlAll(), a...)
	w.expectSame("pages under the block", w.storedURLs(), a...)
	w.expect(b[0], proto.State_STATE_BLOCKED)
	w.configure(func(s *settings.Settings) { s.AddOverrides(settings.Override{Entry: "b.org", Allow: true}) })
	w.expectSame("requests once it is lifted", w.crawl(), b...)
}

func TestAHostOfSpamIsBlocked(t *testing.T) {
	web := fixedWeb{}
	web.site("http://spam.org", 200)
	mixed := web.site("http://mixed.org", 60)
	w := newWorld(t, web.get, nil)
	w.spam = func(url string) bool { return strings.Contains(url, "spam.org") || slices.Index(mixed, url)%2 == 1 }
	if requests := w.crawl("http://spam.org/", "http://mixed.org/"); len(requests) > len(mixed)+2*spamHostPages {
		t.Errorf("%d requests", len(requests))
	}
	w.expectSame("spam hosts", w.Status().SpamHosts, "spam.org")
	w.expect("http://spam.org/p199", proto.State_STATE_BLOCKED)
}
