package search_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	"github.com/seine-search/seine/internal/index/exported"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search"
	"github.com/seine-search/seine/storage"
)

func (f *fleet) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func (f *fleet) exportedCrawl() exported.Crawl {
	return exported.Crawl{Shards: f.Layout.Shards, Blobs: f.Blobs, Checkpoint: func(ctx context.Context, shard int) (*proto.Checkpoint, error) {
		return f.Checkpoint(ctx, proto.Partition{Role: proto.Indexer, Index: shard})
	}}
}

func (f *fleet) tryExport(place string, crawl exported.Crawl) (exported.Summary, error) {
	w, err := exported.NewWriter(f.t.Context(), place, crawl)
	f.must(err)
	return w.Export(f.t.Context())
}

func (f *fleet) export(place string) exported.Summary {
	f.t.Helper()
	summary, err := f.tryExport(place, f.exportedCrawl())
	f.must(err)
	return summary
}

func (f *fleet) openIndex(place string) *search.Index {
	f.t.Helper()
	index, err := search.OpenIndex(f.t.Context(), place)
	f.must(err)
	f.t.Cleanup(func() { f.must(index.Close()) })
	return index
}

func (f *fleet) expectTotal(client *search.Client, query string, want int) {
	f.t.Helper()
	if got, err := client.Search(f.t.Context(), search.Request{Query: query}); err != nil || got.Partial || got.Total != want {
		f.t.Errorf("%s gives %+v, %v; want %d hits", query, got, err, want)
	}
}

// exportedFile is the path of the last file of a shard, in a directory that has its latest export.
func (f *fleet) exportedFile(place string, shard int) string {
	files := f.manifest(shard).Files
	paths, _ := filepath.Glob(filepath.Join(place, "seine-index", "*-"+files[len(files)-1].Name))
	if len(paths) != 1 {
		f.t.Fatalf("the file is at %v", paths)
	}
	return paths[0]
}

// damageInPlace overwrites a file with as many zeros.
func (f *fleet) damageInPlace(path string) {
	info, err := os.Stat(path)
	f.must(err)
	f.must(os.WriteFile(path, make([]byte, info.Size()), 0))
}

// replace gives the first shard's 40 documents a text, in none of the files that it had.
func (f *fleet) replace(text string) {
	f.Append(proto.Partition{Role: proto.Indexer}, &proto.IndexBatch{Rebuild: &proto.Rebuild{}})
	f.index(40, text)
}

func (f *fleet) deleteBlobs(manifest *proto.Checkpoint) {
	for _, file := range manifest.Files {
		f.must(f.Blobs.Delete(f.t.Context(), file.Blob))
	}
}

func TestAnExportedIndexAnswersAsTheCrawlDoes(t *testing.T) {
	f, place := newFleet(t, 3), t.TempDir()
	if got := f.export(place); !got.Published || got.Documents != 0 {
		t.Errorf("the export of nothing: %+v", got)
	}
	index := f.openIndex(place)
	f.expectTotal(index.Client, "walrus", 0)

	f.index(60, "walrus")
	first := f.export(place)
	f.index(1, "walrus narwhal")
	if got := f.export(place); got.Generation != 3 || got.Documents != 60 || got.CopiedFiles == 0 || got.CopiedBytes >= first.CopiedBytes {
		t.Errorf("the export of one change: %+v, after %+v", got, first)
	}
	if got := f.export(place); got.Generation != 3 || got.Published || got.CopiedFiles != 0 {
		t.Errorf("the export of no change: %+v", got)
	}
	f.must(index.Refresh(t.Context()))
	f.searchNode()
	for _, r := range []search.Request{{Query: "walrus OR narwhal", Facets: true, Explain: true}, {Query: "fill*", Model: "ltc.ltc"}, {Like: "0"}} {
		if got, err := index.Search(t.Context(), r); err != nil || !reflect.DeepEqual(got, f.search(r)) {
			t.Errorf("%+v gives %+v, %v; want %+v", r, got, err, f.search(r))
		}
	}
	if d, err := index.Document(t.Context(), "0"); err != nil || d.Text != "walrus narwhal" {
		t.Errorf("document: %+v, %v", d, err)
	}
	f.must(index.Close())
	if _, err := index.Terms(t.Context(), "walrus", 0, 1); !errors.Is(err, exported.ErrClosed) {
		t.Errorf("a closed index gives %v", err)
	}
}

func TestNoQueryFailsWhileGenerationsAreTaken(t *testing.T) {
	f, place := newFleet(t, 2), t.TempDir()
	f.index(40, "walrus")
	f.export(place)
	index := f.openIndex(place)
	defer f.keepSearching(index.Client, 40)()
	for round := range 4 {
		word := fmt.Sprint("edition", round)
		f.index(40, "walrus "+word)
		f.export(place)
		f.must(index.Refresh(t.Context()))
		f.expectTotal(index.Client, word, 40)
	}
}

