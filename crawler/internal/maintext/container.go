package maintext

import (
	"slices"

	"github.com/seine-search/seine/crawler/internal/outline"
)

// chooseContainer returns the element that holds the main text, and whether that is a list of links and not prose.
func (f *Finder) chooseContainer() (best int, isList bool) {
	var bestScore float32
	for i := range f.Elements {
		if score := f.score(i); score >= bestScore && score > 0 {
			best, bestScore = i, score
		}
	}
	return best, false
}

func (f *Finder) score(i int) float32 {
	e, m := &f.Elements[i], &f.measures[i]
	if m.prose == 0 {
		return 0
	}
	purity := m.prose / (m.prose + m.clutter)
	score := m.trust * m.prose * purity
	switch {
	case e.Hints&outline.Body != 0:
		score *= 1.4
	case e.Hints&(outline.Article|outline.Main) != 0:
		score *= 1.2
	}
	if f.headline != 0 && !f.Contains(i, f.headline) {
		if headline := &f.Elements[f.headline]; e.End < headline.Start {
			score /= 3
		}
	}
	return score
}

// linesIn returns the lines that start within a span.
func (f *Finder) linesIn(s outline.Span) []line {
	search := func(offset int) int {
		i, _ := slices.BinarySearchFunc(f.lines, offset, func(l line, offset int) int { return l.Start - offset })
		return i
	}
	return f.lines[search(s.Start):search(s.End)]
}
