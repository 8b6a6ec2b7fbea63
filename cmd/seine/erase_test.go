package main

import (
	"bytes"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2/sstable"
	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/format/pack"
	"github.com/seine-search/seine/proto"
)

// The words share no start with another term, so a segment's dictionary has the rest of each as it is.
var erasedWords = []string{"uetzalcoatl", "enochtitlan", "ochimilco", "ukatan", "apotec"}

func TestErasedTextIsInNoStoredFile(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	site.home("/private/a", "/private/b", "/public")
	site.serve("/private/a", article("a", "quetzalcoatl"))
	site.serve("/private/b", article("b", `<link rel="canonical" href="/public"><a href="/linked">xochimilco</a> yukatan`)) // the filter retains it
	site.serve("/linked", article("linked", "narwhal"))
	h.crawl("--shards", "2", "--partitions", "2", site.URL)
	site.handle("/private/a", func(w http.ResponseWriter, r *http.Request) { // the first version stays in a segment, deleted
		if w.Header().Set("Etag", `"2"`); r.Header.Get("If-None-Match") != "" {
			w.WriteHeader(http.StatusNotModified)
			return
		}
		fmt.Fprint(w, article("a", "jenochtitlan"))
	})
	h.mustRun("recrawl", "--all")
	h.mustRun("import", h.file("docs.jsonl", fmt.Sprintf(`{"id": "d1", "url": "%s/private/imported", "text": "zapotec"}`, site.URL)))
	h.must(os.MkdirAll(filepath.Join(h.data, "blobs/default/aside/filter.0"), 0o700))
	h.must(os.WriteFile(filepath.Join(h.data, "blobs/default/aside/filter.0/1-1"), []byte("\n"+site.URL+"/private/a\x10quetzalcoatl"), 0o600))
	h.expectSame("pages found by an anchor", h.search("anchor:xochimilco"), site.URL+"/linked")
	for _, word := range erasedWords {
		if len(h.placesOf(word)) == 0 {
			t.Fatalf("%q cannot be seen even before it is erased", word)
		}
	}

	serve := h.spawn("serve", "--listen", "127.0.0.1:0") // so that there are caches too
	h.await("serve to start", func() bool { _, err := os.Stat(filepath.Join(h.data, "host.json")); return err == nil })
	if out := h.mustRun("erase", site.URL+"/private/"); !strings.Contains(out, "2 URLs newly blocked, and 4 captures") || !strings.Contains(out, "Backups") {
		t.Error(out)
	}
	for _, word := range erasedWords {
		h.expectSame("the places of "+word, h.placesOf(word))
	}
	h.must(serve.Process.Signal(os.Interrupt))
	h.must(serve.Wait())
	h.mustRun("check")
	h.mustRun("reindex")
	h.mustRun("recrawl", "--all")
	h.expectSame("the index", h.indexed(), site.urls("/", "/public", "/linked")...)
	h.expectSame("the page that lost an anchor", h.search("narwhal"), site.URL+"/linked")

	h.mustRun("allow", site.URL+"/private/")
	h.mustRun("crawl")
	h.expectSame("a page that was allowed again", h.search("jenochtitlan"), site.URL+"/private/a")
	h.expectRefusal(2, "range of addresses", "erase", "192.0.2.0/24")
}

// placesOf lists the files that have a word as it is, and says if the archive or a table has it compressed.
func (h *harness) placesOf(word string) (places []string) {
	if strings.Contains(h.archive(), word) {
		places = append(places, "the archive")
	}
	for path, data := range h.filesIn(h.data) {
		if bytes.Contains(data, []byte(word)) || strings.HasSuffix(path, ".sst") && h.tableFileHas(data, word) {
			places = append(places, path)
		}
	}
	return places
}

// tableFileHas reads every value in a file of Pebble's, replaced ones too.
func (h *harness) tableFileHas(data []byte, word string) bool {
	reader, err := sstable.NewMemReader(data, sstable.ReaderOptions{})
	if err != nil {
		return false // it is still being written
	}
	defer reader.Close()
	it, err := reader.NewIter(sstable.NoTransforms, nil, nil, sstable.AssertNoBlobHandles)
	h.must(err)
	defer it.Close()
	for entry := it.First(); entry != nil; entry = it.Next() {
		value, _, err := entry.Value(nil)
		h.must(err)
		page := &proto.Page{}
		_ = protobuf.Unmarshal(value, page)
		if text, _ := pack.Unpack(nil, page.PackedText); bytes.Contains(value, []byte(word)) || bytes.Contains(text, []byte(word)) {
			return true
		}
	}
	return false
}
