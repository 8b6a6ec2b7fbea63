package maintext

import (
	"github.com/seine-search/seine/crawler/internal/outline"
)

// keep returns the spans of the main text, given its container.
func (f *Finder) keep(container int, isList bool) (spans []outline.Span) {
	c := &f.Elements[container]
	trust := f.measures[container].trust
	lines := f.linesIn(c.Span)
	for i := range lines {
		l := &lines[i]
		l.kept = f.measures[l.owner].trust >= trust
	}
	// trim
	for i := len(lines) - 1; i >= 0; i-- {
		l := &lines[i]
		if l.kept && !l.isLinks() && !l.heading {
			break
		}
		l.kept = false
	}
	for i := range lines {
		l := &lines[i]
		if l.kept && !l.isLinks() {
			break
		}
		l.kept = false
	}
	if f.headline != 0 {
		headline := &f.Elements[f.headline]
		for i, lines := 0, f.linesIn(headline.Span); i < len(lines); i++ {
			lines[i].kept = true
		}
		if headline.End < c.Start && c.Start-headline.End < 2000 {
			lines := f.linesIn(outline.Span{Start: headline.End, End: c.Start})
			for i := range lines {
				l := &lines[i]
				l.kept = l.prose >= 80 && f.measures[l.owner].trust >= min(trust, f.measures[f.headline].trust)
			}
		}
	}
	for i := range f.lines {
		l := &f.lines[i]
		if !l.kept {
			continue
		}
		if last := len(spans) - 1; last >= 0 && spans[last].End+1 == l.Start {
			spans[last].End = l.End
		} else {
			spans = append(spans, l.Span)
		}
	}
	return spans
}
