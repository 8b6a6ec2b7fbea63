package main

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/seine-search/seine/cmd/seine/internal/control"
)

// storedCrawl is a release's fixture, open in the present code.
type storedCrawl struct {
	*harness
	web    *releaseWeb
	target []string // the flags that name a fleet
}

// storedURL is a line of `export urls`.
type storedURL struct {
	URL, State, Reason string
	Anchors            []string
	History            []struct{ Result string }
	ChangesPerDay      float64 `json:"changes_per_day"`
}

type storedStatus struct {
	Pages     int
	SpamHosts []string `json:"spam_hosts"`
	Stages    []struct {
		DeadLetters int `json:"set_aside"`
	}
}

// The steps follow one another, as they would for an operator who has just upgraded.
func TestWhatAReleaseStoredStillWorks(t *testing.T) {
	forEachReleaseFixture(t, func(h *harness, _ string, fleet bool) {
		c := &storedCrawl{harness: h, web: h.releaseWeb(afterUpgrade)}
		if fleet {
			url := h.startCluster(h.data).url()
			c.target = []string{"--nats", url}
			h.data = h.TempDir()
			c.run("check")
			h.fleet(url, "default")
			c.run("crawl", "--proxy", c.web.URL, "--detach") // it is paused
		} else {
			c.run("check")
		}
		c.checkAll()
	})
}

// The fixtures have every kind of record, so this shows that each is moved to where its role will look for it.
func TestWhatAReleaseStoredSurvivesAChangeOfLayout(t *testing.T) {
	forEachReleaseFixture(t, func(h *harness, _ string, fleet bool) {
		c := &storedCrawl{harness: h, web: h.releaseWeb(afterUpgrade)}
		if fleet { // it has no node, and work waits in every log
			url, backup := h.startCluster(h.data).url(), h.TempDir()
			h.data = h.TempDir()
			c.run("backup", "--nats", url, backup)
			c.run("restore", "--partitions", "2", "--shards", "1", backup)
			c.run("resume")
		} else {
			c.run("resize", "--partitions", "5", "--shards", "6")
		}
		c.checkAll()
	})
}

func (c *storedCrawl) checkAll() {
	c.checkLogReplay()
	c.checkSearch()
	c.checkURLStates()
	c.checkResume()
	c.checkStoredRulesApply()
	c.checkRecrawl()
	c.checkPagesAreRestored()
	c.checkPageLimit()
	c.checkReindex()
	c.run("check")
}

func (c *storedCrawl) run(args ...string) string {
	c.Helper()
	return c.mustRun(slices.Concat(args, c.target)...)
}

func (c *storedCrawl) status() storedStatus {
	return decodeAll[storedStatus](c.harness, c.run("status", "--json"))[0]
}

func (c *storedCrawl) urls() map[string]storedURL {
	urls := map[string]storedURL{}
	for _, u := range decodeAll[storedURL](c.harness, c.run("export", "urls")) {
		urls[u.URL] = u
	}
	return urls
}

func (c *storedCrawl) explain(short string) storedURL {
	return decodeAll[storedURL](c.harness, c.run("explain", "--json", fullURL(short)))[0]
}

func (c *storedCrawl) documents() (urls []string) {
	for _, document := range decodeAll[struct{ URL string }](c.harness, c.run("export", "docs")) {
		urls = append(urls, document.URL)
	}
	return urls
}

func (c *storedCrawl) document(short string) control.MarkdownDocument {
	return c.documentsByURL(c.target...)[fullURL(short)]
}

func (c *storedCrawl) hits(query ...string) (urls []string) {
	for _, hit := range decodeAll[struct{ Hits []struct{ URL string } }](c.harness, c.run(append([]string{"search", "--json"}, query...)...))[0].Hits {
		urls = append(urls, hit.URL)
	}
	return urls
}

// expectStates checks URLs in their short form. Each must have a state and, after a colon, some words in its reason.
func (c *storedCrawl) expectStates(want map[string]string) {
	c.Helper()
	urls := c.urls()
	for short, expected := range want {
		state, words, _ := strings.Cut(expected, ": ")
		if u := urls[fullURL(short)]; u.State != state || !strings.Contains(u.Reason, words) {
			c.Errorf("%.60s is %s (%s), want %s", short, u.State, u.Reason, expected)
		}
	}
}

