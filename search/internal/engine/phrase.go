package engine

import (
	"math/bits"
	"slices"
	"sort"

	"github.com/seine-search/seine/internal/segment"
)

// sequence finds terms at fixed offsets from one another: a phrase, a compound or a CJK word.
type sequence struct {
	terms []placedTerms // the rarest first
	width uint32
	found []span
}

type placedTerms struct {
	*termSet
	offset uint32
}

func (s *sequence) find(doc uint32, f segment.Field) []span {
	found := s.found[:0]
	for _, at := range s.terms[0].positions(doc, f) {
		if at >= s.terms[0].offset {
			start := at - s.terms[0].offset
			found = append(found, span{start, start + s.width})
		}
	}
	for _, term := range s.terms[1:] {
		if len(found) == 0 {
			break
		}
		positions, kept := term.positions(doc, f), found[:0]
		for _, candidate := range found {
			want := candidate.start + term.offset
			for len(positions) > 0 && positions[0] < want {
				positions = positions[1:]
			}
			if len(positions) > 0 && positions[0] == want {
				kept = append(kept, candidate)
			}
		}
		found = kept
	}
	s.found = found
	return found
}

// proximity finds chains with a span of each child, in which each span starts after the one before it
// ends, and at most distance positions after its last.
type proximity struct {
	children []spanner
	distance uint32
	ordered  bool
	spans    [][]span
	chains   [][]span // for each set of children, the chains that have just those
}

func (p *proximity) find(doc uint32, f segment.Field) []span {
	if p.chains == nil {
		p.spans, p.chains = make([][]span, len(p.children)), make([][]span, 1<<len(p.children))
	}
	for set := range p.chains {
		p.chains[set] = p.chains[set][:0]
	}
	for i, child := range p.children {
		if p.spans[i] = child.spans(doc, f); len(p.spans[i]) == 0 {
			return nil
		}
		if i == 0 || !p.ordered {
			p.chains[1<<i] = append(p.chains[1<<i], p.spans[i]...)
		}
	}
	all := len(p.chains) - 1
	for set := 1; set < all; set++ {
		if len(p.chains[set]) == 0 {
			continue
		}
		chains := shortest(p.chains[set])
		for i := range p.children {
			if longer := set | 1<<i; longer != set && (!p.ordered || i == bits.Len(uint(set))) {
				p.chains[longer] = p.extend(p.chains[longer], chains, p.spans[i])
			}
		}
	}
	return sortSpans(p.chains[all])
}

// shortest sorts chains by their ends, and keeps the shortest for each end. That bounds the work.
func shortest(chains []span) []span {
	slices.SortFunc(chains, func(a, b span) int {
		if a.end != b.end {
			return int(a.end) - int(b.end)
		}
		return int(b.start) - int(a.start)
	})
	return slices.CompactFunc(chains, func(a, b span) bool { return a.end == b.end })
}

// extend appends to dst each of next joined to the nearest chain before it, if that is near enough.
func (p *proximity) extend(dst, chains, next []span) []span {
	for _, s := range next {
		i := sort.Search(len(chains), func(i int) bool { return chains[i].end > s.start }) - 1
		if i >= 0 && s.start-chains[i].end < p.distance {
			dst = append(dst, span{chains[i].start, s.end})
		}
	}
	return dst
}
