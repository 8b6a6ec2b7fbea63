package maintext

import (
	"github.com/seine-search/seine/crawler/internal/outline"
)

const (
	// regions are the parts of a page that are not its content.
	regions = outline.Navigation | outline.Header | outline.Footer | outline.Sidebar | outline.Widget | outline.Promotion |
		outline.Overlay | outline.Comments | outline.Form | outline.Fallback | outline.Hidden
	// trimmings are the small things around and within the content.
	trimmings = outline.Control | outline.Caption | outline.Details | outline.Author | outline.Date

	// discount is what prose counts for within boilerplate. It is not 0, since names can be wrong.
	discount = 0.1
)

// markBoilerplate sums the measures of each element's content, and decides which elements are boilerplate.
func (f *Finder) markBoilerplate() {
	for i := len(f.Elements) - 1; i > 0; i-- {
		e, m := &f.Elements[i], &f.measures[i]
		parent := &f.measures[e.Parent]
		parent.allProse += m.allProse
		parent.links += m.links
		parent.lines += m.lines
		if e.Len() > 0 {
			parent.within |= m.within | e.Hints
		}
	}
	for i := len(f.Elements) - 1; i > 0; i-- {
		e, m := &f.Elements[i], &f.measures[i]
		if e.Len() == 0 {
			continue
		}
		m.boilerplate = f.isNamedBoilerplate(i) || f.isTeaserList(i)
		weight := float32(1)
		if m.boilerplate {
			weight = 0
		}
		parent := &f.measures[e.Parent]
		parent.prose += m.prose * weight
		parent.clutter += m.clutter*max(weight, 0.3) + m.prose*(1-weight)*0.1
	}
	f.measures[0].trust = 1
	for i := 1; i < len(f.Elements); i++ {
		m := &f.measures[i]
		if m.trust = f.measures[f.Elements[i].Parent].trust; m.boilerplate {
			m.trust *= discount
		}
	}
}

func (f *Finder) isNamedBoilerplate(i int) bool {
	e, m := &f.Elements[i], &f.measures[i]
	hints := e.Hints & (regions | trimmings)
	if hints == 0 || e.Hints&outline.Main != 0 || i == f.headline {
		return false
	}
	share := m.allProse / max(1, f.measures[0].allProse)
	hasHeadline := f.headline != 0 && f.Contains(i, f.headline)
	if hasHeadline && (share > 0.3 || hints&^(outline.Header|outline.Widget|outline.Form) == 0) || m.within&outline.Main != 0 {
		return false
	}
	if hints&(outline.Comments|outline.Overlay) == 0 && (share > 0.8 || share > 0.4 && (m.within|e.Hints)&outline.Body != 0) {
		return false
	}
	if hints == outline.Widget {
		return m.prose < 2*m.clutter || false
	}
	return true
}

// isTeaserList recognises a row of boxes that each have a link to another page and a few lines about it.
func (f *Finder) isTeaserList(i int) bool {
	e := &f.Elements[i]
	if f.measures[i].lines < 4 || f.headline != 0 && f.Contains(i, f.headline) {
		return false
	}
	teasers, length := 0, 0
	for child := i + 1; child < int(e.After); child = int(f.Elements[child].After) {
		if f.isTeaser(child) {
			teasers, length = teasers+1, length+f.Elements[child].Len()
		}
	}
	return teasers >= 2 && length*10 > e.Len()*8
}

func (f *Finder) isTeaser(i int) bool {
	e, m := &f.Elements[i], &f.measures[i]
	if m.lines < 2 || m.lines > 8 || e.Len() > 700 || m.links < 15 || m.within&outline.Code != 0 || e.Tag == "tr" || e.Tag == "p" {
		return false
	}
	for _, l := range f.linesIn(e.Span) {
		if l.isLinks() && (l.heading || l.Len() >= 20) {
			return true
		}
	}
	return false
}
