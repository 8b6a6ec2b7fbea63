package archiver

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/seine-search/seine/internal/cluster/partition/partitiontest"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/warc"
	"github.com/seine-search/seine/internal/format/warc/warctest"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// The first owner stores a file and dies before its checkpoint, and the second dies with a file open.
func TestTakeoversLeaveEachCaptureInTheArchiveOnce(t *testing.T) {
	f := partitiontest.New(t, settings.Default())
	blobs := &partitiontest.Blobs{Store: f.Blobs}
	f.Blobs = blobs
	all := f.Layout.PartitionsOf(proto.Archiver)
	var want []string
	capture := func() {
		url := fmt.Sprint("http://site.test/", len(want))
		record, _ := warc.AppendResponse(nil, &warc.Exchange{
			URL: url, Date: time.Now(), RequestHead: []byte("GET / HTTP/1.1\r\nHost: site.test\r\n\r\n"),
			ResponseHead: []byte("HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\n"), Body: []byte("hi"),
		})
		f.Append(all[0], &proto.ArchiveBatch{Captures: [][]byte{record}})
		want = append(want, url)
	}
	files := func() []storage.Object {
		stored, err := blobs.List(t.Context(), proto.ArchivePrefix)
		must(t, err)
		return stored
	}

	first := f.Start(proto.Archiver, Run)
	capture()
	f.Quiesce(proto.Archiver)
	blobs.OnWrite(func(string) partitiontest.WriteResult { return partitiontest.Unacknowledged })
	capture()
	go func() { _ = f.ForceCheckpoint(t.Context(), all) }() // the Quiesce below reports a failure
	partitiontest.Await(t, "a second file", func() bool { return len(files()) == 2 })
	first.Kill()
	blobs.OnWrite(func(string) partitiontest.WriteResult { return partitiontest.Stored })

	second := f.Start(proto.Archiver, Run)
	f.Quiesce(proto.Archiver)
	capture()
	must(t, f.Drain(t.Context(), all))
	second.Kill()
	capture()
	f.Start(proto.Archiver, Run)
	f.Quiesce(proto.Archiver)

	var got []string
	for _, file := range files() {
		blob, err := blobs.Get(t.Context(), file.Name)
		must(t, err)
		records, err := warctest.Validate(blob)
		must(t, errors.Join(err, blob.Close()))
		for _, record := range records {
			if kind := record.Get("WARC-Type"); (kind == "warcinfo") != (record.Offset == 0) {
				t.Errorf("a %s record is at offset %d", kind, record.Offset)
			}
		}
		got = append(got, warctest.Responses(records)...)
	}
	if !slices.Equal(got, want) {
		t.Errorf("the archive has %q, want %q", got, want)
	}
}

func TestOrphanedFiles(t *testing.T) {
	var stored []storage.Object
	var want []string
	for _, file := range []struct {
		first, epoch int
		orphaned     bool
	}{
		{1, 1, false},
		{5, 1, true}, // it came late from a frozen owner
		{5, 2, false},
		{10, 2, true},  // no checkpoint covers it
		{10, 4, false}, // a successor's, if this owner is itself the frozen one
	} {
		name := proto.ArchivePrefix + fmt.Sprintf(nameFormat, 0, file.first, file.epoch)
		if stored = append(stored, storage.Object{Name: name}); file.orphaned {
			want = append(want, name)
		}
	}
	stored = append(stored, storage.Object{Name: proto.ArchivePrefix + "000-notes.txt"})
	if got := orphaned(stored, &proto.Checkpoint{Epoch: 3, Position: 9}, 10); !slices.Equal(got, want) {
		t.Errorf("got %s, want %s", strings.Join(got, " "), strings.Join(want, " "))
	}
	if got := orphaned(stored[3:4], &proto.Checkpoint{Epoch: 3, Position: 9}, 12); len(got) > 0 {
		t.Errorf("%s would be deleted, though the log has lost its first records", got)
	}
}
