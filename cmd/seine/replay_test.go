package main

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/seine-search/seine/internal/format/warc"
	"github.com/seine-search/seine/internal/format/warc/warctest"
)

// replayRevisits resolves each revisit record as pywb and ReplayWeb.page do, and returns their number by URL and profile.
func (h *harness) replayRevisits() map[string]int {
	type original struct{ url, date, digest string }
	originals, revisits := map[original]*warc.Record{}, map[string]int{}
	files := h.warcFiles()
	slices.Sort(files)
	for _, path := range files {
		file, err := os.ReadFile(path)
		h.must(err)
		headers, err := warctest.Validate(bytes.NewReader(file))
		h.must(err)
		reader := warc.NewReader(bytes.NewReader(file), 1<<20)
		for _, fields := range headers {
			record, err := reader.Next()
			h.must(err)
			switch digest := fields.Get("WARC-Payload-Digest"); record.Type {
			case "response":
				originals[original{record.URL, fields.Get("WARC-Date"), digest}] = record
			case "revisit":
				profile := fields.Get("WARC-Profile")
				revisits[record.URL+" "+profile[strings.LastIndexAny(profile, "/:")+1:]]++
				named := original{fields.Get("WARC-Refers-To-Target-URI"), fields.Get("WARC-Refers-To-Date"), digest}
				payload := originals[named]
				if payload == nil {
					h.Errorf("a revisit of %s names %v, which is not in the archive", record.URL, named)
				} else if record.ResponseHead != nil && (record.Status != http.StatusOK ||
					record.Header.Get("Content-Length") != fmt.Sprint(len(payload.Body)) ||
					record.Header.Get("Content-Encoding") != payload.Header.Get("Content-Encoding")) {
					h.Errorf("a revisit of %s has a head that does not fit the original:\n%s", record.URL, record.ResponseHead)
				}
			}
		}
	}
	return revisits
}

func TestEveryRevisitCanBeReplayed(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	paths := []string{"/tagged", "/same", "/recoded", "/zstd", "/tracked", "/once", "/d/"}
	site.home(paths...)
	tagged := func(name string) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("ETag", `"1"`)
			http.ServeContent(w, r, "a.html", time.Time{}, strings.NewReader(article(name, "")))
		}
	}
	site.handle("/tagged", tagged("tagged"))
	site.handle("/d/", tagged("folder"))
	site.handle("/zstd", func(w http.ResponseWriter, r *http.Request) {
		if strings.Contains(r.Header.Get("Accept-Encoding"), "zstd") {
			t.Error("zstd is asked for")
		}
		w.Header().Set("Content-Type", "text/html")
		w.Header().Set("Content-Encoding", "zstd")
		_, _ = w.Write(zstd.EncodeTo(nil, []byte(article("unasked", "<p>walrus"))))
	})
	var clicks atomic.Int32
	site.handle("/tracked", func(w http.ResponseWriter, r *http.Request) {
		spelling := fmt.Sprint("/tracked?utm_source=", clicks.Add(1))
		site.handle(spelling, tagged("tracked"))
		http.Redirect(w, r, spelling, http.StatusFound)
	})
	site.redirect("/once", "/once?utm_source=first")
	site.serve("/once?utm_source=first", article("once", ""))
	h.crawl(site.URL)

	site.serve("/once", article("once", ""))
	site.redirect("/d/", "/d/index.htm")
	site.handle("/d/index.htm", tagged("folder"))
	site.handle("/recoded", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html")
		w.Header().Set("Content-Encoding", "gzip")
		compressed := gzip.NewWriter(w)
		_, _ = io.WriteString(compressed, article(site.URL+"/recoded", ""))
		_ = compressed.Close()
	})
	for range 3 {
		h.mustRun("recrawl", "--all")
	}
	want := map[string]int{
		site.URL + "/ identical-payload-digest":     3,
		site.URL + "/same identical-payload-digest": 3,
		site.URL + "/zstd identical-payload-digest": 3,
		site.URL + "/tagged server-not-modified":    3,
		site.URL + "/recoded identical-content":     3,
		// The first fetch under a new spelling is stored whole.
		site.URL + "/once identical-payload-digest":   2,
		site.URL + "/d/index.htm server-not-modified": 2,
	}
	if got := h.replayRevisits(); !maps.Equal(got, want) {
		t.Errorf("the revisits are %v, want %v", got, want)
	}
	h.mustRun("check")
	h.expectContains(h.mustRun("reindex"), fmt.Sprint(len(paths)+1, " pages"))
	h.expectSame("the page that came as zstd", h.search("walrus"), site.urls("/zstd")...)
}