// fetched lists the pages that were requested since the last call. Files that are read again by their age are left out.
func (c *storedCrawl) fetched() []string {
	return slices.DeleteFunc(c.web.takePageRequests(), func(url string) bool {
		return strings.HasSuffix(url, "/robots.txt") || strings.HasSuffix(url, "/sitemap.xml")
	})
}

func (c *storedCrawl) checkLogReplay() {
	c.await("the late pages to be indexed", func() bool {
		documents := c.documents()
		return !slices.ContainsFunc(fullURLs(lateForIndexer, lateForFilter, lateForDedup), func(url string) bool { return !slices.Contains(documents, url) })
	})
	c.await("the spilled entry's last link", func() bool {
		return c.explain("spilled"+spilledPath+word(spilledLinks-1)).State == "out-of-scope"
	})
	deadLetters := 0
	for _, stage := range c.status().Stages {
		deadLetters += stage.DeadLetters
	}
	if deadLetters != 2 {
		c.Errorf("there are %d dead letters, want the fixture's 2", deadLetters)
	}
}

func (c *storedCrawl) checkSearch() {
	c.expectSame("English", c.hits("walruses"), fullURL("home/"), "https://example.org/imported")
	c.expectSame("Korean", c.hits("정보 검색"), fullURL("home/ko"))
	if d := c.document("home/ko"); d.MainText == "" || d.MainText != d.Text || d.Headline != "" {
		c.Errorf("all the text of a page of the release should be main text: %+v", d)
	}
	c.expectSame("a replaced text", c.hits("caterpillar"))
	c.expectSame("the text that replaced it", c.hits("butterfly"), fullURL("home/changes"))
	c.expectSame("near-duplicates", c.hits("--similar", "beluga"), fullURLs("home/near", "home/nearer")...)
	if collapsed := c.hits("beluga"); len(collapsed) != 1 {
		c.Errorf("near-duplicates were not collapsed: %v", collapsed)
	}
}

func (c *storedCrawl) checkURLStates() {
	c.expectStates(map[string]string{
		"home/": "indexed", "home/twin-spare": "duplicate: twin-kept", "home/print": "folded", "home/spam": "spam", "home/allowed": "indexed",
		"home/classified": "spam: classifier", "home/harmful": "harmful: whaling", "home/off-topic": "off-topic",
		"home/private": "excluded", "home/listed": "blocked", "home/steered": "blocked", "home/gone": "gone", "home/noindex": "noindex",
		"home/moved": "redirect", "home/binary": "unsupported", "home/forbidden": "failed: 403", "home/expires": "unreachable",
		"home/refuses": "indexed: the last good copy", "home/sitemap.xml": "followed", "home/feed.xml": "followed", "home/post": "indexed",
		"home/cookie": "indexed", "home/dir/index.html": "indexed", "home/other/": "indexed", "guessed/": "indexed",
		"outside/": "out-of-scope", "soft/missing": "soft-404", "origin-mirror/" + word(0): "mirror", "second/": "mirror", "fourth/": "indexed",
		"farm/": "blocked: mostly spam", "down/": "failed", "flaky/": "queued: tried again", "outage/lost": "indexed: 404",
	})
	c.expectSame("spam hosts", c.status().SpamHosts, "farm.localhost")

	changed, same := c.explain("home/changes"), c.explain("home/same")
	if len(same.History) != 2 || same.History[1].Result != "unchanged" || !slices.Equal(same.Anchors, []string{"more"}) {
		c.Errorf("a revisited page lost its history or anchors: %+v", same)
	}
	if changed.ChangesPerDay <= same.ChangesPerDay {
		c.Errorf("a page that changed has a rate of %g, and one that did not %g", changed.ChangesPerDay, same.ChangesPerDay)
	}
}

func (c *storedCrawl) checkResume() {
	if c.target != nil {
		c.run("resume")
		// A fleet fetches at once, and a job that started between a 404 and its confirmation would postpone the confirmation.
		c.await("a lost page to be confirmed as gone", func() bool { return c.explain("outage/lost").State == "gone" })
	}
	c.run("crawl", "--proxy", c.web.URL)
	c.expectStates(map[string]string{
		"flaky/": "indexed", "down/": "indexed", "home/expires": "indexed", // the timers of failures
		"outage/lost":                  "gone",
		"origin-mirror/only-on-mirror": "indexed", // a sample that was queued
		"swept/z/last":                 "indexed", // the end of a recheck of the host's URLs
	})
	if fetched := c.fetched(); slices.Contains(fetched, fullURL("home/ko")) {
		c.Errorf("pages that were not due were fetched again: %v", fetched)
	}
}

