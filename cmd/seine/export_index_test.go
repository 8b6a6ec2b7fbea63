package main

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/seine-search/seine/internal/index/exported"
)

func (s *servingCommand) expectResponse(path string, status int, words string) {
	s.Helper()
	if got, text := s.request(http.MethodGet, path, "", ""); got != status || !strings.Contains(text, words) {
		s.Errorf("/%s is %d %.300q, want %d with %q", path, got, text, status, words)
	}
}

func (h *harness) importText(id, text string, args ...string) {
	h.Helper()
	h.mustRun(append([]string{"import", h.file("docs.jsonl", fmt.Sprintf(`{"id": %q, "text": %q}`, id, text))}, args...)...)
}

func TestAnExportedIndexIsServedWithoutTheCrawl(t *testing.T) {
	h := newHarness(t)
	place, elsewhere := filepath.Join(t.TempDir(), "index"), &harness{t, filepath.Join(t.TempDir(), "data")}
	h.importText("first", "walrus", "--shards", "2")
	if got := decodeAll[exported.Summary](h, h.mustRun("export", "index", "--json", place))[0]; got.Generation != 1 || got.Shards != 2 || got.Documents != 1 {
		t.Errorf("got %+v", got)
	}
	if got, want := elsewhere.mustRun("search", "--index", place, "walrus", "-seal"), h.mustRun("search", "walrus", "-seal"); got != want {
		t.Errorf("got %s, want %s", got, want)
	}

	s := elsewhere.serving("serve", "--index", place)
	s.expectResponse("readyz", http.StatusOK, "ok")
	s.expectResponse("?q=walrus", http.StatusOK, "<mark>walrus</mark>")
	s.expectResponse("document?id=first", http.StatusOK, "walrus")
	s.expectResponse("hosts", http.StatusNotFound, "no crawl here")
	s.expectResponse("api/v1/status", http.StatusNotFound, "no crawl here")
	s.expectResponse("metrics", http.StatusOK, "seine_index_generation 1\n")

	watch := h.spawn("export", "index", "--watch", place)
	h.importText("second", "narwhal")
	h.await("the next generation", func() bool { return s.finds("narwhal", "second") })
	h.must(watch.Process.Kill())

	h.must(os.WriteFile(filepath.Join(place, "seine-index.manifest"), []byte("seine"), 0))
	h.await("the damage to be named", func() bool { return strings.Contains(s.logged(), "seine-index.manifest is damaged") })
	s.expectResponse("api/v1/search?q=narwhal", http.StatusOK, "second")
	s.expectResponse("metrics", http.StatusOK, "seine_index_refresh_failing 1\n")
	if _, err := os.Stat(elsewhere.data); err == nil {
		t.Error("a data directory was made")
	}
}

func TestMistakesAboutAnExportedIndexGetOneLine(t *testing.T) {
	h := newHarness(t)
	absent := filepath.Join(t.TempDir(), "absent")
	for _, c := range []struct {
		args   []string
		status int
		want   string
	}{
		{[]string{"export", "index"}, 2, "export index PLACE"},
		{[]string{"export", "index", "gs://bucket"}, 2, "s3://"},
		{[]string{"export", "index", absent}, 1, "no crawl"},
		{[]string{"export", "docs", absent}, 2, "one argument too many"},
		{[]string{"export", "urls", "--watch"}, 2, "only for"},
		{[]string{"search", "--index", "", "walrus"}, 2, "empty"},
		{[]string{"search", "--index", absent, "walrus"}, 1, "no exported index"},
		{[]string{"serve", "--index", absent, "--listen", "127.0.0.1:0"}, 1, "no exported index"},
	} {
		if status, _, stderr := h.run(c.args...); status != c.status || !strings.Contains(stderr, c.want) || strings.Count(stderr, "\n") != 1 {
			t.Errorf("%s: exit %d: %s", c.args, status, stderr)
		}
	}
	if _, err := os.Stat(absent); err == nil {
		t.Error("a mistake made the place")
	}
}
