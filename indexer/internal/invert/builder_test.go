package invert

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/seine-search/seine/internal/index/analysis"
	"github.com/seine-search/seine/internal/index/segment"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// build makes a segment with a document for each text.
func build(t *testing.T, texts ...string) *segment.Segment {
	path := filepath.Join(t.TempDir(), "test.seg")
	b := NewBuilder(analysis.New(analysis.Options{}), 1<<30, func() string { return path })
	for i, text := range texts {
		id := fmt.Sprint(i)
		if err := b.Add(segment.HashID(id), &segment.Document{ID: id, Text: text}); err != nil {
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

func TestWordsAreAsWritten(t *testing.T) {
	s := build(t, "computing", "Computers compute computers")
	if p := s.Postings(must(s.Lookup(segment.Words, "computers"))); p.Next() != 1 || p.Next() != segment.End {
		t.Error("computers should be in the second document alone")
	}
	if n := must(s.Lookup(segment.Body, "comput")).DocFreq; n != 2 {
		t.Errorf("the stem is in %d documents, want 2", n)
	}
	for n, want := range map[segment.Number]uint64{segment.Bytes: 27, segment.Number(segment.Body): 3} {
		if got := s.Numbers(n).Get(1); got != want {
			t.Errorf("column %d holds %d, want %d", n, got, want)
		}
	}
}

// The postings span several blocks, and one document has more occurrences than 16 bits can count.
func TestLongPostingsKeepPositionsAndLengths(t *testing.T) {
	texts := make([]string, 3*segment.BlockSize+1)
	want := make([][]uint32, len(texts))
	for doc := range texts {
		freq := 1 + doc%7
		if doc == 200 {
			freq = 70000
		}
		texts[doc] = strings.Repeat("x a ", freq)
		for i := range freq {
			want[doc] = append(want[doc], uint32(2*i+1))
		}
	}
	s := build(t, texts...)
	p := s.Postings(must(s.Lookup(segment.Body, "a")))
	for doc := range s.Docs() {
		freq, length := uint32(len(want[doc])), uint32(2*len(want[doc]))
		if p.Next() != doc || !slices.Equal(p.Positions(nil), want[doc]) || s.Lengths(segment.Body).Get(doc) != uint64(length) {
			t.Fatalf("document %d has the wrong positions or length", doc)
		}
		_, impacts := p.BlockImpacts(doc)
		if !slices.ContainsFunc(impacts, func(n segment.Impact) bool { return n.Freq >= freq && n.Length <= length }) {
			t.Fatalf("none of the impacts %v covers document %d", impacts, doc)
		}
	}
}

func TestAnUndeclaredLanguageIsThatOfTheMainTextIfItHasOne(t *testing.T) {
	const menu = "This is the menu of the site, with links to all that is in it\n"
	for main, want := range map[string]string{"Das ist die Seite": "de", "HashMap ArrayList": "en"} {
		path := filepath.Join(t.TempDir(), "test.seg")
		b := NewBuilder(analysis.New(analysis.Options{}), 1<<30, func() string { return path })
		d := &segment.Document{Text: menu + main, Details: segment.Details{Main: []uint32{uint32(len(menu)), uint32(len(menu + main))}}}
		if err := b.Add(1, d); err != nil {
			t.Fatal(err)
		}
		s, _, err := b.Flush()
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { s.Close() })
		if got := s.Labels(segment.Lang).Get(0); got != want {
			t.Errorf("%q is in %q, want %q", main, got, want)
		}
	}
}
