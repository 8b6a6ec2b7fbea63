// Package merge combines segments into one, and decides when that is worth doing.
//
// [Pick] is the merge policy, and [Segments] carries out one merge. The shard writer calls both.
// A resize splits segments with [Part].
package merge

import (
	"bytes"
	"context"
	"errors"
	"iter"

	"github.com/seine-search/seine/internal/index/segment"
)

// A Source is a segment to be merged, with the documents to leave out.
type Source struct {
	*segment.Segment
	Deleted segment.Deletions
}

// A merger streams its sources into one file. In memory it keeps a few numbers for each document,
// and never more than a block of postings.
type merger struct {
	ctx     context.Context
	w       *segment.Writer
	sources []Source
	keepID  func(hash uint64) bool
	docMaps [][]uint32
	gaps    []uint32
}

// Segments writes the live documents and the tombstones of the sources to a new segment. For each source,
// docMaps gives the new number of each document, or segment.End for a deleted one.
//
// It verifies the sources first, so that damage cannot pass into a file with a good checksum.
func Segments(ctx context.Context, path string, sources []Source) (merged *segment.Segment, docMaps [][]uint32, err error) {
	for _, s := range sources {
		if err := s.Verify(); err != nil {
			return nil, nil, err
		}
	}
	m := merger{ctx: ctx, sources: sources, keepID: func(uint64) bool { return true }}
	merged, err = m.create(path)
	return merged, m.docMaps, err
}

// Part is Segments for one source, of which it writes only the IDs that keep selects by their hash. The caller must
// have verified the source.
func Part(ctx context.Context, path string, source Source, keep func(idHash uint64) bool) (*segment.Segment, error) {
	source.Deleted = source.Deleted.Clone()
	for doc := range source.Docs() {
		if !keep(source.Numbers(segment.IDHash).Get(doc)) {
			source.Deleted.Add(doc)
		}
	}
	return (&merger{ctx: ctx, sources: []Source{source}, keepID: keep}).create(path)
}

func (m *merger) create(path string) (_ *segment.Segment, err error) {
	format := segment.FirstFormat
	for _, s := range m.sources {
		format = max(format, s.Format())
	}
	m.w, err = segment.Create(path, format, nil)
	if err != nil {
		return nil, err
	}
	if err := segment.Guard(m.write); err != nil {
		return nil, errors.Join(err, m.w.Abort())
	}
	return m.w.Finish()
}

func (m *merger) write() error {
	docs := m.renumber()
	for s, doc := range m.live() {
		if err := m.interrupted(); err != nil {
			return err
		}
		m.w.CopyDocument(s, doc)
	}
	m.w.EndDocuments()
	for f := range segment.FieldCount {
		if err := m.mergeField(f); err != nil {
			return err
		}
	}
	values := make([]uint64, 0, docs)
	for n := range segment.NumberCount {
		values = values[:0]
		for s, doc := range m.live() {
			values = append(values, s.Numbers(n).Get(doc))
		}
		m.w.WriteNumbers(n, values)
	}
	for l := range segment.LabelCount {
		var labels segment.LabelsBuilder
		for s, doc := range m.live() {
			labels.Add(s.Labels(l).Get(doc))
		}
		m.w.WriteLabels(l, &labels)
	}
	m.mergeIDs()
	return nil
}

func (m *merger) interrupted() error {
	if err := m.w.Err(); err != nil {
		return err
	}
	return m.ctx.Err()
}

// renumber fills docMaps and returns the number of live documents.
func (m *merger) renumber() (next uint32) {
	for _, s := range m.sources {
		numbers := make([]uint32, s.Docs())
		for doc := range s.Docs() {
			numbers[doc] = segment.End
			if !s.Deleted.Has(doc) {
				numbers[doc] = next
				next++
			}
		}
		m.docMaps = append(m.docMaps, numbers)
	}
	return next
}

