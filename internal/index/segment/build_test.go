package segment

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/seine-search/seine/internal/format/pack"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// build writes a segment with a document for each text, and returns it with its path.
// The terms of the Body and Words fields are the texts split at spaces.
func build(t testing.TB, texts ...string) (*Segment, string) {
	path := filepath.Join(t.TempDir(), "test.seg")
	w := must(Create(path, latestFormat, nil))
	var numbers [NumberCount][]uint64
	for n := range numbers {
		numbers[n] = make([]uint64, len(texts))
	}
	var ids []IDEntry
	for doc, text := range texts {
		id := fmt.Sprint(doc)
		w.AddDocument(&Document{ID: id, Details: Details{Main: []uint32{0, 1}, Author: "A"}}, nil, pack.Text(nil, text))
		numbers[Body][doc], numbers[IDHash][doc] = uint64(len(strings.Fields(text))), HashID(id)
		ids = append(ids, IDEntry{Hash: HashID(id), Doc: uint32(doc)})
	}
	w.EndDocuments()
	postings := postingsOf(texts)
	for f := range FieldCount {
		field := w.StartField(f)
		if f == Body || f == Words {
			writeTerms(field, postings, numbers[Body])
		}
		field.EndField()
	}
	for n := range NumberCount {
		w.WriteNumbers(n, numbers[n])
	}
	for l := range LabelCount {
		var labels LabelsBuilder
		for doc := range texts {
			labels.Add(fmt.Sprint(doc % 3))
		}
		w.WriteLabels(l, &labels)
	}
	slices.SortFunc(ids, func(a, b IDEntry) int { return cmp.Compare(a.Hash, b.Hash) })
	for _, entry := range ids {
		w.AddID(entry)
	}
	s, err := w.Finish()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return s, path
}

type posting struct {
	doc       uint32
	positions []uint32
}

func postingsOf(texts []string) map[string][]posting {
	postings := map[string][]posting{}
	for doc, text := range texts {
		for position, term := range strings.Fields(text) {
			list := postings[term]
			if len(list) == 0 || list[len(list)-1].doc != uint32(doc) {
				list = append(list, posting{doc: uint32(doc)})
				postings[term] = list
			}
			last := &list[len(list)-1]
			last.positions = append(last.positions, uint32(position))
		}
	}
	return postings
}

func writeTerms(w *FieldWriter, postings map[string][]posting, lengths []uint64) {
	for _, term := range slices.Sorted(maps.Keys(postings)) {
		for _, p := range postings[term] {
			previous := uint32(0)
			for _, position := range p.positions {
				w.PositionGaps, previous = append(w.PositionGaps, position-previous), position
			}
			w.AddPosting(p.doc, uint32(len(p.positions)), uint32(lengths[p.doc]))
		}
		w.EndTerm([]byte(term))
	}
}