func TestADamagedGenerationIsRefusedUntilAnExportMendsIt(t *testing.T) {
	f, place := newFleet(t, 2), t.TempDir()
	f.index(40, "walrus")
	f.export(place)
	index := f.openIndex(place)
	f.damageInPlace(f.exportedFile(place, 0))
	f.expectTotal(index.Client, "walrus", 40)

	f.index(40, "narwhal")
	f.export(place)
	segment, manifest := f.exportedFile(place, 1), filepath.Join(place, "seine-index.manifest")
	for _, c := range []struct {
		path   string
		damage func(string)
		want   error
	}{
		{segment, f.damageInPlace, storage.ErrDamaged},
		{segment, func(path string) { f.must(os.Truncate(path, 3)) }, storage.ErrDamaged},
		{segment, func(path string) { f.must(os.Remove(path)) }, fs.ErrNotExist},
		{manifest, f.damageInPlace, storage.ErrDamaged},
	} {
		c.damage(c.path)
		if err := index.Refresh(t.Context()); !errors.Is(err, c.want) || !strings.Contains(err.Error(), filepath.Base(c.path)) {
			t.Errorf("damage to %s gives %v", c.path, err)
		}
		f.expectTotal(index.Client, "walrus", 40)
		f.export(place)
		f.expectTotal(f.openIndex(place).Client, "narwhal", 40)
	}
	f.must(index.Refresh(t.Context()))
	f.expectTotal(index.Client, "narwhal", 40)
}

func TestAnExportThatFailsLeavesTheLastOneGood(t *testing.T) {
	f, place := newFleet(t, 2), t.TempDir()
	f.index(40, "walrus")
	f.export(place)
	f.index(40, "narwhal")
	files := f.manifest(1).Files
	last := files[len(files)-1]
	f.must(f.Blobs.Put(t.Context(), last.Blob, strings.NewReader(strings.Repeat("x", int(last.Size))), last.Size))
	if _, err := f.tryExport(place, f.exportedCrawl()); !errors.Is(err, storage.ErrDamaged) || !strings.Contains(err.Error(), last.Blob) {
		t.Errorf("a damaged blob gives %v", err)
	}
	f.expectTotal(f.openIndex(place).Client, "walrus", 40)
}

func TestAnExportTurnsToTheCheckpointThatReplacedItsFiles(t *testing.T) {
	f, place := newFleet(t, 1), t.TempDir()
	f.index(40, "walrus")
	crawl, overtaken := f.exportedCrawl(), false
	crawl.Checkpoint = func(context.Context, int) (*proto.Checkpoint, error) {
		checkpoint := f.manifest(0)
		if !overtaken {
			overtaken = true
			f.replace("narwhal")
			f.deleteBlobs(checkpoint)
		}
		return checkpoint, nil
	}
	_, err := f.tryExport(place, crawl)
	f.must(err)
	f.expectTotal(f.openIndex(place).Client, "narwhal", 40)
}

func TestAnExportRemovesOnlyItsOwnOldFiles(t *testing.T) {
	f, place := newFleet(t, 1), t.TempDir()
	f.index(40, "walrus")
	f.export(place)
	first := f.exportedFile(place, 0)
	others := []string{first + ".bak", filepath.Join(place, "manifest.json"), filepath.Join(place, "seine-index", "notes.seg")}
	for _, path := range others {
		f.must(os.WriteFile(path, nil, 0o600))
	}
	exists := func(path string) bool { _, err := os.Stat(path); return err == nil }

	f.replace("narwhal")
	if f.export(place); !exists(first) {
		t.Error("a file of the generation before is gone at once")
	}
	second := f.exportedFile(place, 0)
	f.replace("seal")
	afterErasure := f.exportedCrawl()
	afterErasure.LayoutVersion++
	_, err := f.tryExport(place, afterErasure)
	f.must(err)
	if exists(first) || exists(second) {
		t.Error("a file of an earlier layout remains")
	}
	for _, path := range others {
		if !exists(path) {
			t.Errorf("%s is gone", path)
		}
	}
}

// It sets variables, so it cannot run in parallel.
func TestAReaderOfS3TurnsToTheGenerationThatRemovedItsFiles(t *testing.T) {
	f, backend := startFleet(t, 1), s3mem.New()
	f.must(backend.CreateBucket("bucket"))
	var beforeDownload atomic.Pointer[func()]
	s3 := gofakes3.New(backend).Server()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet && strings.HasSuffix(r.URL.Path, ".seg") {
			if interfere := beforeDownload.Swap(nil); interfere != nil {
				(*interfere)()
			}
		}
		s3.ServeHTTP(w, r)
	}))
	defer server.Close()
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	t.Setenv("AWS_ACCESS_KEY_ID", "key")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "secret")
	place := "s3://bucket/index?region=us-east-1&endpoint=" + server.URL

	f.index(40, "walrus")
	f.export(place)
	beforeDownload.Store(new(func() {
		for _, text := range []string{"narwhal", "seal"} {
			f.replace(text)
			f.export(place)
		}
	}))
	index := f.openIndex(place)
	f.expectTotal(index.Client, "seal", 40)
	f.must(index.Close())
	if left, err := os.ReadDir(temp); err != nil || len(left) > 0 {
		t.Errorf("temporary files remain: %v, %v", left, err)
	}
}
