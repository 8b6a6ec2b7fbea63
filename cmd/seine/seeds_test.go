package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/seine-search/seine/cmd/seine/internal/control"
)

// seeds lists the seeds, with a star after each that was not given.
func (h *harness) seeds() (urls []string) {
	h.Helper()
	for _, seed := range decodeAll[struct{ Seeds []control.Seed }](h, h.mustRun("seeds", "list", "--json"))[0].Seeds {
		urls = append(urls, seed.URL+map[bool]string{false: "*"}[seed.Given])
	}
	return urls
}

func (h *harness) removeSeeds(args ...string) control.SeedRemoval {
	h.Helper()
	return decodeAll[control.SeedRemoval](h, h.mustRun(append([]string{"seeds", "remove", "--json"}, args...)...))[0]
}

func (h *harness) expectRefusal(wantStatus int, words string, args ...string) {
	h.Helper()
	if status, _, stderr := h.run(args...); status != wantStatus || !strings.Contains(stderr, words) {
		h.Errorf("seine %v: exit %d, %q; want %d and %q", args, status, stderr, wantStatus, words)
	}
}

// On loopback it takes a proxy to have several sites, and so several partitions.
func TestARemovedSeedTakesItsRedirectsWithItUntilItIsGivenAgain(t *testing.T) {
	const (
		first, hop, second = "http://old.localhost/", "http://hop.localhost/", "http://alias.localhost/"
		target, page       = "http://moved.localhost/", "http://moved.localhost/a"
		other              = "http://other.localhost/"
	)
	h := newHarness(t)
	web := h.site()
	web.redirect(first, hop)
	web.redirect(hop, target)
	web.serve(second, `<meta http-equiv="refresh" content="0; url=`+target+`">`)
	web.serve(target, article(target, "", page))
	web.serve(page, article(page, ""))
	web.serve(other, article(other, ""))
	revisited := func() []string {
		web.takePageRequests()
		h.mustRun("recrawl", "--all")
		return slices.DeleteFunc(web.takePageRequests(), func(url string) bool {
			return strings.HasSuffix(url, "/robots.txt") || strings.HasSuffix(url, "/sitemap.xml")
		})
	}
	h.crawl("--partitions", "3", "--proxy", web.URL, "--allow-private", first, second, other)
	all := []string{first, hop + "*", second, target + "*", other}
	h.expectSame("seeds", h.seeds(), all...)

	h.expectRefusal(1, "/a is no seed", "seeds", "remove", first, page)
	h.expectRefusal(1, "redirects to it", "seeds", "remove", target)
	h.expectRefusal(2, "ftp", "seeds", "remove", "ftp://old.localhost/")
	h.expectRefusal(2, "the form is", "seeds", "remove")
	h.expectSame("removed first", h.removeSeeds(first).Removed, first, hop)
	h.expectSame("removed second", h.removeSeeds("alias.localhost").Removed, second, target)
	h.expectSame("revisits", revisited(), other)
	h.expectSame("the index", h.indexed(), target, page, other)

	h.crawl(second)
	h.expectSame("revisits once it is given again", revisited(), second, target, page, other)
	h.crawl(first, target)
	if result := h.removeSeeds(target); len(result.Removed) > 0 || !slices.Equal(result.Kept, []string{target}) {
		t.Errorf("removing a seed that others redirect to gave %+v", result)
	}
	h.expectSame("seeds at the end", h.seeds(), all...)
}

func TestTheSeedsThatAReleaseStoredCanBeRemoved(t *testing.T) {
	forEachReleaseFixture(t, func(h *harness, _ string, fleet bool) {
		if fleet {
			h.Skip("its tables have the same kinds of record as the data directory's")
		}
		removed, kept := fullURL("swept/in/"), fullURL("swept/z/")
		isDue := func(url string) bool {
			return !decodeAll[control.URL](h, h.mustRun("explain", "--json", url))[0].Due.IsZero()
		}
		before := h.seeds()
		if !isDue(removed) {
			h.Fatalf("%s is not due to begin with", removed)
		}
		h.expectSame("removed", h.removeSeeds(removed).Removed, removed)
		h.expectSame("seeds", append(h.seeds(), removed), before...)
		if isDue(removed) || !isDue(kept) {
			h.Errorf("of two seeds on a host, the removed one is due: %t, and the other: %t", isDue(removed), isDue(kept))
		}
	})
}
