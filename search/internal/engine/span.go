package engine

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/proto"
)

// A span is a range of positions in a field: the first, and the one after the last.
type span struct{ start, end uint32 }

// A spanMatcher is a matcher that can say where in a document it matches.
type spanMatcher interface {
	matcher
	// fields has a bit for each field in which the document may match. It reads no positions.
	fields(doc uint32) uint32
	// spans lists the matches in one of those fields, in order of their starts. It is valid until the next call.
	spans(doc uint32, f segment.Field) []span
}

// spanMatcher builds the spanMatcher of a clause. It is nil if nothing in the segment can match.
func (seg *segmentSearcher) spanMatcher(c *proto.Clause) spanMatcher {
	if c.Op == proto.Clause_TERMS {
		return seg.termSet(c)
	}
	children, matchers := make([]spanMatcher, 0, len(c.Children)), make([]matcher, 0, len(c.Children))
	for _, child := range c.Children {
		if s := seg.spanMatcher(child); s != nil {
			children, matchers = append(children, s), append(matchers, s)
		} else if c.Op != proto.Clause_OR {
			return nil
		}
	}
	switch {
	case len(children) == 0:
		return nil
	case c.Op == proto.Clause_OR:
		return &spanOr{matcher: atLeastOf(1, matchers), children: children}
	case c.Op == proto.Clause_SEQUENCE:
		s := &sequence{width: uint32(c.N)}
		for i, child := range children {
			s.terms = append(s.terms, termsAtOffset{child.(*termSet), c.Offsets[i]})
		}
		slices.SortStableFunc(s.terms, func(a, b termsAtOffset) int { return cmp.Compare(a.cost(), b.cost()) })
		return &spanAnd{allOf(matchers...), children, s}
	default:
		n := &proximity{searcher: seg.searcher, children: children, distance: uint32(c.N), ordered: c.Op == proto.Clause_ORDER}
		return &spanAnd{allOf(matchers...), children, n}
	}
}

// termSet matches any of some terms in any of some fields. It takes a field of boilerplate for a part of its parent.
type termSet struct {
	lists          []fieldPostings // the longest first
	docs           uint64
	positionBuffer []uint32
	found          []span
}

type fieldPostings struct {
	*segment.Postings
	field segment.Field
}

func (seg *segmentSearcher) termSet(c *proto.Clause) spanMatcher {
	t := &termSet{}
	for _, term := range c.Terms {
		for f, info := range seg.searcher.lookup(term)[seg.index] {
			if info.DocFreq > 0 && hasField(c.Fields, segment.Field(f)) {
				t.lists = append(t.lists, fieldPostings{seg.postings(info), segment.Field(f).Parent()})
				t.docs += uint64(info.DocFreq)
			}
		}
	}
	if t.docs == 0 {
		return nil
	}
	slices.SortFunc(t.lists, func(a, b fieldPostings) int { return cmp.Compare(b.DocFreq(), a.DocFreq()) })
	return t
}

// seek is Advance, but saves the call when the iterator is already there. An iterator that has not started reports
// document 0, so 0 proves nothing.
func seek(p *segment.Postings, target uint32) uint32 {
	if doc := p.Doc(); doc >= target && doc != 0 {
		return doc
	}
	return p.Advance(target)
}

func (t *termSet) advance(target uint32) uint32 {
	first := uint32(noMoreDocs)
	for _, l := range t.lists {
		if first = min(first, seek(l.Postings, target)); first == target {
			break
		}
	}
	return first
}

func (t *termSet) matches(doc uint32) bool { return t.advance(doc) == doc }
func (t *termSet) cost() uint64            { return t.docs }

func (t *termSet) fields(doc uint32) (set uint32) {
	for _, l := range t.lists {
		if seek(l.Postings, doc) == doc {
			set |= 1 << l.field
		}
	}
	return set
}

// positions is valid until the next call. fields must have been called for the document.
func (t *termSet) positions(doc uint32, f segment.Field) []uint32 {
	t.positionBuffer = t.positionBuffer[:0]
	for _, l := range t.lists {
		if l.field == f && l.Doc() == doc {
			earlier := len(t.positionBuffer)
			t.positionBuffer = l.Positions(t.positionBuffer)
			if earlier > 0 {
				slices.Sort(t.positionBuffer)
			}
		}
	}
	return t.positionBuffer
}

func (t *termSet) spans(doc uint32, f segment.Field) []span {
	t.found = t.found[:0]
	for _, at := range t.positions(doc, f) {
		t.found = append(t.found, span{at, at + 1})
	}
	return t.found
}

// spanOr is an OR inside NEAR or ORDER.
type spanOr struct {
	matcher
	children []spanMatcher
	found    []span
}

func (a *spanOr) fields(doc uint32) (set uint32) {
	for _, child := range a.children {
		set |= child.fields(doc)
	}
	return set
}

func (a *spanOr) spans(doc uint32, f segment.Field) []span {
	a.found = a.found[:0]
	for _, child := range a.children {
		if hasField(child.fields(doc), f) {
			a.found = append(a.found, child.spans(doc, f)...)
		}
	}
	return sortSpans(a.found)
}

func sortSpans(spans []span) []span {
	slices.SortFunc(spans, func(a, b span) int { return cmp.Or(cmp.Compare(a.start, b.start), cmp.Compare(a.end, b.end)) })
	return slices.Compact(spans)
}

// A positionConstraint says how the spans of some children must lie relative to one another in one field.
type positionConstraint interface {
	find(doc uint32, f segment.Field) []span
	// exists reports whether find would give a span.
	exists(doc uint32, f segment.Field) bool
}

// spanAnd matches where all its children are in one field and meet a constraint.
type spanAnd struct {
	matcher
	children []spanMatcher
	positionConstraint
}

func (t *spanAnd) fields(doc uint32) uint32 {
	set := ^uint32(0)
	for i := 0; i < len(t.children) && set != 0; i++ {
		set &= t.children[i].fields(doc)
	}
	return set
}

func (t *spanAnd) spans(doc uint32, f segment.Field) []span { return t.find(doc, f) }

func (t *spanAnd) matches(doc uint32) bool {
	for set := t.fields(doc); set != 0; set &= set - 1 {
		if t.exists(doc, segment.Field(bits.TrailingZeros32(set))) {
			return true
		}
	}
	return false
}
