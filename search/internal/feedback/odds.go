package feedback

import (
	"maps"
	"math"
	"slices"

	"github.com/seine-search/seine/proto"
)

// counts are a term's place in the table of relevance: r of the R relevant documents hold it, and n of all N.
type counts struct{ r, R, n, N float64 }

// holders counts the relevant documents that hold each of their terms.
func (e *Evidence) holders() vector {
	holders := vector{}
	for _, d := range e.Relevant {
		for _, term := range d.Terms {
			holders[term]++
		}
	}
	return holders
}

func (e *Evidence) counts(term string, r float64) counts {
	c := counts{r: r, R: float64(len(e.Relevant)), n: max(float64(e.DocFreqs[term]), r)}
	c.N = max(float64(e.Docs), c.n+c.R-r) // the index may have changed between the steps
	return c
}

// byOdds weighs a term by the log of its odds p in relevant documents over its odds q in the others. It is worth
// that times p - q, which is how far it sets the two kinds apart.
func (e *Evidence) byOdds(estimate func(term string, c counts) (p, q float64)) (weights, worth vector) {
	weights, worth = vector{}, vector{}
	holders := e.holders()
	for _, term := range slices.Concat(slices.Collect(maps.Keys(holders)), slices.Collect(maps.Keys(e.Query))) {
		if p, q := estimate(term, e.counts(term, holders[term])); 0 < q && q < p && p < 1 {
			weights[term] = math.Log(p * (1 - q) / (q * (1 - p)))
			worth[term] = weights[term] * (p - q)
		}
	}
	return weights, worth
}

func (c counts) smoothed(by float64) (p, q float64) {
	return (c.r + by) / (c.R + 1), (c.n - c.r + by) / (c.N - c.R + 1)
}

func prCl(e *Evidence) (weights, worth vector) {
	return e.byOdds(func(_ string, c counts) (p, q float64) { return c.smoothed(0.5) })
}

func prAdj(e *Evidence) (weights, worth vector) {
	return e.byOdds(func(_ string, c counts) (p, q float64) { return c.smoothed(c.n / c.N) })
}

// sRPI does not read the other documents that hold a term. It takes the term to weigh as much in them as in the
// relevant ones that hold it, and adds half a document so that q is never 0.
func sRPI(e *Evidence) (weights, worth vector) {
	const almostOne = 0.999 // for documents of one term
	sums := vector{}
	for _, d := range e.Relevant {
		e.add(sums, 1, d)
	}
	return e.byOdds(func(term string, c counts) (p, q float64) {
		return min(sums[term]/c.R, almostOne), sums[term] / max(c.r, 1) * (c.n - c.r + 0.5) / (c.N - c.R + 1)
	})
}

// Recurring lists the terms that Related chooses from. It needs no DocFreqs, and Related needs only theirs.
func (e *Evidence) Recurring() (terms []string) {
	words := e.Words()
	for term, r := range e.holders() {
		if word := words[term]; word != "" && e.Query[term] == 0 && isTelling(term, word) && int(r) >= min(2, len(e.Relevant)) {
			terms = append(terms, term)
		}
	}
	return terms
}

// Related lists the words of those terms that are most typical of the relevant documents: by their share of those,
// times the log of how much greater that is than their share of all.
func (e *Evidence) Related(terms []string, n int) (related []*proto.WeightedWord) {
	words, holders, worth := e.Words(), e.holders(), vector{}
	for _, term := range terms {
		if c, word := e.counts(term, holders[term]), words[term]; c.r/c.R > c.n/(c.N+1) {
			worth[word] = max(worth[word], c.r/c.R*math.Log(c.r/c.R*(c.N+1)/c.n))
		}
	}
	for _, word := range best(slices.Collect(maps.Keys(worth)), worth, n) {
		related = append(related, &proto.WeightedWord{Word: word, Weight: worth[word]})
	}
	return related
}