// live yields the documents that are kept, in their new order.
func (m *merger) live() iter.Seq2[*segment.Segment, uint32] {
	return func(yield func(*segment.Segment, uint32) bool) {
		for i, s := range m.sources {
			for doc, newDoc := range m.docMaps[i] {
				if newDoc != segment.End && !yield(s.Segment, uint32(doc)) {
					return
				}
			}
		}
	}
}

// mergeField compares all the sources for each term: there are too few for a heap to be faster.
func (m *merger) mergeField(f segment.Field) error {
	iterators := make([]*segment.TermIterator, len(m.sources)) // nil once finished
	var smallest []int                                         // the sources that are at the smallest term
	for i, s := range m.sources {
		iterators[i], smallest = s.Terms(f, ""), append(smallest, i)
	}
	w, p := m.w.StartField(f), new(segment.Postings)
	for {
		for _, i := range smallest {
			if !iterators[i].Next() {
				if err := iterators[i].Err(); err != nil {
					return err
				}
				iterators[i] = nil
			}
		}
		smallest = smallestTerms(smallest[:0], iterators)
		if len(smallest) == 0 {
			w.EndField()
			return nil
		}
		for _, i := range smallest {
			p.Reset(m.sources[i].Segment, iterators[i].Info())
			if err := m.copyPostings(w, f, p, i); err != nil {
				return err
			}
		}
		w.EndTerm(iterators[smallest[0]].Term())
		if err := m.interrupted(); err != nil {
			return err
		}
	}
}

// smallestTerms appends the indexes of the iterators that are at the smallest term.
func smallestTerms(smallest []int, iterators []*segment.TermIterator) []int {
	var term []byte
	for i, t := range iterators {
		if t == nil {
			continue
		}
		if order := bytes.Compare(t.Term(), term); len(smallest) == 0 || order < 0 {
			term, smallest = t.Term(), append(smallest[:0], i)
		} else if order == 0 {
			smallest = append(smallest, i)
		}
	}
	return smallest
}

func (m *merger) copyPostings(w *segment.FieldWriter, f segment.Field, p *segment.Postings, source int) error {
	docMap := m.docMaps[source]
	for p.NextBlock() != segment.End {
		if f >= segment.PositionalFields {
			for _, doc := range p.BlockDocs() {
				if docMap[doc] != segment.End {
					w.AddPosting(docMap[doc], 1, 0)
				}
			}
			continue
		}
		gaps, ok := p.BlockPositionGaps(m.gaps)
		m.gaps = gaps
		if !ok {
			break
		}
		lengths := m.sources[source].Lengths(f)
		docs, freqs := p.Block()
		for i, doc := range docs {
			if docMap[doc] != segment.End {
				w.PositionGaps = append(w.PositionGaps, gaps[:freqs[i]]...)
				w.AddPosting(docMap[doc], freqs[i], uint32(lengths.Get(doc)))
			}
			gaps = gaps[freqs[i]:]
		}
	}
	return p.Err()
}

// mergeIDs keeps the latest entry of each ID. It drops the entry of a deleted document, since whatever
// replaced that document has a later entry, here or in another segment.
func (m *merger) mergeIDs() {
	rows := make([]int, len(m.sources))
	for {
		best, from := segment.IDEntry{}, -1
		for i, s := range m.sources {
			if rows[i] == s.IDCount() {
				continue
			}
			if entry := s.IDAt(rows[i]); from < 0 || entry.Hash < best.Hash || entry.Hash == best.Hash && entry.Supersedes(best) {
				best, from = entry, i
			}
		}
		if from < 0 {
			return
		}
		for i, s := range m.sources {
			if rows[i] < s.IDCount() && s.IDAt(rows[i]).Hash == best.Hash {
				rows[i]++
			}
		}
		if !best.IsTombstone() {
			best.Doc = m.docMaps[from][best.Doc]
			if best.Doc == segment.End {
				continue
			}
		}
		if m.keepID(best.Hash) {
			m.w.AddID(best)
		}
	}
}
