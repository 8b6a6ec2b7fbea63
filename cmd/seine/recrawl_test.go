package main

import (
	"compress/gzip"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/seine-search/seine/cmd/seine/internal/job"
)

func (h *harness) warcFiles() []string {
	files, err := filepath.Glob(filepath.Join(h.data, "blobs", "*", "archive", "*.warc.gz"))
	h.must(err)
	return files
}

// archive is the text of all the WARC files.
func (h *harness) archive() string {
	var all strings.Builder
	for _, path := range h.warcFiles() {
		file, err := os.Open(path)
		h.must(err)
		records, err := gzip.NewReader(file)
		h.must(err)
		_, err = io.Copy(&all, records)
		h.must(err)
		h.must(file.Close())
	}
	return all.String()
}

func TestRecrawlFollowsChangesToTheSite(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	site.home("/tagged", "/token", "/edited", "/gone", "/missing", "/down", "/hidden", "/moved", "/barred")
	site.handle("/tagged", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("ETag", `"1"`)
		http.ServeContent(w, r, "a.html", time.Time{}, strings.NewReader(article("tagged", "")))
	})
	site.serve("/token", article("token", `<input type="hidden" value="1">`))
	site.serve("/edited", article("edited", "<p>walrus"))
	h.crawl(site.URL)
	site.takePageRequests()
	h.mustRun("recrawl")
	h.expectSame("requests when nothing is due", site.takePageRequests())

	site.serve("/", article("home", "", "/added"))
	site.serve("/added", article("added", ""))
	site.serve("/token", article("token", `<input type="hidden" value="2">`))
	site.serve("/edited", article("edited", "<p>narwhal"))
	site.serve("/hidden", article("hidden", `<meta name="robots" content="noindex">`))
	site.serve("/robots.txt", "User-agent: *\nDisallow: /barred")
	site.fail("/gone", http.StatusGone)
	site.fail("/missing", http.StatusNotFound)
	site.fail("/down", http.StatusInternalServerError)
	site.redirect("/moved", "/added")
	done := decodeAll[job.Summary](h, h.mustRun("recrawl", "--all", "--json"))[0]
	if done.NewPages != 1 || done.Revisits < 4 || done.Changes != 2 { // the start page may be fetched again, to confirm the 404
		t.Errorf("the summary says %+v", done)
	}
	h.expectSame("the index", h.indexed(), site.urls("/", "/tagged", "/token", "/edited", "/down", "/added")...)
	h.expectSame("old and new text", append(h.search("walrus"), h.search("narwhal")...), site.urls("/edited")...)
	h.expectState(site.URL+"/down", "indexed", "the last good copy is kept")
	if archive := h.archive(); strings.Count(archive, "WARC-Type: revisit") != int(done.Revisits-done.Changes) || !strings.Contains(archive, "server-not-modified") {
		t.Error("each unchanged page should have cost a revisit record, one of them after a 304")
	}
}

func TestOnlyTheTitleAndTheMainTextCountAsChanges(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	site.home("/clock", "/body", "/title")
	page := func(name, title, body, clock string) string {
		return "<title>" + title + "</title>" + article(name, "<p>"+body+`</p><footer><a href="/`+clock+`">generated at `+clock+"</a></footer>")
	}
	for _, name := range []string{"clock", "body", "title"} {
		site.serve("/"+name, page(name, "Old", "walrus", "noon"))
	}
	h.crawl(site.URL)
	site.serve("/clock", page("clock", "Old", "walrus", "dusk"))
	site.serve("/body", page("body", "Old", "narwhal", "noon"))
	site.serve("/title", page("title", "Narwhal", "walrus", "noon"))
	site.serve("/dusk", article("dusk", ""))
	for _, changes := range []int{2, 0} {
		if done := decodeAll[job.Summary](h, h.mustRun("recrawl", "--all", "--json"))[0]; int(done.Changes) != changes {
			t.Errorf("the summary says %+v, want %d changes", done, changes)
		}
	}
	h.expectSame("new text", h.search("narwhal"), site.urls("/body", "/title")...)
	h.expectState(site.URL+"/dusk", "indexed", "")
}

