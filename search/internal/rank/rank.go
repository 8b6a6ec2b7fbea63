// Package rank holds the ranking models. A model says what one term in one field adds to a document's
// score; finding the documents with the highest sums is the engine's job, and is the same for all.
package rank

import (
	"github.com/seine-search/seine/internal/segment"
	"github.com/seine-search/seine/proto"
)

// A Model scores terms. It must go only by the statistics in the plan, which are those of the whole
// index, and by the document itself: scores then do not depend on shards or segments.
type Model interface {
	// Scorer scores one of a plan's terms in one field of a segment.
	Scorer(plan *proto.Plan, term *proto.ScoredTerm, field segment.Field, s *segment.Segment) Scorer
	// NameBonus is added to the score of a document that matches the plan's name.
	NameBonus(plan *proto.Plan) float64
}

// A Scorer scores the postings of one term in one field. No score is negative.
type Scorer interface {
	Score(doc, freq uint32) float64
	// Bound is no less than the score of any document with at most the impact's frequency and at least
	// its field length. The tighter it is, the more of the index is skipped.
	Bound(segment.Impact) float64
}
