package rank

import (
	"math"

	"github.com/seine-search/seine/internal/segment"
	"github.com/seine-search/seine/proto"
)

// BM25 is the default model: a weighted sum of BM25 in each field. A term has one idf for all fields,
// since a word that is rare only in titles is not a rare word.
type BM25 struct {
	Fields [segment.TextFields]FieldParameters
	// Name is the bonus for a document that the query names, as a multiple of the query's idf.
	Name float64
}

// FieldParameters are BM25's parameters for one field.
type FieldParameters struct {
	Weight float64
	K1     float64 // how slowly repeats of a term stop counting
	B      float64 // how much a long field is held against a document, from 0 to 1
}

// Default returns the ranking that search uses.
func Default() *BM25 {
	return &BM25{
		Fields: [segment.TextFields]FieldParameters{
			segment.Title:    {Weight: 0.5, K1: 1.2, B: 0.75},
			segment.Headings: {Weight: 0.2, K1: 1.2, B: 0.75},
			segment.Body:     {Weight: 1, K1: 1.2, B: 0.75},
			segment.Anchor:   {Weight: 0.7, K1: 1.2, B: 0.3},
			segment.URL:      {Weight: 0.2, K1: 1.2, B: 0.75},
		},
		Name: 2,
	}
}

// Scorer implements Model.
func (m *BM25) Scorer(plan *proto.Plan, term *proto.ScoredTerm, field segment.Field, s *segment.Segment) Scorer {
	p, c := m.Fields[field], plan.Collection
	averageLength := max(float64(c.Lengths[field])/float64(max(c.Docs, 1)), 1)
	return &bm25Scorer{
		ceiling: term.Weight * idf(c, term) * p.Weight * (p.K1 + 1),
		fixed:   p.K1 * (1 - p.B),
		perWord: p.K1 * p.B / averageLength,
		lengths: s.Lengths(field),
	}
}

// NameBonus implements Model.
func (m *BM25) NameBonus(plan *proto.Plan) (bonus float64) {
	for _, term := range plan.Terms {
		// Even a name made of the commonest words deserves something.
		bonus += float64(m.Name * term.Weight * max(idf(plan.Collection, term), 0.1))
	}
	return bonus
}

func idf(c *proto.Collection, term *proto.ScoredTerm) float64 {
	n := float64(min(term.DocFreq, c.Docs))
	return math.Log(1 + (float64(c.Docs)-n+0.5)/(n+0.5))
}

type bm25Scorer struct {
	ceiling, fixed, perWord float64
	lengths                 segment.Column
}

func (s *bm25Scorer) Score(doc, freq uint32) float64 {
	return s.Bound(segment.Impact{Freq: freq, Length: uint32(s.lengths.Get(doc))})
}

func (s *bm25Scorer) Bound(i segment.Impact) float64 {
	freq := float64(i.Freq)
	// The conversion forbids a fused multiply-add, which would round differently on some processors.
	return s.ceiling * freq / (freq + s.fixed + float64(s.perWord*float64(i.Length)))
}
