package engine

import (
	"cmp"
	"slices"

	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/rank"
)

// explain lists the parts of a document's score, the largest first.
func (seg *segmentSearcher) explain(plan *proto.Plan, doc uint32) (parts []*proto.ScorePart) {
	defer seg.searcher.releasePostings()
	switch model := seg.searcher.model(plan).(type) {
	case *rank.BM25:
		parts = seg.explainBM25(plan, model, doc)
	case rank.Model:
		parts = seg.explainByOmission(plan, model, doc)
	}
	slices.SortFunc(parts, func(a, b *proto.ScorePart) int {
		return cmp.Or(cmp.Compare(b.Score, a.Score), cmp.Compare(a.Term, b.Term), cmp.Compare(a.Field, b.Field))
	})
	return parts
}

func (seg *segmentSearcher) explainBM25(plan *proto.Plan, model *rank.BM25, doc uint32) (parts []*proto.ScorePart) {
	if name := seg.matcher(plan.Name); name != nil && name.matches(doc) {
		parts = append(parts, &proto.ScorePart{Field: "name", Score: toFixed(model.NameBonus(plan)).float()})
	}
	for _, l := range seg.scoredLists(plan, model) {
		if sum := l.scoreOf(doc); l.Doc() == doc {
			parts = append(parts, &proto.ScorePart{
				Term: l.term.Term, Field: l.field.String(), Score: sum.float(),
				Freq: l.Freq(), Length: uint32(seg.Lengths(l.field).Get(doc)), DocFreq: l.term.DocFreq,
			})
		}
	}
	return parts
}

// explainByOmission credits each term with what the document's score would lose without it.
func (seg *segmentSearcher) explainByOmission(plan *proto.Plan, model rank.Model, doc uint32) (parts []*proto.ScorePart) {
	score, c := model.Scorer(plan), seg.docCursor(plan).moveTo(doc)
	total := score(c)
	for i, term := range plan.Terms {
		freqs := c.freqs[i]
		if freqs == [segment.PositionalFields]uint32{} {
			continue
		}
		clear(c.freqs[i][:])
		parts = append(parts, &proto.ScorePart{
			Term: term.Term, Field: "content", Score: total - score(c), DocFreq: term.ContentDocFreq,
			Freq: freqs[segment.Title] + freqs[segment.Body], Length: uint32(c.Length(segment.Title) + c.Length(segment.Body)),
		})
		c.freqs[i] = freqs
	}
	return parts
}
