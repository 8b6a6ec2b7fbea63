package main

import (
	"encoding/pem"
	"io"
	"net/http"
	"os"
	"runtime"
	"strings"
	"testing"
)

func TestCrawlThenSearch(t *testing.T) {
	h := newHarness(t)
	site, outside := h.site(), h.site()
	site.home("/a", "/old", "/missing", "/docs/start", "/twin")
	site.serve("/a", article("a", `<p>The walrus sleeps.<script>narwhal</script><img src="/i.png">`, outside.URL, "/a#part", "/a?utm_source=x"))
	site.serve("/twin", article("a", "<p>The walrus sleeps.", "/", "/", "/"))
	site.serve("/docs/start", article("start", `<base href="/other/">`, "leaf"))
	site.serve("/other/leaf", article("leaf", "<p>정보검색서비스가 실시된다. 中文分词测试。"))
	site.serve("/new", article("new", ""))
	site.redirect("/old", "/new")
	site.fail("/missing", http.StatusNotFound)

	h.crawl("--shards", "3", "--partitions", "2", strings.TrimPrefix(site.URL, "http://"))
	h.expectSame("requests", site.takePageRequests(), "/", "/a", "/old", "/new", "/missing", "/docs/start", "/other/leaf", "/twin")
	h.expectSame("requests outside the scope", outside.takePageRequests())
	h.expectSame("the index", h.indexed(), site.urls("/", "/a", "/new", "/docs/start", "/other/leaf")...)
	h.expectSame("walrus", h.search("WALRUSES sleeping"), site.urls("/a")...)
	h.expectSame("script text", h.search("narwhal"))
	h.expectSame("Korean and Chinese", h.search("정보 검색 分词"), site.urls("/other/leaf")...)
	h.expectState(site.URL+"/twin", "duplicate", site.URL+"/a")
	h.expectState(site.URL+"/old", "redirect", site.URL+"/new")
	h.expectState(site.URL+"/missing", "gone", "404")
	h.expectState(outside.URL, "out-of-scope", "--scope host")
	h.expectState(site.URL+"/never", "unknown", "")
	h.mustRun("check")

	h.mustRun("crawl")
	h.expectSame("requests of a finished crawl", site.takePageRequests())
}

func TestAKilledCrawlResumes(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	urls := site.tree(300)
	for _, progress := range []int{1, 60, 200} {
		crawl := h.spawn("crawl", "--delay", "5ms", site.URL)
		h.await("progress", func() bool { return len(site.requests()) >= progress })
		h.must(crawl.Process.Kill())
		_ = crawl.Wait()
	}
	h.crawl()
	h.expectSame("the index", h.indexed(), urls...)
	h.mustRun("check")
}

func TestARunningCrawlCanBeSearchedPausedAndInterrupted(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a process cannot be sent Ctrl-C")
	}
	h := newHarness(t)
	site := h.site()
	urls := site.tree(400)
	crawl := h.spawn("crawl", "--delay", "500ms", site.URL)
	h.await("the first request", func() bool { return len(site.requests()) > 0 })
	h.await("a page to be searchable", func() bool { return len(h.search("article")) > 0 })
	h.mustRun("pause")
	h.expectState(urls[5], "queued", "paused")
	h.mustRun("resume")

	h.must(crawl.Process.Signal(os.Interrupt))
	h.must(crawl.Wait())
	fetched := len(site.takePageRequests())
	h.crawl()
	h.expectSame("the index", h.indexed(), urls...)
	fetched += len(site.takePageRequests())
	if fetched > len(urls)+1 {
		t.Errorf("%d requests for %d pages: only one that Ctrl-C cut off may be repeated", fetched, len(urls))
	}
}

func TestHTTPSWithAPrivateCA(t *testing.T) {
	h := newHarness(t)
	site := h.unstartedSite()
	site.EnableHTTP2 = true
	site.StartTLS()
	site.handle("/", func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, article("", "<p>major"+r.Proto[5:6]))
	})
	if status, _, stderr := h.run("crawl", "--delay", "0", site.URL); status != 1 || !strings.Contains(stderr, "certificate") {
		t.Errorf("an unknown authority: exit %d: %s", status, stderr)
	}
	h.crawl("--ca", h.file("ca.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: site.Certificate().Raw}))), site.URL)
	h.expectSame("pages fetched over HTTP/2", h.search("major2"), site.urls("/")...)
}

func TestMistakesGetOneLine(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	site.fail("/", http.StatusForbidden)
	for _, c := range []struct {
		args   []string
		status int
		words  string
	}{
		{[]string{"status"}, 1, "there is no crawl in"},
		{[]string{"crawl", "--dely", "1s", site.URL}, 2, "did you mean --delay?"},
		{[]string{"crowl"}, 2, "did you mean crawl?"},
		{[]string{"crawl", "--scope", "world", site.URL}, 2, "prefix, host, domain or all"},
		{[]string{"crawl", "--include", "(", site.URL}, 2, "regular expression"},
		{[]string{"crawl", "ftp://example.org/"}, 2, "ftp"},
		{[]string{"crawl", "--seeds", "absent.txt"}, 1, "absent.txt"},
		{[]string{"crawl", "--delay", "0", site.URL}, 1, "403"},
		{[]string{"crawl", "--shards", "2"}, 2, "seine resize"},
		{[]string{"crawl", "--no-stem"}, 2, "seine reindex"},
		{[]string{"recrawl", "unknown.example"}, 1, "no URL on the host"},
		{[]string{"export", "pages"}, 2, "docs or urls"},
	} {
		status, stdout, stderr := h.run(append(c.args, "--log-format", "json")...)
		last := stderr[strings.LastIndex("\n"+stderr, "\nseine: "):]
		if status != c.status || stdout != "" || !strings.Contains(last, c.words) || strings.Count(last, "\n") != 1 {
			t.Errorf("seine %v: exit %d, want %d and %q: %s%s", c.args, status, c.status, c.words, stdout, stderr)
		}
	}
}
