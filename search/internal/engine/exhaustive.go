package engine

import (
	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/rank"
)

// scoreAll scores every match, for a model that has no upper bounds.
func (s *Searcher) scoreAll(plan *proto.Plan, model rank.Model, top *topK) {
	score := model.Scorer(plan)
	for _, seg := range s.segments {
		if match := seg.matcher(plan.Match); match != nil {
			c := seg.docCursor(plan)
			seg.forEachMatch(match, func(doc uint32) bool {
				top.add(seg, doc, toFixed(score(c.moveTo(doc))))
				return true
			})
		}
		s.releasePostings()
	}
}

// A docCursor implements rank.Document for one match after another.
type docCursor struct {
	segment  *segmentSearcher
	doc      uint32
	lists    []termPostings
	freqs    [][segment.PositionalFields]uint32
	matchers map[*proto.Clause]matcher
}

type termPostings struct {
	fieldPostings
	term int
}

func (seg *segmentSearcher) docCursor(plan *proto.Plan) *docCursor {
	c := &docCursor{segment: seg, freqs: make([][segment.PositionalFields]uint32, len(plan.Terms)), matchers: map[*proto.Clause]matcher{}}
	for i, term := range plan.Terms {
		for f, info := range seg.searcher.lookup(term.Term)[seg.index] {
			if field := segment.Field(f); info.DocFreq > 0 && hasField(term.Fields, field) {
				c.lists = append(c.lists, termPostings{fieldPostings{seg.postings(info), field}, i})
			}
		}
	}
	return c
}

func (c *docCursor) moveTo(doc uint32) *docCursor {
	c.doc = doc
	clear(c.freqs)
	for _, l := range c.lists {
		if seek(l.Postings, doc) == doc {
			c.freqs[l.term][l.field] = l.Freq()
		}
	}
	return c
}

func (c *docCursor) Freq(term int, f segment.Field) uint32 { return c.freqs[term][f] }
func (c *docCursor) Length(f segment.Field) uint64         { return c.segment.Lengths(f).Get(c.doc) }
func (c *docCursor) Bytes() uint64                         { return c.segment.Numbers(segment.Bytes).Get(c.doc) }
func (c *docCursor) FreqHistogram() segment.FreqHistogram  { return c.segment.freqHistograms()[c.doc] }

func (c *docCursor) Matches(clause *proto.Clause) bool {
	m, built := c.matchers[clause]
	if !built {
		m = c.segment.matcher(clause)
		c.matchers[clause] = m
	}
	return m != nil && m.matches(c.doc)
}

func (seg *segmentSearcher) freqHistograms() []segment.FreqHistogram {
	histograms, err := seg.FreqHistograms()
	seg.searcher.fail(err)
	return histograms
}