func TestARecrawlFollowsTheDatesOfSitemapsAndFeeds(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	site.home("/listed", "/fed", "/still")
	site.serve("/", article("home", `<link rel="alternate" type="application/atom+xml" href="/feed">`, "/listed", "/fed", "/still"))
	publish := func(day string) {
		site.serve("/sitemap.xml", `<?xml version="1.0"?><urlset><url><loc>`+site.URL+`/listed</loc><lastmod>`+day+`</lastmod></url>`+
			`<url><loc>`+site.URL+`/still</loc><lastmod>2020-01-01</lastmod></url></urlset>`)
		site.serve("/feed", `<?xml version="1.0"?><feed xmlns="http://www.w3.org/2005/Atom"><entry><link href="/fed"/><updated>`+day+`T00:00:00Z</updated></entry></feed>`)
	}
	publish("2020-01-01")
	h.crawl(site.URL)
	site.takePageRequests()
	h.crawl()
	h.expectSame("requests of a finished crawl", site.takePageRequests())
	h.mustRun("recrawl")
	h.expectSame("requests when no date has moved", site.takePageRequests(), "/feed")

	publish(time.Now().UTC().Format(time.DateOnly)) // which began before the pages were fetched
	h.mustRun("recrawl")
	h.expectSame("requests", site.takePageRequests(), "/feed", "/listed", "/fed")
}

func TestOverlappingJobsFetchEachPageOnce(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	urls := site.tree(60)
	h.crawl("--revisit-first", "1ms", site.URL)
	site.takePageRequests()
	var jobs sync.WaitGroup
	for range 3 {
		jobs.Go(func() {
			if status, _, stderr := h.run("recrawl", "--delay", "10ms"); status != 0 {
				t.Errorf("exit %d: %s", status, stderr)
			}
		})
	}
	jobs.Wait()
	if gap := shortestGap(site.requests()); gap < 10*time.Millisecond {
		t.Errorf("two requests came %s apart", gap)
	}
	h.expectSame("the index", h.indexed(), urls...)
}

func TestDuplicatesAndCanonicalsReplacePagesThatAreGone(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	site.home("/a", "/aa", "/aaa", "/story", "/print", "/elsewhere", "/ping", "/pong")
	for _, path := range []string{"/a", "/aa", "/aaa"} {
		site.serve(path, article("twin", "<p>walrus"))
	}
	for path, target := range map[string]string{"/print": "/story", "/elsewhere": "https://example.org/", "/ping": "/pong", "/pong": "/ping"} {
		site.serve(path, article(path, `<link rel="canonical" href="`+target+`">`))
	}
	always := []string{"/", "/elsewhere", "/ping", "/pong"}
	h.crawl("--partitions", "3", site.URL)
	h.expectSame("the index", h.indexed(), site.urls(append(always, "/a", "/story")...)...)
	h.expectState(site.URL+"/print", "folded", site.URL+"/story")

	site.serve("/a", article("changed", ""))
	site.fail("/aa", http.StatusGone)
	site.fail("/story", http.StatusGone)
	h.mustRun("recrawl", "--all")
	h.expectSame("the index", h.indexed(), site.urls(append(always, "/a", "/aaa", "/print")...)...)
	h.expectSame("the twins' text", h.search("walrus"), site.urls("/aaa")...)
}

func TestVerdictsCanBeReversedWithoutTheSite(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	site.home("/stuffed", "/docs/a", "/docs/b", "/nothing")
	site.serve("/stuffed", "<title>loans</title><p>"+strings.Repeat("cheap loans, free ringtones, best casino, ", 200))
	site.serve("", "<title>Not found</title><p>Sorry, this page could not be found.")
	site.serve("/nothing", "<title>Not found</title><p>Sorry, this page could not be found.")
	site.serve("/robots.txt", "")
	h.crawl(site.URL)
	site.Close()
	h.expectState(site.URL+"/stuffed", "spam", "")
	h.expectState(site.URL+"/nothing", "soft-404", "")

	h.mustRun("block", site.URL+"/docs/")
	h.expectSame("the index under a block", h.indexed(), site.urls("/")...)
	h.mustRun("allow", site.URL+"/docs/", site.URL+"/stuffed")
	h.expectSame("the index", h.indexed(), site.urls("/", "/stuffed", "/docs/a", "/docs/b")...)
}

func TestTheArchiveRebuildsTheIndex(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	site.home("/a", "/b")
	site.serve("/a", article("a", "<aside>walrus</aside><p>sleeping"))
	h.crawl(site.URL)
	site.fail("/b", http.StatusGone)
	h.mustRun("recrawl", "--all")
	h.mustRun("import", h.file("docs.jsonl", `{"id": "1", "url": "https://example.org/", "text": "sleeps"}`))
	site.Close()

	h.mustRun("reindex", "--no-stem", "--drop-selector", "aside")
	h.expectSame("the index", h.indexed(), site.URL+"/", site.URL+"/a", "https://example.org/")
	h.expectSame("unstemmed", h.search("sleeps"), "https://example.org/")
	h.expectSame("dropped text", h.search("walrus"))

	copied := &harness{t, filepath.Join(t.TempDir(), "copy")}
	copied.mustRun(append([]string{"import"}, h.warcFiles()...)...)
	h.expectSame("the imported text", copied.search("walrus"), site.URL+"/a")
}
