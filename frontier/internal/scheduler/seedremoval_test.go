package scheduler

import (
	"net/http"
	"slices"
	"testing"

	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// removeSeeds applies a removal twice, as a replay would, with a restart before the recheck has run.
func (w *world) removeSeeds(urls ...string) {
	batch := &proto.FrontierBatch{}
	for _, url := range urls {
		batch.RemovedSeeds = append(batch.RemovedSeeds, &proto.Seed{Url: url})
	}
	w.Apply(w.now, batch)
	w.restart()
	w.Apply(w.now, batch)
}

func TestARemovedSeedTakesBackOnlyTheScopeThatNoOtherNeeds(t *testing.T) {
	web := fixedWeb{}.page("http://a.org/docs/", "/docs/x", "/blog/x", "http://shop.a.org/").page("http://a.org/docs/x").
		page("http://a.org/blog/").page("http://a.org/blog/x").page("http://shop.a.org/").page("http://b.org/")
	docs, blog := []string{"http://a.org/docs/", "http://a.org/docs/x"}, []string{"http://a.org/blog/", "http://a.org/blog/x"}
	for scope, wanted := range map[string][]string{
		"prefix": blog, "host": slices.Concat(blog, docs), "domain": slices.Concat(blog, docs, []string{"http://shop.a.org/"}),
	} {
		w := newWorld(t, web.get, func(s *settings.Settings) { s.Scope = settings.Scope(scope) })
		all := w.crawl(docs[0], blog[0], "http://b.org/")
		w.removeSeeds(docs[0])
		w.expectSame(scope+", without one seed", w.recrawlAll(), append(wanted, "http://b.org/")...)
		w.removeSeeds(blog[0], "http://a.org/never-a-seed", "http://unknown.org/")
		w.expectSame(scope+", without both", w.recrawlAll(), "http://b.org/")
		w.expectSame(scope+", stored", w.storedURLs(), all...)
		w.expectSame(scope+", given again", w.crawl(docs[0], blog[0]))
		w.expectSame(scope+", revisited", w.recrawlAll(), all...)
	}
}

func TestASeedThatIsRemovedBeforeItsFetchIsNotFetched(t *testing.T) {
	w := newWorld(t, fixedWeb{}.page("http://a.org/").get, nil)
	w.Apply(w.now, &proto.FrontierBatch{Seeds: []*proto.Seed{{Url: "http://a.org/"}}})
	w.removeSeeds("http://a.org/")
	w.expectSame("requests", w.crawl())
	w.expect("http://a.org/", proto.State_STATE_OUT_OF_SCOPE)
	w.expectSame("given again", w.crawl("http://a.org/"), "http://a.org/")
}

func TestTrustEndsWithTheLastSeedThatTheOperatorGave(t *testing.T) {
	const origin = "http://10.0.0.1"
	web := fixedWeb{}.page(origin + "/1").page(origin + "/2").page(origin + "/target")
	web.redirect("http://a.org/", http.StatusMovedPermanently, origin+"/target")
	w := newWorld(t, web.get, nil)
	w.crawl(origin+"/1", origin+"/2", "http://a.org/")
	for _, seed := range []string{"/1", "/2"} {
		w.removeSeeds(origin + seed)
		if want := seed == "/1"; len(w.recrawlAll()) < 3 || w.NamesAddress("10.0.0.1") != want || w.sentHeaders[origin] != want {
			t.Errorf("without %s: revisited %v, named address %t, headers %t", seed, w.requests, w.NamesAddress("10.0.0.1"), w.sentHeaders[origin])
		}
	}
}

func TestLocalhostIsNamedWhileAnyOfItsNamesHasASeed(t *testing.T) {
	w := newWorld(t, fixedWeb{}.get, nil)
	seeds := []string{"http://a.localhost/", "http://127.0.0.1/", "http://b.localhost/"}
	w.crawl(seeds...)
	for i, seed := range seeds {
		w.removeSeeds(seed)
		if got, want := w.NamesAddress("localhost"), i < len(seeds)-1; got != want {
			t.Errorf("without %s, localhost is named: %t, want %t", seed, got, want)
		}
	}
}

func TestADirectoryWithoutItsSlashNeedsNoWiderPrefix(t *testing.T) {
	web := fixedWeb{}.page("http://a.org/docs/").page("http://a.org/about", "/blog").page("http://a.org/blog")
	web.redirect("http://a.org/docs", http.StatusMovedPermanently, "http://a.org/docs/")
	w := newWorld(t, web.get, func(s *settings.Settings) { s.Scope = settings.ScopePrefix })
	w.crawl("http://a.org/docs", "http://a.org/about")
	w.removeSeeds("http://a.org/about")
	w.expectSame("without the other seed", w.recrawlAll(), "http://a.org/docs", "http://a.org/docs/")
	w.crawl("http://a.org/docs")
	w.expectSame("given again", w.recrawlAll(), "http://a.org/docs", "http://a.org/docs/")
}

func TestWhyASeedOfTheFirstReleaseIsOneIsInferred(t *testing.T) {
	web := fixedWeb{}.page("https://a.org/").page("http://b.org/", "http://c.org/").page("http://c.org/")
	web.redirect("http://a.org/", http.StatusMovedPermanently, "https://a.org/")
	web.redirect("http://d.org/", http.StatusMovedPermanently, "http://c.org/")
	w := newWorld(t, web.get, nil)
	w.crawl("http://a.org/", "http://b.org/")
	w.crawl("http://d.org/")
	listGiven := func() (given []string) {
		for _, info := range w.URLs(w.now, &proto.URLRequest{SeedsOnly: true}).Urls {
			if info.Seed.Given {
				given = append(given, info.Url)
			}
		}
		return given
	}
	want := []string{"http://a.org/", "http://b.org/", "http://d.org/"}
	w.expectSame("as recorded", listGiven(), want...)
	for _, info := range w.all() {
		rec := w.urls.loadURL(weburl.Trusted(info.Url))
		rec.SeedGiven, rec.SeedFrom = false, ""
		w.urls.save(rec)
	}
	w.expectSame("as inferred", listGiven(), want...)
	w.Apply(w.now, &proto.FrontierBatch{Seeds: []*proto.Seed{{Url: "http://b.org/", RedirectedFrom: "http://d.org/", Hops: 1}}})
	w.expectSame("after a redirect to one", listGiven(), want...)
}
