package main

import (
	"archive/zip"
	"flag"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var newFixture = flag.String("fixture", "", "add a data directory of this version to testdata, under this `name`")

// The fixtures' site is reached through a proxy, so that its address is the same in every run.
const fixtureOrigin = "http://fixture.localhost"

// fixtureSite serves what every fixture was crawled from. It must never change.
func fixtureSite(l *lab) (proxy *labSite, indexed []string) {
	pages := map[string]string{
		"/robots.txt": "User-agent: *\nDisallow: /private",
		"/":           article("home", "<p>walrus", "/ko", "/a", "/aa", "/print", "/spam", "/private", "/blocked", "/gone", "/chain/"),
		"/ko":         article("ko", "<p>정보검색서비스가 실시된다."),
		"/a":          article("twin", "<p>narwhal"),
		"/aa":         article("twin", "<p>narwhal"),
		"/print":      article("print", `<link rel="canonical" href="/ko">`),
		"/spam":       "<title>loans</title><p>" + strings.Repeat("cheap loans, free ringtones, best casino, ", 200),
	}
	indexed = []string{fixtureOrigin + "/", fixtureOrigin + "/ko", fixtureOrigin + "/a", "https://example.org/imported"}
	for path := "/chain/"; len(path) < 20; path += "x" {
		pages[path], indexed = article(path, "", path+"x"), append(indexed, fixtureOrigin+path)
	}
	proxy = l.site()
	proxy.handle("", func(w http.ResponseWriter, r *http.Request) {
		if page, ok := pages[r.URL.Path]; ok {
			_, _ = io.WriteString(w, page)
		} else {
			http.NotFound(w, r)
		}
	})
	return proxy, indexed
}

// Each fixture is the data directory of a crawl that was killed, so it has both checkpoints and logs to replay.
func TestStoredCrawlsOpenAndResume(t *testing.T) {
	fixtures, _ := filepath.Glob(filepath.Join("testdata", "data-*.zip"))
	if len(fixtures) == 0 {
		t.Fatal("there are no fixtures")
	}
	for _, path := range fixtures {
		t.Run(filepath.Base(path), func(t *testing.T) {
			l := newLab(t)
			stored, err := zip.OpenReader(path)
			l.must(err)
			defer stored.Close()
			l.must(os.CopyFS(l.data, stored))

			l.same("English", l.found("walruses"), fixtureOrigin+"/", "https://example.org/imported")
			l.same("Korean", l.found("정보 검색"), fixtureOrigin+"/ko")
			for page, state := range map[string]string{
				"/aa": "duplicate", "/print": "folded", "/spam": "spam", "/private": "excluded", "/blocked": "blocked", "/gone": "gone",
			} {
				l.explains(fixtureOrigin+page, state, "")
			}
			l.seine("check")

			proxy, want := fixtureSite(l)
			if len(l.indexed()) >= len(want) {
				t.Fatal("the fixture has nothing left to resume")
			}
			l.crawl("--proxy", proxy.URL)
			l.same("the index", l.indexed(), want...)
			if asked := proxy.asked(); slices.Contains(asked, fixtureOrigin+"/ko") {
				t.Errorf("pages that were held were fetched again: %v", asked)
			}
			l.seine("allow", fixtureOrigin+"/spam")
			l.seine("reindex")
			l.same("the index from the archive", l.indexed(), append(want, fixtureOrigin+"/spam")...)
		})
	}
}

func TestWriteFixture(t *testing.T) {
	if *newFixture == "" {
		t.Skip("give -fixture NAME when a format changes")
	}
	l := newLab(t)
	proxy, _ := fixtureSite(l)
	const century = "876000h" // so that no page is ever due
	l.crawl("--proxy", proxy.URL, "--shards", "2", "--max-pages", "8", "--revisit-first", century, "--revisit-max", century,
		"--blocklist", l.file("block.txt", fixtureOrigin+"/blocked"), fixtureOrigin)
	l.seine("import", l.file("docs.jsonl", `{"id": "1", "url": "https://example.org/imported", "text": "A walrus."}`))
	proxy.asked()
	crawl := l.spawn("crawl", "--max-pages", "0", "--delay", "200ms")
	l.await("some more pages", func() bool { return len(proxy.requests()) >= 4 })
	l.must(crawl.Process.Kill())
	_ = crawl.Wait()

	for _, transient := range []string{"cache", "host.json", "LOCK"} {
		l.must(os.RemoveAll(filepath.Join(l.data, transient)))
	}
	l.must(os.MkdirAll("testdata", 0o755))
	file, err := os.OpenFile(filepath.Join("testdata", "data-"+*newFixture+".zip"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	l.must(err)
	archive := zip.NewWriter(file)
	l.must(archive.AddFS(os.DirFS(l.data)))
	l.must(archive.Close())
	l.must(file.Close())
}
