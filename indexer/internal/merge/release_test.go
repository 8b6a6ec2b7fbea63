package merge

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/seine-search/seine/indexer/internal/invert"
	"github.com/seine-search/seine/internal/index/analysis"
	"github.com/seine-search/seine/internal/index/segment"
)

// releasedSegment was written by `seine import` of release 7597056, and has two documents.
const releasedSegment = "testdata/7597056.seg"

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func documentsOf(s *segment.Segment) (docs []*segment.Document) {
	for doc := range s.Docs() {
		docs = append(docs, must(s.Document(doc, segment.WithCompressedText|segment.WithText|segment.WithHeadingsAndAnchors|segment.WithLinks)))
	}
	return docs
}

func build(t *testing.T, path string, docs ...*segment.Document) *segment.Segment {
	b := invert.NewBuilder(analysis.New(analysis.Options{}), 1<<30, func() string { return path })
	for _, d := range docs {
		if err := b.Add(segment.HashID(d.ID), d); err != nil {
			t.Fatal(err)
		}
	}
	s, _, err := b.Flush()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return s
}

// So a node of that release can read what a newer one writes beside it.
func TestDocumentsWithoutDetailsAreWrittenAsTheReleaseWroteThem(t *testing.T) {
	old, dir := must(segment.Open(releasedSegment)), t.TempDir()
	defer old.Close()
	build(t, filepath.Join(dir, "built"), documentsOf(old)...)
	merged, _, err := Segments(t.Context(), filepath.Join(dir, "merged"), []Source{{Segment: old}})
	if err != nil {
		t.Fatal(err)
	}
	defer merged.Close()
	for _, name := range []string{"built", "merged"} {
		if !bytes.Equal(must(os.ReadFile(filepath.Join(dir, name))), must(os.ReadFile(releasedSegment))) {
			t.Errorf("the %s segment differs from the release's", name)
		}
	}
}

func TestAReleasedSegmentMergesWithOneThatHasDetails(t *testing.T) {
	old, dir := must(segment.Open(releasedSegment)), t.TempDir()
	defer old.Close()
	detailed := build(t, filepath.Join(dir, "new"), &segment.Document{
		ID: "c", Text: "Log in\nLow water", Details: segment.Details{Main: []uint32{7, 16}, Author: "The Desk", Published: "2021-03-04"},
	})
	merged, _, err := Segments(t.Context(), filepath.Join(dir, "merged"), []Source{{Segment: old}, {Segment: detailed}})
	if err != nil {
		t.Fatal(err)
	}
	defer merged.Close()
	got, want := documentsOf(merged), slices.Concat(documentsOf(old), documentsOf(detailed))
	if !reflect.DeepEqual(got, want) || got[0].Text != "Log in\nHigh water comes twice a day." || got[2].Published != "2021-03-04" {
		t.Errorf("the documents are %+v, %+v and %+v", got[0], got[1], got[2])
	}
	for f, doc := range map[segment.Field]uint32{segment.Body: 0, segment.Boilerplate: 2} {
		if p := merged.Postings(must(merged.Lookup(f, "log"))); p.Next() != doc || p.Next() != segment.End {
			t.Errorf("in %s, the menu should be in document %d alone", f, doc)
		}
	}
}
