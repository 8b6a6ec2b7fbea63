// Package pagemeta reads what a page says of itself: its headline, author, description and date.
//
// Each has several sources, which are tried from the most to the least reliable: JSON-LD (linkeddata.go), meta elements
// (declared.go), the page's own text near the headline and the main text, and for a date the URL.
package pagemeta

import (
	"cmp"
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

// nearness rates a place as that of a byline, from 1 just below the headline down to 0.
func (p *Page) nearness(s outline.Span) (best float64) {
	near := func(to int, weight float64) {
		if s.Start >= to {
			best = max(best, weight*(1-float64(s.Start-to)/reachAfter))
		} else {
			best = max(best, weight*0.8*(1-float64(max(0, to-s.End))/reachBefore))
		}
	}
	if p.Headline != 0 {
		headline := &p.Elements[p.Headline]
		near(headline.End, 1)
		if s.End <= headline.Start {
			near(headline.Start, 1)
		}
	}
	if len(p.Main) > 0 {
		near(p.Main[0].Start, 0.7)
		near(p.Main[len(p.Main)-1].End, 0.6)
		if longest := longestOf(p.Main); s.End <= longest.Start {
			near(longest.Start, 0.7)
		}
	}
	return best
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
