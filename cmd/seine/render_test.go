//go:build browser && unix

package main

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/seine-search/seine/cmd/seine/internal/job"
)

// sandboxFlag turns the sandbox off where it cannot start.
func sandboxFlag() string {
	return "--browser-no-sandbox=" + strconv.FormatBool(os.Geteuid() == 0 || os.Getenv("SEINE_BROWSER_NO_SANDBOX") != "")
}

func (h *harness) render(args ...string) job.Summary {
	h.Helper()
	return decodeAll[job.Summary](h, h.mustRun(append(args, "--json", sandboxFlag())...))[0]
}

func (s *testSite) script(uri, source string) {
	s.handle(uri, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/javascript")
		_, _ = io.WriteString(w, source)
	})
}

// application gives every path the same shell, whose script draws what /api has for the path and the hash route.
func (s *testSite) application(script string) {
	s.handle("", func(w http.ResponseWriter, r *http.Request) {
		if strings.HasPrefix(r.URL.Path, "/api/") || r.URL.Path == "/robots.txt" {
			http.NotFound(w, r)
			return
		}
		w.Header().Set("Etag", `"shell"`)
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader(shell(script, "")))
	})
	s.script("/app.js", applicationScript)
}

const applicationScript = `fetch('/api' + location.pathname + location.hash.slice(2))
	.then(r => r.ok ? r.text() : r.status == 404 ? '<h1>Page not found</h1>' : '<p>Something went wrong.')
	.then(html => { document.title = 'App'; app.innerHTML = html })`

func (s *testSite) draw(path, markup string, links ...string) {
	s.serve("/api"+path, strings.TrimPrefix(article(s.URL+path, markup, links...), "<!doctype html><title>Article</title>"))
}

func (s *testSite) count(uri string) (n int) {
	for _, r := range s.requests() {
		if r.uri == uri {
			n++
		}
	}
	return n
}

func TestRenderingAnApplicationThroughItsLife(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	site.application("/app.js")
	site.draw("/", "<p>walrus", "/tides", "/nets", "/dead", "/also-dead")
	site.draw("/tides", "<p>walrus")
	site.draw("/nets", "<p>walrus")
	pages := site.urls("/", "/tides", "/nets")

	h.crawl(site.URL)
	h.expectState(site.URL, "script-only", "--render")
	site.takePageRequests()
	if done := h.render("crawl", "--render", "auto"); done.NewPages != 5 || len(done.Notes) > 0 {
		t.Errorf("the summary is %+v", done)
	}
	h.expectSame("the index", h.indexed(), pages...)
	h.expectState(site.URL+"/dead", "soft-404", "")
	if site.count("/tides") != 1 || site.count("/api/tides") != 1 {
		t.Errorf("the requests were %v", site.takePageRequests())
	}

	site.draw("/nets", "<p>narwhal")
	if done := h.render("recrawl", "--all"); done.Revisits != 3 || done.Changes != 1 {
		t.Errorf("after a change behind the shell, the summary is %+v", done)
	}
	h.expectSame("the changed page", h.search("narwhal"), pages[2])

	site.fail("/api/nets", http.StatusInternalServerError)
	h.render("recrawl", "--all", pages[2])
	h.expectState(pages[2], "indexed", "/api/nets failed: HTTP 500")

	site.takePageRequests()
	h.mustRun("resize", "--partitions", "2")
	h.mustRun("prune", "--keep-archive", "1ms")
	h.mustRun("block", pages[1])
	h.mustRun("allow", pages[1])
	h.expectSame("the pages that were restored", h.search("walrus"), pages[:2]...)
	h.mustRun("reindex")
	h.mustRun("check")
	h.expectSame("the changed page, from the archive", h.search("narwhal"), pages[2])
	files, _ := filepath.Glob(filepath.Join(h.data, "blobs", "default", "archive", "*"))
	copied := &harness{t, filepath.Join(t.TempDir(), "data")}
	copied.mustRun(append([]string{"import"}, files...)...)
	h.expectSame("the imported pages", slices.Concat(copied.search("walrus"), copied.search("narwhal")), pages...)
	h.expectSame("the requests", site.takePageRequests())
}

func TestRenderingKeepsToTheRulesOfEveryHost(t *testing.T) {
	h := newHarness(t)
	site, cdn, private := h.site(), h.site(), h.unstartedSite()
	listener, err := net.Listen("tcp", "127.0.0.2:0")
	if err != nil {
		t.Skip("there is no second loopback address:", err)
	}
	private.Listener = listener
	private.Start()
	site.application(cdn.URL + "/app.js")
	site.draw("/", "<p>walrus", "/tides")
	site.draw("/tides", "<p>walrus")
	cdn.serve("/robots.txt", "User-agent: *\nDisallow: /secret\nCrawl-delay: 0.2\nSitemap: /map.xml")
	others, _ := json.Marshal([]string{cdn.URL + "/secret", cdn.URL + "/blocked", cdn.URL + "/one", cdn.URL + "/two", private.URL + "/admin"})
	cdn.script("/app.js", fmt.Sprintf("for (const url of %s) fetch(url, {mode: 'no-cors'}).catch(() => {});%s", others, applicationScript))

	done := h.render("crawl", "--render", "auto", "--delay", "0", "--scope", "all", "--header", "X-Key: secret",
		"--blocklist", h.file("block.txt", cdn.URL+"/blocked"), site.URL)
	h.expectSame("the index", h.search("walrus"), site.urls("/", "/tides")...)
	if len(done.URLs) != 1 || done.NewPages != 2 || len(private.requests()) > 0 {
		t.Errorf("the summary is %+v, and a private address got %v", done, private.requests())
	}
	requests := cdn.requests()
	for i, r := range requests {
		if r.header.Get("X-Key") != "" || i > 0 && r.at.Sub(requests[i-1].at) < 200*time.Millisecond {
			t.Errorf("%s had the operator's header, or came within the Crawl-delay", r.uri)
		}
	}
	h.expectSame("the other host's requests", cdn.takePageRequests(), "/app.js", "/one", "/two", "/one", "/two")
	for _, r := range site.requests() {
		if r.header.Get("X-Key") == "" {
			t.Errorf("%s lacked the operator's header", r.uri)
		}
	}
}

