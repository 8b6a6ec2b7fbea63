package main

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/seine-search/seine/cmd/seine/internal/job"
	"github.com/seine-search/seine/internal/format/warc"
)

// shell is an application's page before its script has run.
func shell(script, markup string) string {
	return "<!doctype html><title>Loading</title>" + markup +
		"<noscript>You need to enable JavaScript to run this app.</noscript><div id=app></div><script src=" + script + "></script>"
}

func TestAShellIsNotIndexedAndTheOperatorIsTold(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	site.serve("", shell("/app.js", "<nav><a href=/about>About</a> <a href=/tides>Tides</a></nav>"))
	site.serve("/about", article("about", ""))
	site.fail("/robots.txt", http.StatusNotFound)

	if out := h.mustRun("crawl", "--delay", "0", site.URL); !strings.Contains(out, "2 pages whose text only scripts draw") {
		t.Errorf("the summary is %q", out)
	}
	h.expectSame("the index", h.indexed(), site.URL+"/about")
	h.expectState(site.URL+"/tides", "script-only", "--render")
	summary := decodeAll[job.Summary](h, h.mustRun("crawl", "--json", "--browser", "no-such-browser"))[0]
	if summary.URLs["script-only"] != 2 || len(summary.Notes) != 1 || !strings.Contains(summary.Notes[0], "--render") {
		t.Errorf("the summary is %+v", summary)
	}

	if status, _, stderr := h.run("recrawl", "--render", "auto", "--browser", "no-such-browser"); status != 1 || !strings.Contains(stderr, "install one") {
		t.Errorf("--render with no browser exited with %d: %s", status, stderr)
	}
	h.mustRun("recrawl", "--browser", "no-such-browser") // so --render was not stored
}

func TestRenderWithNoBrowserMakesNoCrawl(t *testing.T) {
	h := newHarness(t)
	status, _, stderr := h.run("crawl", "--render", "always", "--browser", "no-such-browser", h.site().URL)
	if _, err := os.Stat(h.data); status != 1 || !strings.Contains(stderr, "install one") || err == nil {
		t.Errorf("it exited with %d and left %v: %s", status, err, stderr)
	}
	if status, _, stderr := h.run("crawl", "--render", "sometimes", h.site().URL); status != 2 || !strings.Contains(stderr, "never, auto or always") {
		t.Errorf("a bad --render exited with %d: %s", status, stderr)
	}
}

func TestRenderedPagesComeFromTheArchiveWithNoBrowser(t *testing.T) {
	h := newHarness(t)
	var file []byte
	for url, page := range map[string]struct{ head, markup, drawn string }{
		"http://app.example/":          {"", "", article("home", "<p>walrus")},
		"http://app.example/#/tides":   {"", "", article("tides", "<p>walrus narwhal")},
		"http://app.example/short":     {"", "", "<title>walrus</title><div id=app>Hi</div><script src=/app.js></script>"},
		"http://app.example/header":    {"X-Robots-Tag: noindex\r\n", "", article("header", "<p>walrus")},
		"http://app.example/in-shell":  {"", "<meta name=robots content=noindex>", article("in-shell", "<p>walrus")},
		"http://app.example/by-script": {"", "", article("by-script", "<meta name=robots content=noindex><p>walrus")},
	} {
		file, _ = warc.AppendResponse(file, &warc.Exchange{
			URL: url, Date: time.Now().Add(-time.Hour), ResponseHead: []byte("HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n" + page.head + "\r\n"),
			Body: []byte(shell("/app.js", page.markup)), Rendered: &warc.Rendered{HTML: []byte(page.drawn)},
		})
	}
	want := []string{"http://app.example/", "http://app.example/#/tides", "http://app.example/short"}
	h.mustRun("import", h.file("rendered.warc.gz", string(file)))
	h.expectSame("the imported pages", h.search("walrus"), want...)
	h.mustRun("reindex")
	h.expectSame("the pages from the crawl's own archive", h.search("walrus"), want...)

	h.mustRun("erase", "http://app.example/short")
	h.mustRun("check")
	files, _ := filepath.Glob(filepath.Join(h.data, "blobs", "default", "archive", "*"))
	copied := &harness{t, filepath.Join(t.TempDir(), "data")}
	copied.mustRun(append([]string{"import"}, files...)...)
	h.expectSame("the pages of the archive's files", copied.search("walrus"), want[:2]...)
}
