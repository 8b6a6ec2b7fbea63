package indexer_test

import (
	"context"
	"io"
	"maps"
	"reflect"
	"sync"
	"testing"
	"time"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/indexer"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/partition/partitiontest"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/internal/format/pack"
	"github.com/seine-search/seine/internal/index/analysis"
	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/internal/index/shard"
	"github.com/seine-search/seine/proto"
)

var onlyShard = proto.Partition{Role: proto.Indexer}

// A fleet has one shard and one indexer node.
type fleet struct {
	*partitiontest.Fleet
	t    *testing.T
	node *partitiontest.Node
}

func newFleet(t *testing.T) *fleet {
	t.Parallel()
	s := settings.Default()
	s.Shards = 1
	f := &fleet{Fleet: partitiontest.New(t, s), t: t}
	f.node = f.Start(proto.Indexer, indexer.Run)
	return f
}

func (f *fleet) check(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

// apply has the indexer apply the batches, and opens the shard from its checkpoint, as a search node would.
func (f *fleet) apply(batches ...*proto.IndexBatch) *shard.Reader {
	f.t.Helper()
	for _, batch := range batches {
		f.Append(onlyShard, batch)
	}
	f.Quiesce(proto.Indexer)
	checkpoint, err := f.Checkpoint(f.t.Context(), onlyShard)
	f.check(err)
	dir := f.t.TempDir()
	f.check(f.Download(f.t.Context(), checkpoint.Files, dir))
	r, err := shard.Open(dir, partition.FileNames(checkpoint.Files), checkpoint.Meta, nil)
	f.check(err)
	f.t.Cleanup(func() { f.check(r.Close()) })
	return r
}

// wantTexts checks the shard's live documents, given as texts by ID.
func (f *fleet) wantTexts(r *shard.Reader, want map[string]string) {
	f.t.Helper()
	got := map[string]string{}
	for d, err := range r.Documents(segment.WithText) {
		f.check(err)
		got[d.ID] = d.Text
	}
	if !maps.Equal(got, want) || r.Stats().Docs != uint64(len(want)) {
		f.t.Errorf("the shard has %d documents, %v, want %v", r.Stats().Docs, got, want)
	}
}

func (f *fleet) wantDocFreq(r *shard.Reader, term string, want uint64) {
	f.t.Helper()
	if got, err := r.DocFreq(segment.Body, term); err != nil || got != want {
		f.t.Errorf("%q is in %d documents (%v), want %d", term, got, err, want)
	}
}

func document(id string, version uint64, text string) *proto.IndexDocument {
	return &proto.IndexDocument{Id: id, Version: version, PackedText: pack.Text(nil, text)}
}

func put(documents ...*proto.IndexDocument) *proto.IndexBatch {
	return &proto.IndexBatch{Documents: documents}
}

func remove(id string, version uint64) *proto.IndexBatch {
	return &proto.IndexBatch{Deletions: []*proto.IndexDeletion{{Id: id, Version: version}}}
}

func TestEveryFieldIsStored(t *testing.T) {
	f := newFleet(t)
	date, fetched := time.Unix(1e9, 0).UTC(), time.Unix(2e9, 0).UTC()
	r := f.apply(put(&proto.IndexDocument{
		Id: "a", Version: 3, Url: "http://a.example/", Title: "Title", Headings: "One\nTwo", Anchors: []string{"here", "there"},
		PackedText: pack.Text(nil, "text"), Lang: "de", Type: "pdf", Date: proto.Millis(date), Fetched: proto.Millis(fetched),
		SimhashHigh: 1, SimhashLow: 2, Links: []uint64{7, 8},
		Details: &proto.Details{Main: []uint32{1, 3}, Headline: "H", Author: "A", Description: "D", Published: "2001-09-08"},
	}))
	want := &shard.Document{
		ID: "a", Version: 3, URL: "http://a.example/", Title: "Title", Headings: "One\nTwo", Anchors: "here\nthere",
		Text: "text", Lang: "de", Type: "pdf", Date: date, Fetched: fetched, SimHash: [2]uint64{1, 2}, Links: []uint64{7, 8},
		Details: segment.Details{Main: []uint32{1, 3}, Headline: "H", Author: "A", Description: "D", Published: "2001-09-08"},
	}
	s, doc := r.Find(segment.HashID("a"))
	if s == nil {
		t.Fatal("the document is not in the shard")
	}
	got, err := s.Document(doc, segment.WithText|segment.WithHeadingsAndAnchors|segment.WithLinks)
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("stored %+v (%v), want %+v", got, err, want)
	}
}

