package lifecycle

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

// firstFormat is a manifest's JSON as format 1 has it. It must always be read.
const firstFormat = `{"image":{"format":1,"crawl_id":"ID","taken":"2026-01-02T03:04:05Z","settings":{"partitions":1,"shards":1,"max-pages":7},` +
	`"partitions":{"frontier":[{"epoch":2,"generation":3,"sequence":4,"files":[{"name":"a.sst","blob":"state/frontier/0/2-3-a.sst","size":9,"xxh64":255}]}],` +
	`"archiver":[{"epoch":1,"generation":1,"sequence":1,"meta":"e30="}],"dedup":[{}],"filter":[{}],"indexer":[{}]},"keys":{"page-claims":"e30="}},` +
	`"files":[{"blob":"state/frontier/0/2-3-a.sst","size":9,"xxh64":255},{"blob":"archive/000-1-1.warc.gz","size":5,"xxh64":1,"modified":"2026-01-01T00:00:00Z"}]}`

func readSealed(t *testing.T, body string) (*manifest, error) {
	place, err := storage.OpenDirectory(t.TempDir())
	data := fmt.Appendf(nil, "seine backup 1 %016x\n%s", xxhash.Sum64String(body), body)
	if err == nil {
		err = place.Put(t.Context(), "seine-backup.manifest", bytes.NewReader(data), int64(len(data)))
	}
	if err != nil {
		t.Fatal(err)
	}
	return readManifest(t.Context(), place)
}

func TestTheFirstFormatOfABackupIsRead(t *testing.T) {
	m, err := readSealed(t, firstFormat)
	if err != nil {
		t.Fatal(err)
	}
	frontier := m.image.Partitions[proto.Frontier][0]
	got := fmt.Sprintln(m.image.CrawlID, m.image.Settings.MaxPages, m.image.Settings.Delay, frontier.Epoch, frontier.Generation, frontier.Sequence,
		filesOf(frontier)[0].storedAs(), m.files[1].storedAs(), len(m.image.Blobs), string(m.image.Keys["page-claims"]))
	want := "ID 7 1s 2 3 4 seine-backup/state/frontier/0/00000000000000ff-2-3-a.sst seine-backup/archive/0000000000000001-000-1-1.warc.gz 1 {}\n"
	if got != want {
		t.Errorf("got  %swant %s", got, want)
	}
	if _, err := readSealed(t, strings.Replace(firstFormat, `"format":1`, `"format":2`, 1)); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("a later format gave %v", err)
	}
}

func FuzzBackupManifest(f *testing.F) {
	f.Add(firstFormat)
	f.Add(strings.Replace(firstFormat, `"files":[{"name"`, `"files":[null,{"name"`, 1))
	f.Fuzz(func(t *testing.T, body string) {
		m, err := readSealed(t, body)
		if err != nil {
			return
		}
		for _, role := range proto.Roles() {
			if len(m.image.Partitions[role]) != m.image.Settings.Count(role) {
				t.Fatalf("the %s has %d partitions in %+v", role, len(m.image.Partitions[role]), m.image.Settings.Layout)
			}
			for _, p := range m.image.Partitions[role] {
				filesOf(p)
			}
		}
	})
}
