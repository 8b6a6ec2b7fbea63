package maintext

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/seine-search/seine/crawler/internal/outline"
)

// Lengths are in bytes. A Chinese or Korean character takes three, and says about as much as three letters.
const (
	// paragraphLength is the length from which a line counts fully as prose.
	paragraphLength = 120
	// layoutCell is the length from which a table's cell is a part of the layout, and shares no line with its neighbours.
	layoutCell = 200
)

// line is a paragraph, a heading, an item of a list or a row of a table.
type line struct {
	outline.Span
	owner   int // the innermost element that covers it
	links   int // bytes
	prose   float32
	heading bool
	kept    bool
}

// isLinks reports whether a line is links with at most a few words around them.
func (l *line) isLinks() bool { return l.links*3 > l.Len()*2 && l.Len()-l.links < paragraphLength/2 }

// cutLines fills f.lines, and gives the weight of each to its owner.
func (f *Finder) cutLines() {
	f.cuts = f.cuts[:0]
	for i := range f.Elements {
		if e := &f.Elements[i]; e.Len() >= layoutCell && e.Tag == "td" {
			f.cuts = append(f.cuts, e.Start-1, e.End)
		}
	}
	slices.Sort(f.cuts)
	f.lines = f.lines[:0]
	cuts, links, last := f.cuts, f.Links, 0
	for start := 0; start < len(f.Text); {
		l := line{Span: outline.Span{Start: start, End: len(f.Text)}}
		if length := strings.IndexByte(f.Text[start:], '\n'); length >= 0 {
			l.End = start + length
		}
		for ; len(cuts) > 0 && cuts[0] < l.End; cuts = cuts[1:] {
			if cuts[0] > start && f.Text[cuts[0]] == ' ' {
				l.End = cuts[0]
			}
		}
		for last+1 < len(f.Elements) && f.Elements[last+1].Start <= start {
			last++
		}
		for l.owner = last; !f.Elements[l.owner].Covers(l.Span); {
			l.owner = int(f.Elements[l.owner].Parent)
		}
		for ; len(links) > 0 && links[0].Start < l.End; links = links[1:] {
			l.links += max(0, min(links[0].End, l.End)-max(links[0].Start, start))
			if links[0].End > l.End {
				break
			}
		}
		f.weigh(&l)
		f.lines, start = append(f.lines, l), l.End+1
	}
}

func (f *Finder) weigh(l *line) {
	for i := l.owner; i != 0 && f.Elements[i].Len() == l.Len(); i = int(f.Elements[i].Parent) {
		l.heading = l.heading || f.Elements[i].HeadingLevel() > 0
	}
	m := &f.measures[l.owner]
	m.links += int32(l.links)
	m.lines++
	own := float32(l.Len() - l.links)
	switch {
	case l.isLinks():
		m.clutter += float32(l.Len())
		return
	case l.heading:
		l.prose = own / 4
	case endsSentence(f.TextOf(l.Span)):
		l.prose = own * min(1, 0.4+own/paragraphLength)
	default:
		l.prose = own * min(1, 0.1+own/paragraphLength/2)
		m.clutter += (own - l.prose) / 4
	}
	m.allProse += l.prose
	m.prose += l.prose
}

func endsSentence(text string) bool {
	last, _ := utf8.DecodeLastRuneInString(strings.TrimRight(text, `"')”“»’」』）`))
	return strings.ContainsRune(".!?:。！？：।؟", last)
}
