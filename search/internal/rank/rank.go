// Package rank implements the ranking models. [Parse] returns a [Model] by its name, and [BM25] is the default.
// docs/ranking.md gives their formulas.
package rank

import (
	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/proto"
)

// A Model scores documents. It must use only the document and the statistics in the plan, which are those of the whole
// index. Scores then do not depend on shards or segments.
type Model interface {
	Scorer(plan *proto.Plan) func(Document) float64
}

// A Document is one match of a plan.
type Document interface {
	// Freq counts one of the plan's terms in a field. It is 0 in a field in which the term was not asked for.
	Freq(term int, f segment.Field) uint32
	Length(segment.Field) uint64
	// Bytes and FreqHistogram describe the content: the title and the main text.
	Bytes() uint64
	FreqHistogram() segment.FreqHistogram
	// Matches reports whether the document meets a clause.
	Matches(*proto.Clause) bool
}

// contentFreq counts a term for the models that know no fields.
func contentFreq(d Document, term int) float64 {
	return float64(d.Freq(term, segment.Title) + d.Freq(term, segment.Body))
}

func average(sum uint64, c *proto.Collection) float64 {
	return max(float64(sum)/float64(max(c.Docs, 1)), 1)
}