// Each of these URLs is new, and what becomes of it depends on a stored rule or on stored evidence.
func (c *storedCrawl) checkStoredRulesApply() {
	c.run(append([]string{"crawl"}, fullURLs(
		"home/twin-latest", "home/classified-later", "home/harmful-later", "home/private-later", "home/listed-later", "home/steered-later", "listed/",
		"soft/missing-later", "farm/later", "origin-mirror/later", "alias/"+word(7),
		"traps/calendar?n=5000", "traps/grid?x=5000&y=5000", "traps/session?token=2000000000",
		"traps/shop?colour=blue&size=large&brand=acme", "traps/blue/large/sale",
	)...)...)
	c.run("crawl", fullURL("alias/later"))
	c.expectStates(map[string]string{
		"home/twin-latest": "duplicate", "home/classified-later": "spam: classifier", "home/harmful-later": "harmful: whaling",
		"home/private-later": "excluded", "home/listed-later": "blocked", "home/steered-later": "blocked", "listed/": "blocked",
		"soft/missing-later": "soft-404", "farm/later": "blocked", "origin-mirror/later": "mirror", "origin/later": "indexed", "alias/later": "mirror",

		"traps/calendar?n=5001":                        "trap: endless series",
		"traps/grid?x=5001&y=5001":                     "trap: same parameters",
		"traps/session?token=2000000001":               "trap: session",
		"traps/shop?colour=blue&size=small&brand=acme": "trap: same parameters",
		"traps/blue/large/sale/wool":                   "trap: same path segments",
	})
}

func (c *storedCrawl) checkRecrawl() {
	c.fetched()
	c.run("recrawl", fullURL("home/"))
	c.expectSame("a page whose date in the sitemap has moved on", c.hits("puffin"), fullURL("home/news"))
	if fetched := c.fetched(); !slices.Contains(fetched, fullURL("home/feed.xml")) || slices.Contains(fetched, fullURL("home/post")) {
		c.Errorf("the feed must be read again, and not its unchanged page: %v", fetched)
	}

	out := c.run(append([]string{"recrawl", "--all", "--json"}, fullURLs("home/etag", "home/same", "home/markup")...)...)
	if job := decodeAll[struct{ Revisits, Changes int }](c.harness, out)[0]; job.Revisits != 3 || job.Changes != 0 {
		c.Errorf("three unchanged pages gave %+v", job)
	}
	if !slices.ContainsFunc(c.web.requests(), func(r loggedRequest) bool { return r.header.Get("If-None-Match") == `"one"` }) {
		c.Error("the stored ETag was not sent")
	}
}

func (c *storedCrawl) checkPagesAreRestored() {
	c.run("block", fullURL("home/twin-kept"), fullURL("home/target"))
	c.run("allow", fullURL("home/spam"), fullURL("home/steered"))
	c.expectStates(map[string]string{
		"home/twin-spare": "indexed", // from dedup's copy of its twin
		"home/print":      "indexed", // its canonical page has gone
		"home/spam":       "indexed", // from the filter's copy
		"home/steered":    "indexed", // from the archive
	})
}

func (c *storedCrawl) checkPageLimit() {
	limit := c.status().Pages + 3
	c.run("crawl", "--max-pages", strconv.Itoa(limit), fullURL("limited/"))
	if pages := c.status().Pages; pages != limit {
		c.Errorf("the crawl has %d pages under a limit of %d", pages, limit)
	}
}

// Only the archive has the markup that the selector needs, so each page that loses the word was read from there.
func (c *storedCrawl) checkReindex() {
	before := c.documents()
	if len(c.hits("footnote")) == 0 {
		c.Error("no page has a footnote")
	}
	c.run("reindex", "--drop-selector", ".note")
	c.expectSame("the index", c.documents(), before...)
	if c.document("home/ko").Headline == "" {
		c.Error("a page of the release did not get its headline from the archive")
	}
	c.expectSame("pages that were not read from the archive", c.hits("footnote"))
}
