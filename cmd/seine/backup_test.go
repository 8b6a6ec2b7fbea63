package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/cmd/seine/internal/lifecycle"
)

// contents is all that the commands say of a crawl and that must not depend on its layout.
func (h *harness) contents(target ...string) []string {
	h.Helper()
	run := func(args ...string) string { return h.mustRun(append(args, target...)...) }
	lines := strings.Split(run("export", "urls")+run("export", "docs"), "\n")
	for _, hit := range decodeAll[struct {
		Hits []struct {
			ID    string
			Score float64
		}
	}](h, run("search", "--json", "--limit", "1000", "--match", "any", "article more the"))[0].Hits {
		lines = append(lines, fmt.Sprintf("%s %.4f", hit.ID, hit.Score))
	}
	s := decodeAll[control.Status](h, run("status", "--json"))[0]
	return append(lines, fmt.Sprint(s.Documents, s.Hosts, s.URLs, s.Pages, s.Requests, s.Bytes, s.SeedsFetched, s.NextDue))
}

// filesIn maps the path of each file below a folder to its bytes.
func (h *harness) filesIn(dir string) map[string][]byte {
	h.Helper()
	files := map[string][]byte{}
	h.must(filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[path], err = os.ReadFile(path)
		}
		if os.IsNotExist(err) { // a running crawl deletes files
			return nil
		}
		return err
	}))
	return files
}

func (h *harness) elsewhere() *harness { return &harness{h.T, filepath.Join(h.TempDir(), "data")} }

func TestACrawlGoesToAFleetAndBackUnchanged(t *testing.T) {
	h := newHarness(t)
	site, first, second := h.site(), h.TempDir(), h.TempDir()
	pages := site.tree(30)
	h.crawl("--blocklist", h.file("list.txt", pages[29]), pages[0])
	h.mustRun("import", h.file("docs.jsonl", `{"id": "d1", "text": "an imported article"}`))
	want := h.contents()
	h.mustRun("backup", first)
	site.takePageRequests()

	f := h.elsewhere().fleet(h.natsServer(&server.Options{}), "moved")
	f.expectOutput("30 documents, in 3 partitions and 5 shards", "restore", "--partitions", "3", "--shards", "5", first)
	f.expectOutput("The index has 30", "crawl")
	f.expectOutput("now has 2 partitions and 5 shards", "resize", "--partitions", "2")
	f.expectOutput("already has", "resize", "--partitions", "2")
	h.expectSame("the fleet", f.contents(f.target...), want...)
	f.expectOutput("Backed up", "backup", second)

	back := h.elsewhere()
	back.mustRun("restore", "--shards", "1", "--blobs", h.TempDir(), second)
	back.mustRun("check")
	back.mustRun("crawl")
	h.expectSame("the second laptop", back.contents(), want...)
	h.expectSame("pages fetched again", site.takePageRequests())
	back.mustRun("backup", first) // it is the same crawl
}

func TestABackupCopiesOnlyWhatIsNewAndKeepsToItsOwnFiles(t *testing.T) {
	h := newHarness(t)
	site, place := h.site(), h.TempDir()
	foreign := filepath.Join(place, "seine-backup", "notes.txt")
	h.must(os.MkdirAll(filepath.Dir(foreign), 0o700))
	h.must(os.WriteFile(foreign, nil, 0o600))
	h.crawl(site.tree(10)[0])
	backUp := func() lifecycle.BackupResult {
		result := decodeAll[lifecycle.BackupResult](h, h.mustRun("backup", "--json", place))[0]
		if files := h.filesIn(place); len(files) != result.Files+2 || files[foreign] == nil {
			t.Errorf("the place has %d files, and the backup %d", len(files), result.Files)
		}
		return result
	}
	if first := backUp(); first.CopiedBytes != first.Bytes || first.Bytes == 0 {
		t.Errorf("the first backup gave %+v", first)
	}
	if second := backUp(); second.CopiedFiles != 0 {
		t.Errorf("with nothing new, a backup gave %+v", second)
	}
	archived, err := filepath.Glob(filepath.Join(place, "seine-backup", "archive", "*"))
	h.must(err)
	h.must(os.WriteFile(archived[0], make([]byte, len(h.filesIn(place)[archived[0]])), 0o600))
	if mended := backUp(); mended.CopiedFiles != 1 {
		t.Errorf("after a file of the backup was written over, a backup gave %+v", mended)
	}
	h.crawl(h.site().tree(3)[0])
	if third := backUp(); third.CopiedBytes == 0 || third.CopiedBytes >= third.Bytes {
		t.Errorf("after more was crawled, a backup gave %+v", third)
	}

	other := h.elsewhere()
	other.crawl(site.URL)
	other.expectFailure("the backup of another crawl", "backup", place)
	other.expectRefusal(2, "ftp://", "backup", "ftp://example.org/")
}

