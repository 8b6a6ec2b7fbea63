package search_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/seine-search/seine/indexer"
	"github.com/seine-search/seine/internal/cluster/partition/partitiontest"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/pack"
	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search"
)

// fleet has a running indexer, and no search node yet.
type fleet struct {
	*partitiontest.Fleet
	t       *testing.T
	client  *search.Client
	indexer *partitiontest.Node
	version uint64
}

func newFleet(t *testing.T, shards int) *fleet {
	t.Parallel()
	return startFleet(t, shards)
}

func startFleet(t *testing.T, shards int) *fleet {
	s := settings.Default()
	s.Shards = shards
	f := &fleet{Fleet: partitiontest.New(t, s), t: t}
	f.client = search.NewClient(f.Bus.NATS, "")
	f.indexer = f.Start(proto.Indexer, indexer.Run)
	return f
}

func (f *fleet) searchNode() *partitiontest.Node { return f.Start(proto.Search, search.Run) }

// index puts documents 0 to n-1 with a text, and waits for the manifests.
func (f *fleet) index(n int, text string) {
	f.version++
	batches := make([]proto.IndexBatch, f.Layout.Shards)
	for i := range n {
		id := fmt.Sprint(i)
		batch := &batches[segment.HashID(id)%uint64(len(batches))]
		batch.Documents = append(batch.Documents, &proto.IndexDocument{
			Id: id, Version: f.version, Url: "http://a.example/" + id, PackedText: pack.Text(nil, text+strings.Repeat(" filler", i%7)),
		})
	}
	for i := range batches {
		f.Append(proto.Partition{Role: proto.Indexer, Index: i}, &batches[i])
	}
	f.Quiesce(proto.Indexer)
}

func (f *fleet) search(r search.Request) *search.Result {
	f.t.Helper()
	result, err := f.client.Search(f.t.Context(), r)
	if err != nil {
		f.t.Fatal(err)
	}
	return result
}

func (f *fleet) manifest(shard int) *proto.Checkpoint {
	f.t.Helper()
	manifest, err := f.Checkpoint(f.t.Context(), proto.Partition{Role: proto.Indexer, Index: shard})
	if err != nil {
		f.t.Fatal(err)
	}
	return manifest
}

func (f *fleet) waitUntil(what string, done func() bool) {
	f.t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			f.t.Fatal("gave up waiting until " + what)
		}
	}
}

// keepSearching expects a whole answer to one query after another, until stop is called.
func (f *fleet) keepSearching(client *search.Client, docs int) (stop func()) {
	var load sync.WaitGroup
	var stopped atomic.Bool
	load.Go(func() {
		for ; !stopped.Load() && !f.t.Failed(); time.Sleep(2 * time.Millisecond) {
			f.expectTotal(client, "walr*", docs)
		}
	})
	return func() { stopped.Store(true); load.Wait() }
}

// shardsOnDisk lists the shards that a node has on its disk.
func shardsOnDisk(n *partitiontest.Node) []os.DirEntry {
	entries, _ := os.ReadDir(filepath.Join(n.Dir, "search"))
	return entries
}

