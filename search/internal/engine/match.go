package engine

import (
	"cmp"
	"slices"

	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/proto"
)

const noMoreDocs = segment.End

// A matcher finds the documents of a segment that match a clause, deleted ones included. It works in two phases:
// advance cheaply finds a document that may match, and matches confirms it. The document numbers given to its methods
// must never decrease from one call to the next.
type matcher interface {
	// advance returns the first document from target on that may match, or noMoreDocs. It reads no positions.
	advance(target uint32) uint32
	matches(doc uint32) bool
	// cost estimates how many documents advance returns in all.
	cost() uint64
}

// matcher builds the matcher of a clause. It is nil if nothing in the segment can match.
func (seg *segmentSearcher) matcher(c *proto.Clause) matcher {
	if c == nil {
		return nil
	}
	switch c.Op {
	case proto.Clause_TERMS, proto.Clause_SEQUENCE, proto.Clause_NEAR, proto.Clause_ORDER:
		return seg.spanMatcher(c)
	case proto.Clause_WORDS:
		return seg.wordSet(c)
	case proto.Clause_AND:
		children := seg.matchers(c.Children)
		if len(children) < len(c.Children) {
			return nil
		}
		return allOf(children...)
	case proto.Clause_OR:
		return atLeastOf(1, seg.matchers(c.Children))
	case proto.Clause_AT_LEAST:
		return atLeastOf(int(c.N), seg.matchers(c.Children))
	case proto.Clause_NOT:
		return seg.not(seg.matcher(c.Children[0]))
	case proto.Clause_WHOLE_FIELD:
		return seg.wholeField(c)
	default:
		return seg.filter(c)
	}
}

func (seg *segmentSearcher) matchers(clauses []*proto.Clause) []matcher {
	found := make([]matcher, 0, len(clauses))
	for _, c := range clauses {
		if m := seg.matcher(c); m != nil {
			found = append(found, m)
		}
	}
	return found
}

func (seg *segmentSearcher) not(m matcher) matcher {
	return &predicate{seg.Docs(), func(doc uint32) bool { return m == nil || !m.matches(doc) }}
}

// A conjunction matches where all its children do. They are sorted with the rarest first.
type conjunction []matcher

func allOf(children ...matcher) matcher {
	if len(children) == 1 {
		return children[0]
	}
	slices.SortStableFunc(children, func(a, b matcher) int { return cmp.Compare(a.cost(), b.cost()) })
	return conjunction(children)
}

func (c conjunction) advance(target uint32) uint32 {
	doc := c[0].advance(target)
	for i := 1; i < len(c) && doc != noMoreDocs; i++ {
		if next := c[i].advance(doc); next != doc {
			doc, i = c[0].advance(next), 0
		}
	}
	return doc
}

func (c conjunction) matches(doc uint32) bool {
	for _, m := range c {
		if !m.matches(doc) {
			return false
		}
	}
	return true
}

func (c conjunction) cost() uint64 { return c[0].cost() }

// atLeast matches where enough of its children do. With one needed, it is a disjunction.
type atLeast struct {
	needed   int
	children []matcher // the commonest first, so that matches can stop early
	next     []uint32  // for each of the rarest children, what its advance last returned
}

func atLeastOf(needed int, children []matcher) matcher {
	switch {
	case len(children) < needed:
		return nil
	case len(children) == needed:
		return allOf(children...)
	}
	slices.SortStableFunc(children, func(a, b matcher) int { return cmp.Compare(b.cost(), a.cost()) })
	return &atLeast{needed, children, make([]uint32, len(children)-needed+1)}
}

// rarest leaves out the needed-1 commonest children. Those cannot make a match by themselves, so every match is in one
// of the rest.
func (a *atLeast) rarest() []matcher { return a.children[a.needed-1:] }

func (a *atLeast) advance(target uint32) uint32 {
	first := uint32(noMoreDocs)
	for i, m := range a.rarest() {
		if a.next[i] <= target {
			a.next[i] = m.advance(target)
		}
		if first = min(first, a.next[i]); first == target {
			break
		}
	}
	return first
}

func (a *atLeast) matches(doc uint32) bool {
	missing := a.needed
	for _, m := range a.children {
		if m.matches(doc) {
			if missing--; missing == 0 {
				return true
			}
		}
	}
	return false
}

func (a *atLeast) cost() (sum uint64) {
	for _, m := range a.rarest() {
		sum += m.cost()
	}
	return sum
}

// A predicate has no posting list, so it must test every document.
type predicate struct {
	docs   uint32
	accept func(doc uint32) bool
}

func (p *predicate) advance(target uint32) uint32 {
	if target >= p.docs {
		return noMoreDocs
	}
	return target
}

func (p *predicate) matches(doc uint32) bool { return p.accept(doc) }

// cost is more than that of any term, so that a conjunction iterates over a term and only tests the predicate.
func (p *predicate) cost() uint64 { return uint64(p.docs) * uint64(segment.PositionalFields+1) }

// forEachMatch calls yield with every live match until it returns false.
func (seg *segmentSearcher) forEachMatch(m matcher, yield func(doc uint32) bool) {
	for doc, n := m.advance(0), 1; doc != noMoreDocs; doc, n = m.advance(doc+1), n+1 {
		if seg.Live(doc) && m.matches(doc) && !yield(doc) || n%4096 == 0 && seg.searcher.stopped() {
			return
		}
	}
}
