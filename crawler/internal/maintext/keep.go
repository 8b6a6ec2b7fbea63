package maintext

import (
	"strings"

	"github.com/seine-search/seine/crawler/internal/outline"
)

// Lengths, in bytes.
const (
	maxCredit  = 300
	maxLabel   = 60
	minSummary = 100
	// maxHead is the most that may lie between the headline and the container, for a summary to be sought there.
	maxHead = 2500
)

// keepLines marks the lines of the main text.
func (f *Finder) keepLines(c choice) {
	m := &f.measures[c.container]
	lines, links := f.linesIn(f.Elements[c.container].Span), 0
	for i := range lines {
		l := &lines[i]
		l.kept = f.measures[l.owner].doubts <= m.doubts
		if l.kept && l.isLinks() {
			links += l.Len()
		}
	}
	// In a manual, which is what has code, a line of links is a reference and not a distraction.
	if !c.isList && f.Elements[c.container].Within&outline.Code == 0 && float32(links) < 0.4*m.content.length {
		for i := range lines {
			lines[i].kept = lines[i].kept && !f.isDistraction(&lines[i])
		}
		if !c.isThread {
			f.dropTail(lines, c.container)
		}
		f.dropEmptySections(lines)
	}
	if f.Headline != 0 && f.Elements[f.Headline].Start <= f.Elements[c.container].End {
		f.keepHead(c.container)
	}
}

// isDistraction recognises a line of an article that only leads elsewhere, or that credits a picture.
func (f *Finder) isDistraction(l *line) bool {
	text := f.TextOf(l.Span)
	switch {
	case l.cell || f.Elements[l.owner].Inherited&outline.Code != 0:
		return false
	case l.isLinks():
		list := f.measures[l.list].content
		return !l.heading && !strings.Contains(text, "://") && (l.list == 0 || list.prose < list.clutter/2)
	}
	return l.Len() < maxCredit && isCredit(text)
}

func isCredit(text string) bool {
	for _, sign := range [...]string{"©", "ⓒ", "Foto:", "Fotos:", "Photo:", "Bild:", "Image:", "Credit:", "사진=", "图片来源"} {
		if strings.Contains(text, sign) {
			return true
		}
	}
	return false
}

// dropTail drops the scraps that follow the element which has nearly all of the container's prose.
func (f *Finder) dropTail(lines []line, container int) {
	core, m := &f.Elements[container], &f.measures[container]
	for i := container; i < int(f.Elements[container].After); i++ {
		if inner := &f.measures[i]; inner.content.prose >= 0.85*m.content.prose && inner.doubts == m.doubts && inner.lines > 1 {
			core = &f.Elements[i]
		}
	}
	if int(core.After) < len(f.Elements) && core.Class != "" && f.Elements[core.After].Class == core.Class {
		return // it is one section among others
	}
	for i := len(lines) - 1; i >= 0 && lines[i].Start > core.End; i-- {
		if l := &lines[i]; l.prose < paragraphLength && !l.heading && !l.cell {
			l.kept = false
		}
	}
}

// dropEmptySections drops the headings and labels under which nothing is kept, or only links stood.
func (f *Finder) dropEmptySections(lines []line) {
	followed := false // by a line that is kept, with no dropped links between
	for i := len(lines) - 1; i >= 0; i-- {
		l := &lines[i]
		isLabel := l.Len() < maxLabel && (l.bold || f.Text[l.End-1] == ':') && !l.cell
		switch {
		case !l.kept:
			followed = followed && !l.isLinks()
		case l.heading && l.Len() < paragraphLength || isLabel:
			l.kept = followed || l.heading && opensWithText(lines[i+1:])
		default:
			followed = true
		}
	}
}

// opensWithText reports whether one of the first lines of a section is kept.
func opensWithText(lines []line) bool {
	for i := range lines[:min(len(lines), 3)] {
		if l := &lines[i]; l.heading || l.kept {
			return !l.heading
		}
	}
	return false
}

// keepHead keeps the headline and the summary between it and the container, and drops the scraps above it.
func (f *Finder) keepHead(container int) {
	headline, c := &f.Elements[f.Headline], &f.Elements[container]
	mark := func(start, end int, keep func(*line) bool) {
		for i, lines := 0, f.linesIn(outline.Span{Start: start, End: end}); i < len(lines); i++ {
			lines[i].kept = keep(&lines[i])
		}
	}
	if above := headline.Start - c.Start; above > 0 && above < c.Len()/8 {
		mark(c.Start, headline.Start, func(l *line) bool { return l.kept && (l.prose >= paragraphLength*2/3 || l.End > headline.Start) })
	}
	mark(headline.Start, headline.End, func(*line) bool { return true })
	if gap := c.Start - headline.End; gap > 0 && gap <= maxHead {
		doubts := max(f.measures[container].doubts, f.measures[f.Headline].doubts)
		mark(headline.End, c.Start, func(l *line) bool {
			isSummary := l.Len()-l.links >= minSummary || f.Elements[l.owner].Inherited&outline.Lead != 0
			return isSummary && !l.isLinks() && f.measures[l.owner].doubts <= doubts && !f.isDistraction(l)
		})
	}
}

// spans returns the lines that are kept.
func (f *Finder) spans() (spans []outline.Span) {
	for i := range f.lines {
		l := &f.lines[i]
		if !l.kept {
			continue
		}
		switch s, last := f.trimmed(l), len(spans)-1; {
		case s.Len() == 0:
		case last >= 0 && spans[last].End+1 == s.Start:
			spans[last].End = s.End
		default:
			spans = append(spans, s)
		}
	}
	return spans
}

// trimmed returns a line without the buttons and credits at its ends, such as a wiki's "[edit]".
func (f *Finder) trimmed(l *line) outline.Span {
	const extras = outline.Control | outline.Caption | outline.Footer | outline.Navigation
	s := l.Span
	if f.Elements[l.owner].Within&extras == 0 {
		return s
	}
	for i := l.first; i < len(f.Elements) && f.Elements[i].Start < s.End; i++ {
		switch e := &f.Elements[i]; {
		case !f.measures[i].boilerplate || e.Hints&extras == 0 || !s.Covers(e.Span) || e.Span == l.Span:
		case e.Hints&extras == outline.Navigation && e.Tag != "a": // a manual names the items of a program's menus
		case e.End == s.End:
			s.End = s.Start + len(strings.TrimRight(f.Text[s.Start:e.Start], " "))
		case e.Start == s.Start:
			s.Start = s.End - len(strings.TrimLeft(f.Text[e.End:s.End], " "))
		}
	}
	return s
}
