package rank

import (
	"math"

	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/proto"
)

// BM25 is the default model: a weighted sum of BM25 in each field. A term has one idf for all fields,
// since a word that is rare only in titles is not a rare word.
//
// It is the only model with upper bounds on what a term adds, so the only one under which the engine prunes.
type BM25 struct {
	weights fieldWeights
	k1      float64 // how slowly repeats of a term stop counting
	b       float64 // how much a long field is penalized
}

type fieldWeights [segment.TextFields]float64

const (
	// anchorB is low because much anchor text is a sign of a good page, not of a wordy one.
	anchorB = 0.3
	// nameWeight is the bonus for a document that the query names, as a multiple of the query's idf.
	nameWeight = 2
	// boilerplateShare is how much of its field's weight a term has outside the main text. It is so low that one
	// occurrence in a main text of 100 times the average length still scores more than any number in a menu.
	boilerplateShare = 0.01
)

// Default returns BM25 with its default parameters.
func Default() *BM25 {
	return &BM25{k1: 1.2, b: 0.75, weights: fieldWeights{
		segment.Title: 0.5, segment.Headings: 0.2, segment.Body: 1, segment.Anchor: 0.7, segment.URL: 0.2,
	}}
}

// Scorer implements Model.
func (m *BM25) Scorer(plan *proto.Plan) func(Document) float64 {
	return func(d Document) (score float64) {
		for i, term := range plan.Terms {
			for f := range segment.PositionalFields {
				if freq := d.Freq(i, f); freq > 0 {
					score += m.Term(plan, term, f).Score(freq, uint32(d.Length(f)))
				}
			}
		}
		if plan.Name != nil && d.Matches(plan.Name) {
			score += m.NameBonus(plan)
		}
		return score
	}
}

// Term scores one of a plan's terms in one field.
func (m *BM25) Term(plan *proto.Plan, term *proto.ScoredTerm, f segment.Field) TermScorer {
	b, c := m.b, plan.Collection
	if f != f.Parent() { // the length of boilerplate says nothing of a page
		return TermScorer{saturation: term.Weight * IDF(c.Docs, term.DocFreq) * m.weights[f.Parent()] * boilerplateShare * (m.k1 + 1), fixed: m.k1}
	}
	if f == segment.Anchor {
		b = min(b, anchorB)
	}
	return TermScorer{
		saturation: term.Weight * IDF(c.Docs, term.DocFreq) * m.weights[f] * (m.k1 + 1),
		fixed:      m.k1 * (1 - b),
		perWord:    m.k1 * b / average(c.Lengths[f], c),
	}
}

// NameBonus is added to the score of a document that matches the plan's name.
func (m *BM25) NameBonus(plan *proto.Plan) (bonus float64) {
	if m.weights[segment.Title] == 0 {
		return 0
	}
	for _, term := range plan.Terms {
		// Even a name made of the commonest words deserves something.
		bonus += float64(nameWeight * term.Weight * max(IDF(plan.Collection.Docs, term.DocFreq), 0.1))
	}
	return bonus
}

// IDF is BM25's inverse document frequency, which is always above 0.
func IDF(docs, docFreq uint64) float64 {
	return math.Log((float64(docs) + 1) / (float64(min(docFreq, docs)) + 0.5))
}

// A TermScorer scores one term in one field.
type TermScorer struct {
	saturation     float64 // the score that a rising frequency approaches
	fixed, perWord float64 // k1 × (1 - b + b × length / average length) is fixed + perWord × length
}

// Score is never negative, and neither falls with the frequency nor rises with the field's length.
func (s TermScorer) Score(freq, length uint32) float64 {
	// The conversion forbids a fused multiply-add, which would round differently on some processors.
	return s.saturation * float64(freq) / (float64(freq) + s.fixed + float64(s.perWord*float64(length)))
}