func TestAnEmptyIndexHasNoHits(t *testing.T) {
	f := newFleet(t, 2)
	f.searchNode()
	got, _ := json.Marshal(f.search(search.Request{Query: "walrus"}))
	if want := `{"total":0,"total_is_lower_bound":false,"hits":[],"partial":false}`; string(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestANewNodeAnswersInFull(t *testing.T) {
	f := newFleet(t, 4)
	const docs = 5000
	f.index(docs, "A walrus. "+strings.Repeat("It has long tusks. ", 20))
	f.searchNode()
	// The reply is larger than a NATS message.
	if got := f.search(search.Request{Query: "walrus", Limit: 1 << 30}); got.Partial || got.Total != docs || len(got.Hits) != docs {
		t.Errorf("%d hits of %d, partial: %v", len(got.Hits), got.Total, got.Partial)
	}

	terms, err := f.client.Terms(t.Context(), "Tusk", 1, 2)
	if want := []search.Term{{"long", "long", docs}, {"tusks", "tusk", docs}, {"walrus", "walrus", docs}}; err != nil || !slices.Equal(terms, want) {
		t.Errorf("terms: %v, %v", terms, err)
	}
	if d, err := f.client.Document(t.Context(), "7"); err != nil || d.URL != "http://a.example/7" || !strings.HasSuffix(d.Text, "tusks. ") {
		t.Errorf("document: %+v, %v", d, err)
	}
	if _, err := f.client.Document(t.Context(), "none"); !errors.Is(err, search.ErrNotFound) {
		t.Errorf("an unknown document gives %v", err)
	}
}

func TestNoQueryFailsWhileShardsAreSwappedAndMoved(t *testing.T) {
	const shards, docs = 6, 60
	f := newFleet(t, shards)
	f.index(docs, "walrus")
	nodes := []*partitiontest.Node{f.searchNode()}

	var load sync.WaitGroup
	var answered atomic.Int64
	ctx, stop := context.WithCancel(t.Context())
	defer load.Wait()
	defer stop()
	for i := range 3 {
		load.Go(func() {
			for ; ctx.Err() == nil; time.Sleep(2 * time.Millisecond) {
				got, err := f.client.Search(t.Context(), search.Request{Query: "walr*", AllowStale: i > 0})
				if answered.Add(1); err != nil || got.Partial || got.Total != docs || len(got.Hits) != 10 {
					t.Errorf("got %+v, %v", got, err)
					return
				}
			}
		})
	}
	swap := func() {
		word := fmt.Sprint("edition", f.version)
		f.index(docs, "walrus "+word)
		if got := f.search(search.Request{Query: word}); got.Total != docs {
			t.Errorf("%d documents are as new as the manifests, of %d", got.Total, docs)
		}
	}
	replicated := func() bool {
		swap()
		copies := 0
		for _, n := range nodes {
			copies += len(shardsOnDisk(n))
		}
		return copies == 2*shards
	}
	for range 3 {
		nodes = append(nodes, f.searchNode())
		swap()
	}
	f.waitUntil("each shard is on two nodes", replicated)
	nodes[0].Stop()
	nodes = nodes[1:]
	f.waitUntil("a stopped node's shards are taken up", replicated)
	nodes[0].Kill()
	nodes = nodes[1:]
	f.waitUntil("a dead node's shards are taken up", replicated)
	t.Logf("%d queries during %d swaps", answered.Load(), f.version)
}

func TestAShardThatCannotBeLoadedMakesTheAnswerPartial(t *testing.T) {
	f := newFleet(t, 2)
	f.index(40, "walrus")
	if err := f.Blobs.Delete(t.Context(), f.manifest(1).Files[0].Blob); err != nil {
		t.Fatal(err)
	}
	f.searchNode()
	if got := f.search(search.Request{Query: "walrus"}); !got.Partial || !slices.Equal(got.MissingShards, []int{1}) || got.Total == 0 || got.Total >= 40 {
		t.Errorf("got %+v", got)
	}
}

func TestADamagedCopyIsReplaced(t *testing.T) {
	f := newFleet(t, 1)
	f.index(2000, "walrus")
	node := f.searchNode()
	f.search(search.Request{Query: "walrus"})
	files, _ := filepath.Glob(filepath.Join(node.Dir, "search", "0", "*.seg"))
	if len(files) == 0 {
		t.Fatal("the node has no segment")
	}
	// The copy may be a hard link to the blob, which must stay intact.
	data, _ := os.ReadFile(files[0])
	for _, file := range f.manifest(0).Files {
		if file.Name == filepath.Base(files[0]) {
			if err := f.Blobs.Put(t.Context(), file.Blob, bytes.NewReader(data), file.Size); err != nil {
				t.Fatal(err)
			}
		}
	}
	if err := os.Truncate(files[0], 0); err != nil {
		t.Skipf("this system does not let a mapped file be cut: %v", err)
	}
	if got := f.search(search.Request{Query: "walrus"}); got.Partial || got.Total != 2000 {
		t.Errorf("got %+v", got)
	}
}

func TestAMalformedRequestNeedsNoNode(t *testing.T) {
	_, err := search.NewClient(nil, "").Search(t.Context(), search.Request{Query: "정보 (a\x1b OR"})
	queryErr, ok := errors.AsType[*search.QueryError](err)
	if !ok {
		t.Fatalf("got %v", err)
	}
	if got, want := queryErr.Error()+"\n"+queryErr.Pointer(), "bad query at character 8: OR needs a word after it\n정보 (a  OR\n         ^"; got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	for _, r := range []search.Request{{}, {Query: "a", Limit: -1}, {Query: "a", Match: "some"}, {Query: "a", Sort: "size"}} {
		if _, ok := errors.AsType[*search.QueryError](r.Check()); !ok {
			t.Errorf("%+v passes", r)
		}
	}
}
