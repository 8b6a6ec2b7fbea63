package rank

import (
	"math"
	"slices"

	"github.com/seine-search/seine/proto"
)

// Boolean is an extended Boolean model. It grades a plan's logic, from term weights between 0 and 1.
type Boolean struct {
	and, or operator
	// Strict says that an AND is 0 unless all its operands are above 0.
	Strict bool
}

// An operator combines the grades of two or more operands. It may reorder or overwrite them.
type operator func(grades []float64) float64

func fuzzy() Boolean {
	return Boolean{and: slices.Min[[]float64], or: slices.Max[[]float64], Strict: true}
}

func wallerKraft(and, or float64) Boolean {
	mix := func(r float64) operator {
		return func(w []float64) float64 { return (1-r)*slices.Min(w) + r*slices.Max(w) }
	}
	return Boolean{and: mix(and), or: mix(or)}
}

func paice(and, or float64) Boolean {
	decay := func(w []float64, r float64) float64 {
		sum, whole, factor := 0.0, 0.0, 1.0
		for _, grade := range w {
			sum, whole, factor = sum+factor*grade, whole+factor, factor*r
		}
		return sum / whole
	}
	return Boolean{
		and: func(w []float64) float64 { slices.Sort(w); return decay(w, and) },
		or:  func(w []float64) float64 { slices.Sort(w); slices.Reverse(w); return decay(w, or) },
	}
}

// pNorm, byOrder, weighs each operand half as much as the one before it, and the last two alike.
func pNorm(p float64, byOrder bool) Boolean {
	halving := math.Pow(0.5, p)
	or := func(w []float64) float64 {
		sum, whole, weight := 0.0, 0.0, 1.0
		for i, grade := range w {
			if sum, whole = sum+weight*math.Pow(grade, p), whole+weight; byOrder && i+2 < len(w) {
				weight *= halving
			}
		}
		return math.Pow(sum/whole, 1/p)
	}
	return Boolean{or: or, and: func(w []float64) float64 {
		for i := range w {
			w[i] = 1 - w[i]
		}
		return 1 - or(w)
	}}
}

func infiniteOne(r float64) Boolean {
	mix := func(extreme operator) operator {
		return func(w []float64) float64 {
			sum := 0.0
			for _, grade := range w {
				sum += grade
			}
			return r*extreme(w) + (1-r)*sum/float64(len(w))
		}
	}
	return Boolean{and: mix(slices.Min), or: mix(slices.Max)}
}

// Scorer implements Model.
func (m Boolean) Scorer(plan *proto.Plan) func(Document) float64 {
	if plan.Logic == nil {
		return func(Document) float64 { return 0 }
	}
	return m.grader(plan, plan.Logic)
}

func (m Boolean) grader(plan *proto.Plan, c *proto.Clause) func(Document) float64 {
	if c.Op == proto.Clause_TERMS {
		return termGrader(plan, c)
	}
	children, grades := make([]func(Document) float64, len(c.Children)), make([]float64, len(c.Children))
	for i, child := range c.Children {
		children[i] = m.grader(plan, child)
	}
	return func(d Document) float64 {
		for i, child := range children {
			grades[i] = child(d)
		}
		switch {
		case c.Op == proto.Clause_AND:
			return m.and(grades)
		case c.Op == proto.Clause_OR:
			return m.or(grades)
		case c.Op == proto.Clause_NOT:
			return 1 - grades[0]
		case !d.Matches(c): // a phrase, a wildcard, a filter: it is there or it is not
			return 0
		case len(grades) == 0:
			return 1
		}
		return slices.Max(grades)
	}
}

// termGrader weighs the best of a clause's terms by tf / max tf × idf / max idf.
func termGrader(plan *proto.Plan, c *proto.Clause) func(Document) float64 {
	var terms []int
	var weights []float64
	for i, term := range plan.Terms {
		if term.Fields == c.Fields && slices.Contains(c.Terms, term.Term) {
			terms, weights = append(terms, i), append(weights, relativeIDF(plan.Collection.Docs, term.ContentDocFreq))
		}
	}
	return func(d Document) (grade float64) {
		for i, term := range terms {
			if tf := contentFreq(d, term); tf > 0 {
				grade = max(grade, weights[i]*tf/max(shapeOf(d.Spectrum(), 0).maxFreq, tf))
			}
		}
		return grade
	}
}
