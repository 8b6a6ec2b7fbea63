package main

import (
	"bytes"
	"path/filepath"
	"strings"
	"testing"

	"github.com/seine-search/seine/cmd/seine/internal/lifecycle"
	"github.com/seine-search/seine/internal/format/warc/warctest"
)

func TestPruningKeepsWhatReindexNeeds(t *testing.T) {
	h := newHarness(t)
	site, place := h.site(), h.TempDir()
	site.home("/same", "/changes", "/goes")
	site.serve("/goes", article("goes", "departed"))
	for i, edition := range []string{"first", "second", "third"} {
		site.serve("/changes", article(edition, "edition-"+edition))
		if i == 0 {
			h.crawl(site.URL)
			site.fail("/goes", 410)
		} else {
			h.mustRun("recrawl", "--all")
		}
	}
	h.mustRun("backup", place)
	prune := func(args ...string) lifecycle.PruneResult {
		return decodeAll[lifecycle.PruneResult](h, h.mustRun(append([]string{"prune", "--json"}, args...)...))[0]
	}
	before := prune()
	if young := prune("--keep-archive", "1d"); before.Captures+young.Captures > 0 || !strings.Contains(h.archive(), "edition-first") {
		t.Errorf("pruned %+v with no limit, and %+v within it", before, young)
	}
	pruned := prune("--keep-archive", "1ns")
	size := 0
	for _, data := range h.filesIn(filepath.Join(h.data, "blobs", "default", "archive")) {
		size += len(data)
		_, err := warctest.Validate(bytes.NewReader(data))
		h.must(err)
	}
	if pruned.ArchiveBytes != int64(size) || pruned.FreedBytes != before.ArchiveBytes-pruned.ArchiveBytes {
		t.Errorf("an archive of %d bytes now has %d, and prune says %+v", before.ArchiveBytes, size, pruned)
	}
	for word, want := range map[string]int{"edition-first": 0, "edition-second": 0, "edition-third": 1, "departed": 0, "WARC-Type: revisit": 2} {
		if got := strings.Count(h.archive(), word); got != want {
			t.Errorf("the archive has %q %d times, want %d", word, got, want)
		}
	}
	h.mustRun("check")
	if out := h.mustRun("reindex"); !strings.Contains(out, "Read 3 pages") {
		t.Error(out)
	}

	site.serve("/changes", article("fourth", "edition-fourth"))
	h.mustRun("recrawl", "--all")
	if strings.Contains(h.archive(), "edition-third") {
		t.Error("a job did not prune by itself")
	}
	h.mustRun("backup", place)
	restored := h.elsewhere()
	restored.mustRun("restore", place)
	restored.mustRun("check")
	if archive := restored.archive(); strings.Contains(archive, "edition-first") || !strings.Contains(archive, "edition-fourth") {
		t.Error("the backup did not follow the pruning")
	}
	h.expectRefusal(2, "must be forever, or a time", "prune", "--keep-archive", "0")
}