func TestRenderingAlwaysLosesNoPage(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	scripted := func(path, script string, links ...string) {
		site.serve(path, article(path, "<p>walrus", links...)+"<script>"+script+"</script>")
	}
	const addMeta = "document.head.insertAdjacentHTML('beforeend', '<meta name=robots content=%s>')"
	site.home("/added", "/spins", "/blanked", "/leaves", "/noindex", "/nofollow", "/empty", "/text")
	scripted("/added", "document.body.append(' narwhal')")
	scripted("/spins", "for (;;);")
	scripted("/blanked", "document.body.innerHTML = ''")
	scripted("/leaves", "location.href = ['/tar', 'get'].join('')")
	scripted("/target", "")
	scripted("/noindex", fmt.Sprintf(addMeta, "noindex"))
	scripted("/nofollow", fmt.Sprintf(addMeta, "nofollow"), "/hidden")
	site.serve("/empty", shell("/spin.js", ""))
	site.script("/spin.js", "for (;;);")
	site.serve("/text", "A walrus, in plain text.")

	done := h.render("crawl", "--render", "always", "--delay", "0", "--timeout", "10s", site.URL)
	h.expectSame("the index", h.search("walrus"), site.urls("/added", "/spins", "/blanked", "/target", "/nofollow", "/text")...)
	h.expectSame("the drawn text", h.search("narwhal"), site.URL+"/added")
	h.expectState(site.URL+"/spins", "indexed", "still running")
	h.expectState(site.URL+"/empty", "failed", "still running")
	h.expectState(site.URL+"/leaves", "followed", "refreshes")
	h.expectState(site.URL+"/noindex", "noindex", "")
	if site.count("/hidden") > 0 || done.Renders != 9 {
		t.Errorf("there were %d renders, and the requests were %v", done.Renders, site.takePageRequests())
	}
}

func TestRenderingPassesACookieCheckAndFollowsRoutes(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	site.application("/app.js")
	site.handle("/start", func(w http.ResponseWriter, r *http.Request) {
		http.SetCookie(w, &http.Cookie{Name: "seen", Value: "yes"})
		http.Redirect(w, r, "/", http.StatusFound)
	})
	site.handle("/api/tides", func(w http.ResponseWriter, r *http.Request) {
		if _, err := r.Cookie("seen"); err == nil {
			_, _ = io.WriteString(w, article("tides", "<p>walrus"))
		}
	})
	h.render("crawl", "--render", "auto", "--delay", "0", site.URL+"/start#/tides")
	h.expectSame("the index", h.search("walrus"), site.URL+"/#/tides")
}

func TestRenderingInAFleetFallsToTheNodesThatHaveABrowser(t *testing.T) {
	h := newHarness(t)
	f := &fleetHarness{h, []string{"--nats", h.natsServer(&server.Options{})}}
	node := func(args ...string) *os.Process {
		return h.spawn(slices.Concat([]string{"node"}, f.target, args)...).Process
	}
	node("--browser", "no-such-browser")
	app, plain := h.site(), h.site()
	app.application("/app.js")
	app.draw("/", "<p>walrus", "/tides", "/nets")
	app.draw("/nets", "<p>walrus")
	var frozen atomic.Pointer[os.Process]
	var asked atomic.Bool
	app.handle("/api/tides", func(w http.ResponseWriter, _ *http.Request) {
		if !asked.Swap(true) {
			_ = frozen.Load().Signal(syscall.SIGSTOP)
		}
		_, _ = io.WriteString(w, article("tides", "<p>walrus"))
	})
	plainPages := plain.tree(5)

	f.expectOutput("no fetcher has a browser", "crawl", "--render", "auto", "--delay", "100ms", "--partitions", "2", "--shards", "1", app.URL, plain.URL)
	f.expectIndexed(plainPages...)
	f.expectOutput("no fetcher has a browser", "explain", app.URL)
	f.expectOutput("install Chromium", "status")
	f.expectOutput("no-such-browser", "status")
	f.expectOutput("", "resize", "--partitions", "3")

	frozen.Store(node("--roles", "fetcher", sandboxFlag()))
	h.await("a node to freeze in a render", asked.Load)
	node("--roles", "fetcher", sandboxFlag())
	h.await("the renders", func() bool { return f.status().Documents == 8 })
	h.must(frozen.Load().Signal(syscall.SIGCONT))
	f.expectOutput("The index has 8 pages", "crawl")
	f.expectIndexed(append(app.urls("/", "/tides", "/nets"), plainPages...)...)
	if status := f.status(); status.Pages != 8 || status.ToRender != 0 || status.LacksBrowser {
		t.Errorf("the status is %+v", status)
	}
	requests := app.requests()
	for i, r := range requests[1:] {
		if gap := r.at.Sub(requests[i].at); gap < 100*time.Millisecond {
			t.Errorf("%s came after a gap of %s", r.uri, gap)
		}
	}
}
