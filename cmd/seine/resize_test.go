package main

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"
)

func TestARunningCrawlCarriesOnThroughResizes(t *testing.T) {
	h := newHarness(t)
	proxy := h.site() // so that the sites can have names of their own, and be in different partitions
	proxy.handle("", func(w http.ResponseWriter, r *http.Request) {
		var n int
		if _, err := fmt.Sscanf(r.URL.Path, "/p%d", &n); err != nil {
			http.NotFound(w, r)
			return
		}
		fmt.Fprint(w, article(r.URL.String(), "", fmt.Sprint("/p", n+1)))
	})
	const limit = 240
	args := []string{"crawl", "--proxy", proxy.URL, "--delay", "30ms", "--max-pages", fmt.Sprint(limit)}
	for site := range 6 {
		args = append(args, fmt.Sprintf("http://site%d.localhost/p0", site))
	}
	crawl := h.spawn(args...)
	for i, layout := range []string{"--partitions 4 --shards 3", "--partitions 2"} {
		h.await("the crawl to progress", func() bool { return len(proxy.requests()) > 50*(i+1) })
		h.mustRun(append([]string{"resize"}, strings.Fields(layout)...)...)
	}
	h.must(crawl.Wait())
	if indexed := len(h.indexed()); indexed != limit {
		t.Errorf("%d pages are indexed, under a limit of %d", indexed, limit)
	}
	last := map[string]time.Time{}
	for _, r := range proxy.requests() {
		host := strings.Split(r.uri, "/")[2]
		if gap := r.at.Sub(last[host]); gap < 30*time.Millisecond {
			t.Errorf("%s had a gap of %v", host, gap)
		}
		last[host] = r.at
	}
	h.mustRun("check")
	h.expectRefusal(2, "give --partitions", "resize")
	h.expectRefusal(2, "from 1 to 1024", "resize", "--partitions", "-1")
}

func TestAJobKeepsItsBudgetAndItsCountsThroughAResize(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	h.crawl(site.tree(60)[0])
	site.takePageRequests()
	summary := make(chan string)
	go func() {
		_, stdout, stderr := h.run("recrawl", "--all", "--max-pages", "30", "--delay", "50ms")
		summary <- stdout + stderr
	}()
	h.await("the job to progress", func() bool { return len(site.requests()) > 5 })
	h.mustRun("resize", "--partitions", "3")
	// A request that the pause cuts short is made again.
	if out, requests := <-summary, len(site.takePageRequests()); !strings.Contains(out, "revisited 30,") || requests > 31 {
		t.Errorf("after %d requests: %s", requests, out)
	}
}
