//go:build browser

package main

import (
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/seine-search/seine/internal/testkit/webapps"
)

const webAppPages = 6

// webApp serves an application, and returns the URLs of its pages.
func (h *harness) webApp(framework webapps.Framework, routing webapps.Routing) (*webapps.App, *testSite, []string) {
	app, err := webapps.New(webapps.Options{Framework: framework, Routing: routing, Pages: webAppPages, Unpacked: webapps.Installed})
	h.must(err)
	site := h.site()
	site.handle("", app.ServeHTTP)
	var urls []string
	for page := range webAppPages {
		urls = append(urls, site.URL+app.Path(page))
	}
	return app, site, urls
}

// runWithBrowser runs a command that renders. Chromium has no sandbox for root.
func (h *harness) runWithBrowser(args ...string) {
	h.Helper()
	if os.Geteuid() == 0 {
		args = append(args, "--browser-no-sandbox")
	}
	h.mustRun(args...)
}

func (s *testSite) requestsWith(piece string) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(slices.DeleteFunc(slices.Clone(s.log), func(r loggedRequest) bool { return !strings.Contains(r.uri, piece) }))
}

func TestWebAppsAreCrawledRevisitedAndReindexed(t *testing.T) {
	for _, framework := range []webapps.Framework{webapps.React, webapps.Vue} {
		for _, routing := range []webapps.Routing{webapps.Hash, webapps.History} {
			t.Run(fmt.Sprint(framework, " with ", routing), func(t *testing.T) {
				h := newHarness(t)
				app, site, urls := h.webApp(framework, routing)
				h.runWithBrowser("crawl", "--delay", "0", "--render", "auto", site.URL)
				h.expectSame("indexed", h.indexed(), urls...)
				h.expectSame("the deepest page", h.search("item5"), urls[5])
				h.expectSame("what the shell says", h.search("javascript"))
				h.expectState(urls[5], "indexed", "")
				if scripts, marks := site.requestsWith("/static/"), site.requestsWith("#"); scripts != app.Scripts() || marks != 0 {
					t.Errorf("%d requests for %d scripts, and %d with a fragment", scripts, app.Scripts(), marks)
				}

				app.Edition.Store(1)
				h.runWithBrowser("recrawl", "--all")
				h.expectSame("after a change behind the shell", h.search("edition1"), urls...)

				site.Close()
				h.mustRun("reindex")
				h.expectSame("after reindex", h.search("edition1"), urls...)
				h.expectSame("the deepest page after reindex", h.search("item5"), urls[5])
			})
		}
	}
}

func TestWebAppRoutesAreSeedsUnderTheCrawlsRules(t *testing.T) {
	h := newHarness(t)
	app, site, _ := h.webApp(webapps.Vue, webapps.Hash)
	site.serve("/robots.txt", "User-agent: *\nDisallow: /*items\n")
	site.redirect("/app", "/app/")
	site.handle("/app/", func(w http.ResponseWriter, r *http.Request) {
		r.URL.Path = "/"
		app.ServeHTTP(w, r)
	})
	root := site.URL + "/app/"
	h.runWithBrowser("crawl", "--delay", "0", "--render", "auto", "--exclude", "#/items/[34]|:[0-9]+/$", site.URL+"/app#/items/1")
	h.expectSame("indexed", h.indexed(), root, root+"#/items/1", root+"#/items/2", root+"#/items/5")
	h.expectState(root+"#/", "indexed", "")

	h.mustRun("erase", root+"#/items/2")
	h.mustRun("reindex")
	h.expectSame("after erasing a route", h.indexed(), root, root+"#/items/1", root+"#/items/5")
}

func TestWebAppRoutesAreOnePageWithoutRendering(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	site.serve("/", article(site.URL, "", "#/a", "/#!b"))
	h.crawl(site.URL + "/#/seed")
	h.expectSame("indexed", h.indexed(), site.URL+"/")
	h.expectState(site.URL+"/#/a", "indexed", "")
}
