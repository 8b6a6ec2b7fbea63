// Package pagemeta reads what a page says of itself: its headline, author, description and date.
//
// Each has several sources: JSON-LD (linkeddata.go), meta elements (declared.go), the page's own text near the headline
// and the main text, and for a date the URL. headline.go, author.go and date.go choose among them.
package pagemeta

import (
	"cmp"
	"iter"
	"time"

	"github.com/seine-search/seine/crawler/internal/outline"
)

// Page is what is known of a page besides its declarations.
type Page struct {
	*outline.Outline
	Title    string
	Headline int            // the element that FindHeadline chose, or 0
	Main     []outline.Span // the main text
	Path     string         // of its URL
	Lang     string         // as declared, such as "en-GB"
	Served   time.Time      // by the server's clock, if it is known
}

// Metadata is what a page says of itself. Any field may be empty. The strings may be slices of the source, with its white space.
type Metadata struct {
	Headline, Author, Description string
	Date                          Date
}

// Read gathers a page's metadata. It must follow FindHeadline.
func (d *Declared) Read(p *Page) Metadata {
	return Metadata{
		Headline: d.headline(p), Author: d.author(p), Description: cmp.Or(d.meta.description, d.linked.description), Date: d.date(p),
	}
}

// How far from the headline or from either end of the main text a byline may be, in bytes.
const (
	reachBefore = 200
	reachAfter  = 500
)

// aside are the parts of a page whose names and dates belong to something else.
const aside = outline.Comments | outline.Sidebar | outline.Promotion | outline.Teaser | outline.Overlay | outline.Navigation | outline.Caption

// landmark is a place near which bylines stand, and how much being near it counts.
type landmark struct {
	outline.Span
	weight float64
}

func (p *Page) landmarks() (marks []landmark) {
	at := func(offset int) outline.Span { return outline.Span{Start: offset, End: offset} }
	if p.Headline != 0 {
		marks = append(marks, landmark{p.Elements[p.Headline].Span, 1})
	}
	if len(p.Main) > 0 {
		marks = append(marks, landmark{at(p.Main[0].Start), 0.7}, landmark{at(longestOf(p.Main).Start), 0.7}, landmark{at(p.Main[len(p.Main)-1].End), 0.6})
	}
	return marks
}

// nearness rates a place as that of a byline, from the landmark's weight just below it down to 0 or less.
func (l landmark) nearness(s outline.Span) float64 {
	if s.Start >= l.End {
		return l.weight * (1 - float64(s.Start-l.End)/reachAfter)
	}
	return l.weight * 0.8 * (1 - float64(max(0, l.Start-s.End))/reachBefore)
}

// near yields the elements that are near a landmark, with their nearness. Those with any of some hints are yielded wherever they are.
func (p *Page) near(hints outline.Hints) iter.Seq2[int, float64] {
	marks := p.landmarks()
	return func(yield func(int, float64) bool) {
		for i := 1; i < len(p.Elements); i++ {
			e, nearness := &p.Elements[i], 0.0
			for _, mark := range marks {
				if e.Start < mark.End+reachAfter && e.End > mark.Start-reachBefore {
					nearness = max(nearness, mark.nearness(e.Span))
				}
			}
			if nearness == 0 && (e.Hints|e.Within)&hints == 0 {
				i = int(e.After) - 1
			} else if (nearness > 0 || e.Hints&hints != 0) && !yield(i, nearness) {
				return
			}
		}
	}
}

// isAside reports whether an element is in a part of the page that has neither the headline nor the main text.
func (p *Page) isAside(i int) bool {
	for ; i != 0; i = int(p.Elements[i].Parent) {
		e := &p.Elements[i]
		if p.Headline != 0 && p.Contains(i, p.Headline) || outline.Exceeds(p.Main, e.Span, reachAfter) {
			return false
		}
		if e.Hints&aside != 0 && e.Hints&(outline.Date|outline.Author) == 0 {
			return true
		}
	}
	return false
}

func longestOf(spans []outline.Span) (longest outline.Span) {
	const among = 8 // the article's body is among the first
	for _, s := range spans[:min(len(spans), among)] {
		if s.Len() > longest.Len() {
			longest = s
		}
	}
	return longest
}