func TestDamageToACrawlNeverReachesItsBackup(t *testing.T) {
	h := newHarness(t)
	place := h.TempDir()
	h.crawl(h.site().tree(5)[0])
	h.mustRun("backup", place)
	good := h.filesIn(place)
	h.crawl(h.site().tree(5)[0])
	files, err := filepath.Glob(filepath.Join(h.data, "blobs", "default", "archive", "*"))
	h.must(err)
	damaged := h.filesIn(files[0])[files[0]]
	damaged[len(damaged)/2] ^= 1
	h.must(os.WriteFile(files[0], damaged, 0o600))
	h.expectFailure(filepath.Base(files[0])+" is damaged", "backup", place)
	h.must(os.Remove(files[0]))
	h.expectFailure("may have the only copies", "backup", place)
	now := h.filesIn(place)
	for path, data := range good {
		if string(now[path]) != string(data) {
			t.Errorf("%s has changed", path)
		}
	}
	fresh := h.TempDir()
	h.mustRun("backup", fresh)
	h.mustRun("backup", fresh) // it never had that file
	h.mustRun("resize", "--partitions", "2")
	h.expectFailure("found damage", "check") // a new layout does not hide it
}

func TestARestoreNamesEachDamagedFileAndLeavesNoCrawl(t *testing.T) {
	h := newHarness(t)
	place, restored := h.TempDir(), h.elsewhere()
	pages := h.site().tree(5)
	h.crawl(pages[0])
	h.mustRun("backup", place)
	h.expectFailure("there is a crawl here already", "restore", place)
	restored.expectFailure("has files of a crawl", "restore", "--blobs", filepath.Join(h.data, "blobs", "default"), place)
	restored.expectFailure("there is no backup", "restore", h.TempDir())
	restored.expectRefusal(2, "--shards must be from 1", "restore", "--shards", "0", place)

	tried := 0
	for path, good := range h.filesIn(place) {
		tried++
		switch damaged := append([]byte(nil), good...); {
		case len(good) == 0 || tried%3 == 0 && !strings.HasSuffix(path, ".manifest"):
			h.must(os.Remove(path))
		case tried%3 == 1:
			h.must(os.Truncate(path, int64(len(good)-1)))
		default:
			damaged[len(good)/2] ^= 1
			h.must(os.WriteFile(path, damaged, 0o600))
		}
		restored.expectFailure(filepath.Base(path), "restore", place, "--partitions", fmt.Sprint(1+tried%2), "--shards", fmt.Sprint(1+tried%2))
		h.must(os.WriteFile(path, good, 0o600))
	}
	marker := filepath.Join(restored.data, "blobs", "default", "settings", "restoring") // as a restore that is killed leaves it
	h.must(os.MkdirAll(filepath.Dir(marker), 0o700))
	h.must(os.WriteFile(marker, nil, 0o600))
	restored.expectFailure("a restore that did not finish", "crawl", pages[0])
	restored.expectFailure("there is no crawl", "status")
	restored.mustRun("restore", place)
	h.expectSame("the index", restored.indexed(), pages...)
	restored.mustRun("check")
}
