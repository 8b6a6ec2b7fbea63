package feedback

import (
	"cmp"
	"slices"
)

// Smooth moves the score of each relevant document towards those of the few that are most like it, since
// documents that are alike tend to be relevant together. Each counts by its cosine, and the document itself by 1.
func (e *Evidence) Smooth(scores []float64, neighbours int) []float64 {
	type neighbour struct{ cosine, score float64 }
	smoothed := make([]float64, len(scores))
	for i, cosines := range e.cosines() {
		var others []neighbour
		for j, cosine := range cosines {
			if j != i {
				others = append(others, neighbour{cosine, scores[j]})
			}
		}
		slices.SortStableFunc(others, func(a, b neighbour) int { return cmp.Compare(b.cosine, a.cosine) })
		sum, whole := scores[i], 1.0
		for _, n := range others[:min(len(others), neighbours)] {
			sum, whole = sum+n.cosine*n.score, whole+n.cosine
		}
		smoothed[i] = sum / whole
	}
	return smoothed
}

// cosines compares the ltc vectors of each pair of relevant documents.
func (e *Evidence) cosines() [][]float64 {
	type posting struct {
		doc    int
		weight float64
	}
	postings, cosines := map[string][]posting{}, make([][]float64, len(e.Relevant))
	for i, d := range e.Relevant {
		cosines[i] = make([]float64, len(e.Relevant))
		for t, weight := range e.ltc(d) {
			earlier := postings[d.Terms[t]]
			for _, other := range earlier {
				cosines[i][other.doc] += weight * other.weight
			}
			postings[d.Terms[t]] = append(earlier, posting{i, weight})
		}
		for j := range i {
			cosines[j][i] = cosines[i][j]
		}
	}
	return cosines
}
