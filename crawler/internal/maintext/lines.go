package maintext

import (
	"cmp"
	"slices"
	"sort"
	"strings"
	"unicode/utf8"

	"github.com/seine-search/seine/crawler/internal/outline"
)

// Lengths are in bytes. A Chinese or Korean character takes three, and says about as much as three letters.
const (
	// paragraphLength is the length of a short paragraph.
	paragraphLength = 120
	// layoutCell is the length from which a table's cell is a part of the layout, and shares no line with its neighbours.
	layoutCell = 200
	// maxWrappers is how many of the elements around a line are read to tell what it is.
	maxWrappers = 5
	// maxLines bounds a Finder's memory. The last line takes all that is left.
	maxLines = outline.MaxElements
)

// line is a paragraph, a heading, an item of a list or a row of a table.
type line struct {
	outline.Span
	owner int // the innermost element that covers it
	first int // the first element that starts within it, or after it
	list  int // the list of which it is an item, or 0
	links int // bytes
	prose float32

	heading, bold bool
	cell          bool // it is in a table of data, or in a list of definitions
	term          bool // of a definition, or of a table of contents
	kept          bool
}

// isLinks reports whether a line is links with at most a few words around them.
func (l *line) isLinks() bool { return l.links*3 > l.Len()*2 && l.Len()-l.links < paragraphLength/2 }

// cutLines fills f.lines, and gives the weight of each to its owner.
func (f *Finder) cutLines() {
	f.lines = slices.Grow(f.lines[:0], min(strings.Count(f.Text, "\n"), maxLines)+1)
	cuts, links, next, owner := f.cellEdges(), f.Links, 1, 0
	for start := 0; start < len(f.Text); {
		l := line{Span: outline.Span{Start: start, End: len(f.Text)}}
		if len(f.lines) < maxLines {
			l.End, cuts = f.lineEnd(start, cuts)
		}
		for l.first = next; next < len(f.Elements) && f.Elements[next].Start <= start; next++ {
			owner = next
			if f.Elements[next].Start < start {
				l.first = next + 1
			}
		}
		for !f.Elements[owner].Covers(l.Span) {
			owner = int(f.Elements[owner].Parent)
		}
		l.owner = owner
		for len(links) > 0 && links[0].End <= start {
			links = links[1:]
		}
		for _, link := range links {
			if link.Start >= l.End {
				break
			}
			l.links += min(link.End, l.End) - max(link.Start, start)
		}
		f.describe(&l)
		f.weigh(&l)
		f.lines, start = append(f.lines, l), l.End+1
	}
}

// cellEdges returns the offsets of the spaces around the cells that lay out the page, in order.
func (f *Finder) cellEdges() []int {
	f.cuts = f.cuts[:0]
	for i := range f.Elements {
		if e := &f.Elements[i]; e.Len() >= layoutCell && e.Tag == "td" {
			f.cuts = append(f.cuts, e.Start-1, e.End)
		}
	}
	slices.Sort(f.cuts)
	return f.cuts
}

// lineEnd returns the end of the line at start, and the cuts that lie beyond it.
func (f *Finder) lineEnd(start int, cuts []int) (end int, rest []int) {
	for len(cuts) > 0 && (cuts[0] <= start || cuts[0] == len(f.Text) || f.Text[cuts[0]] != ' ') {
		cuts = cuts[1:]
	}
	end = len(f.Text)
	if len(cuts) > 0 {
		end = cuts[0]
	}
	if length := strings.IndexByte(f.Text[start:end], '\n'); length >= 0 {
		end = start + length
	}
	return end, cuts
}

// describe reads what the elements around a line make of it.
func (f *Finder) describe(l *line) {
	for i, steps := l.owner, 0; i != 0 && steps < maxWrappers; i, steps = int(f.Elements[i].Parent), steps+1 {
		switch e := &f.Elements[i]; e.Tag {
		case "b", "strong":
			l.bold = l.bold || e.Span == l.Span
		case "tr", "dd":
			l.cell = l.cell || e.Len() < 2*layoutCell
		case "dt":
			l.cell, l.term = true, true
		case "li":
			l.list = cmp.Or(l.list, int(e.Parent))
		default:
			l.heading = l.heading || e.HeadingLevel() > 0 && e.Len() < 3*paragraphLength
		}
	}
}

// weigh counts a line as prose or as clutter. A long line is prose in any case, and a short one the more so if it is a sentence.
func (f *Finder) weigh(l *line) {
	m, own := &f.measures[l.owner], float32(l.Len()-l.links)
	isCode := f.Elements[l.owner].Inherited&outline.Code != 0
	w := weight{length: float32(l.Len())}
	switch paragraphs := own / paragraphLength; {
	case l.isLinks() && l.term:
		w.prose = w.length / 10
	case l.isLinks():
		if !l.cell && !isCode {
			w.clutter = w.length
		}
	case l.heading:
		w.prose = own / 2
	case isCode:
		w.prose = own
	case l.cell:
		w.prose = own * min(1, 0.5+paragraphs/3)
	case endsSentence(f.TextOf(l.Span)):
		w.prose = own * min(1, 0.4+paragraphs)
	default:
		w.prose = own * min(1, 0.1+paragraphs/3)
		if l.list == 0 {
			w.clutter = (own - w.prose) / 4
		}
	}
	l.prose = w.prose
	m.own.add(w)
	m.links, m.lines = m.links+int32(l.links), m.lines+1
}

func endsSentence(text string) bool {
	last, _ := utf8.DecodeLastRuneInString(strings.TrimRight(text, `"')”“»’」』）`))
	return strings.ContainsRune(".!?:。！？：।؟", last)
}

// linesIn returns the lines that start within a span.
func (f *Finder) linesIn(s outline.Span) []line { return f.lines[f.lineAt(s.Start):f.lineAt(s.End)] }

// lineAt returns the index of the first line that starts at offset or later.
func (f *Finder) lineAt(offset int) int {
	return sort.Search(len(f.lines), func(i int) bool { return f.lines[i].Start >= offset })
}
