package engine

import (
	"cmp"
	"slices"

	"github.com/seine-search/seine/internal/segment"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/rank"
)

// Scores are summed in fixed point. A sum then does not depend on the order of its parts, which
// differs from segment to segment, and a bound holds exactly.
type points int64

const pointsPerUnit = 1 << 24

func toPoints(score float64) points { return points(score * pointsPerUnit) }
func (p points) score() float64     { return float64(p) / pointsPerUnit }

// A list is the postings of one scored term in one field.
type list struct {
	*segment.Postings
	scorer rank.Scorer
	term   *proto.ScoredTerm
	field  segment.Field

	termBound  points // 0 until it is needed
	blockBound points // of the last block that bound looked at ...
	blockEnd   uint32 // ... and the document after that block
	bound      points // in the current window
}

// lists opens the plan's scored terms, the longest list first.
func (p *part) lists(plan *proto.Plan) []*list {
	var lists []*list
	for _, term := range plan.Terms {
		for f, info := range p.searcher.lookup(term.Term)[p.index] {
			if field := segment.Field(f); info.DocFreq > 0 && hasField(term.Fields, field) {
				scorer := p.searcher.model.Scorer(plan, term, field, p.Segment.Segment)
				lists = append(lists, &list{Postings: p.postings(info), scorer: scorer, term: term, field: field})
			}
		}
	}
	slices.SortStableFunc(lists, func(a, b *list) int { return cmp.Compare(b.DocFreq(), a.DocFreq()) })
	return lists
}

// scoreOf moves to a document and returns what the list adds to its score.
func (l *list) scoreOf(doc uint32) points {
	if seek(l.Postings, doc) != doc {
		return 0
	}
	return toPoints(l.scorer.Score(doc, l.Freq()))
}

func (l *list) best(impacts []segment.Impact) (bound points) {
	for _, impact := range impacts {
		bound = max(bound, toPoints(l.scorer.Bound(impact))+1) // the extra point covers rounding
	}
	return bound
}

// enter looks at the block that holds a document, or the first after it, and returns the document after that block.
func (l *list) enter(doc uint32) uint32 {
	if doc = max(doc, l.Doc()); doc == end {
		l.blockBound, l.blockEnd = 0, end
	} else if doc >= l.blockEnd {
		last, impacts := l.BlockImpacts(doc)
		l.blockBound, l.blockEnd = l.best(impacts), last+1
	}
	return l.blockEnd
}

// maxBlocks is how many blocks' bounds are worth reading for one window, before the term's own will do.
const maxBlocks = 8

// limit sets the bound for the window of documents from first up to stop.
func (l *list) limit(first, stop uint32) {
	l.bound = 0
	if l.Doc() >= stop {
		return
	}
	for blocks := 0; first < stop; blocks++ {
		if blocks == maxBlocks {
			if l.termBound == 0 {
				l.termBound = l.best(l.Impacts())
			}
			l.bound = l.termBound
			return
		}
		first = l.enter(first)
		l.bound = max(l.bound, l.blockBound)
	}
}