func TestDetailsAreWrittenOnlyOnceEveryNodeCanReadThem(t *testing.T) {
	f := newFleet(t)
	leases, err := f.Bus.JS.KeyValue(t.Context(), f.Bus.Crawl.LeaseBucket())
	f.check(err)
	// The key of a node of the first release has no header that names a format.
	ctx, leave := context.WithCancel(t.Context())
	var older sync.WaitGroup
	older.Go(func() {
		for ; ctx.Err() == nil; _ = wait.Sleep(ctx, 100*time.Millisecond) {
			_, _ = leases.Put(ctx, "node.older.search", []byte("{}"))
		}
	})
	formatOf := func(id string, searchNodes int) segment.Format {
		partitiontest.Await(t, "the change of nodes to be seen", func() bool {
			members, _ := f.node.Node.Membership()
			return len(members.NodesWith(proto.Search)) == searchNodes
		})
		d := document(id, 1, "Menu\nText")
		d.Details = &proto.Details{Main: []uint32{5, 9}}
		s, _ := f.apply(put(d)).Find(segment.HashID(id))
		return s.Format()
	}
	if got := formatOf("during", 1); got != segment.FirstFormat {
		t.Errorf("beside an older node, the format is %d", got)
	}
	leave()
	older.Wait()
	f.check(leases.Purge(t.Context(), "node.older.search"))
	if got := formatOf("after", 0); got != segment.DetailsFormat {
		t.Errorf("once it has gone, the format is %d", got)
	}
}

func TestHighestVersionWinsAcrossOwners(t *testing.T) {
	f := newFleet(t)
	r := f.apply(put(document("a", 1, "old"), document("b", 2, "kept"), document("c", 1, "deleted")), remove("c", 2))
	f.wantTexts(r, map[string]string{"a": "old", "b": "kept"})

	f.node.Stop()
	f.Start(proto.Indexer, indexer.Run)
	r = f.apply(put(document("a", 2, "new"), document("b", 1, "late"), document("c", 2, "late")), remove("b", 1))
	f.wantTexts(r, map[string]string{"a": "new", "b": "kept"})
}

func TestBadDocumentBecomesDeadLetter(t *testing.T) {
	f := newFleet(t)
	bad := &proto.IndexDocument{Id: "bad", Version: 1, PackedText: []byte("not zstd")}
	r := f.apply(put(document("a", 1, "before"), bad, document("b", 1, "after")))
	f.wantTexts(r, map[string]string{"a": "before", "b": "after"})

	letters, err := f.Blobs.List(t.Context(), partition.DeadLetterPrefix)
	if err != nil || len(letters) != 1 {
		t.Fatalf("the dead letters are %v (%v), want one", letters, err)
	}
	blob, err := f.Blobs.Get(t.Context(), letters[0].Name)
	f.check(err)
	defer blob.Close()
	data, err := io.ReadAll(blob)
	f.check(err)
	got := &proto.IndexDocument{}
	if err := protobuf.Unmarshal(data, got); err != nil || !protobuf.Equal(got, bad) {
		t.Errorf("the dead letter is %v (%v), want %v", got, err, bad)
	}
}

func TestRebuildChangesAnalysisAndKeepsDeletions(t *testing.T) {
	f := newFleet(t)
	r := f.apply(put(document("a", 1, "running"), document("b", 1, "running")), remove("b", 2))
	f.wantDocFreq(r, "run", 1)

	r = f.apply(&proto.IndexBatch{Rebuild: &proto.Rebuild{NoStem: true}}, put(document("b", 1, "running")))
	f.wantTexts(r, map[string]string{"a": "running"})
	f.wantDocFreq(r, "run", 0)
	f.wantDocFreq(r, "running", 1)
	if got := r.Analyzer().Options(); got != (analysis.Options{NoStem: true}) {
		t.Errorf("queries would be analysed with %+v", got)
	}
}
