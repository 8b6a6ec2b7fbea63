package maintext

import (
	"slices"

	"github.com/seine-search/seine/crawler/internal/outline"
)

const (
	// chrome is what no kind of page has for its content.
	chrome = outline.Navigation | outline.Header | outline.Footer | outline.Sidebar | outline.Promotion | outline.Overlay | outline.Control
	// accessories are boilerplate beside an article, but may be all that another kind of page has.
	accessories = trimmings | outline.Widget | outline.Form | outline.Fallback | outline.Hidden
	// trimmings are small by nature.
	trimmings = outline.Caption | outline.Details | outline.Author | outline.Date
)

// Lengths, in bytes, beyond which an element is not what its name says.
const (
	maxTrimming    = 2000
	maxCaption     = 250
	maxHeaderProse = 500
	maxFormProse   = 300
	maxSmallPrint  = 1000
)

// markBoilerplate decides which elements are boilerplate, if some kinds of it are suspected.
func (f *Finder) markBoilerplate(suspect outline.Hints) {
	for i := range f.measures {
		f.measures[i].content = f.measures[i].own
	}
	for i := len(f.Elements) - 1; i > 0; i-- {
		e, m := &f.Elements[i], &f.measures[i]
		if e.Len() == 0 {
			continue
		}
		if e.Hints != 0 || m.teasers {
			hints := f.hintsOf(i) & suspect
			m.boilerplate = hints != 0 && !f.isWrapper(i, hints) && !f.isMisnamed(i, hints)
		}
		if parent := &f.measures[e.Parent]; m.boilerplate {
			// It will be left out, so it counts only a little against what contains it.
			parent.content.clutter += 0.3*m.content.clutter + 0.1*m.content.prose
		} else {
			parent.content.add(m.content)
		}
	}
	for i := 1; i < len(f.Elements); i++ {
		m := &f.measures[i]
		m.doubts = f.measures[f.Elements[i].Parent].doubts
		if m.boilerplate {
			m.doubts++
		}
	}
}

// hintsOf corrects an element's hints by its size and shape.
func (f *Finder) hintsOf(i int) outline.Hints {
	e, m := &f.Elements[i], &f.measures[i]
	hints := e.Hints
	if m.links == 0 {
		hints &^= outline.Teaser // the word also means a summary
	}
	if m.teasers {
		hints |= outline.Teaser
	}
	if m.content.length > maxTrimming {
		hints &^= trimmings
	}
	if hints&outline.Picture != 0 && e.Len() < maxCaption && m.lines <= 2 && f.hasImage(i) {
		hints |= outline.Caption
	}
	if e.Inherited&outline.Code != 0 { // a highlighter has its own use for "comment" and "meta"
		hints &= outline.Control
	}
	return hints
}

// hasImage reports whether a small element has a picture.
func (f *Finder) hasImage(i int) bool {
	const maxElements = 32
	within := f.Elements[i+1 : min(i+maxElements, int(f.Elements[i].After))]
	return slices.ContainsFunc(within, func(e outline.Element) bool { return e.Tag == "img" })
}

// isWrapper reports whether an element that is named like boilerplate holds the content: it is named after what stands beside
// the content, or its end tag is missing.
func (f *Finder) isWrapper(i int, hints outline.Hints) bool {
	e, m, page := &f.Elements[i], &f.measures[i], &f.measures[0]
	share := m.all.prose / max(1, page.all.prose)
	switch {
	case (e.Hints|e.Within)&outline.Main != 0 || i == f.Headline:
		return true
	case f.hasHeadline(i) && (share > 0.2 || hints&(outline.Navigation|outline.Footer|outline.Sidebar|outline.Overlay) == 0):
		return true
	case hints&(outline.Comments|outline.Overlay) != 0 || m.teasers: // these often outweigh an article
		return false
	case f.Elements[0].Within&outline.Main != 0 && e.Inherited&outline.Main == 0:
		return false
	case m.all.prose <= paragraphLength:
		return false
	case (e.Within|e.Hints)&outline.Body != 0:
		return share > 0.4
	case hints&(outline.Footer|outline.Promotion) != 0 && m.all.prose <= maxSmallPrint: // all the prose of an index or a shop
		return false
	}
	return share > 0.8
}

// isMisnamed reports whether an element has only a name that is also given to parts of the content, and looks like one of them.
func (f *Finder) isMisnamed(i int, hints outline.Hints) bool {
	e, m := &f.Elements[i], &f.measures[i]
	switch hints {
	case outline.Widget:
		return m.content.prose >= 2*m.content.clutter
	case outline.Form: // a shop puts a product's description in its form
		return m.content.prose >= maxFormProse
	case outline.Sidebar: // that of a book is a box of prose among paragraphs
		parent := &f.Elements[e.Parent]
		isAmongProse := f.measures[e.Parent].paragraphs > 0 || parent.Tag == "li" || f.measures[parent.Parent].paragraphs > 1
		return isAmongProse && m.content.prose >= paragraphLength && int(m.links)*5 <= e.Len()
	case outline.Header: // a section has one, and so has a table
		lines := f.linesIn(e.Span)
		headsContent := e.Inherited&(outline.Article|outline.Main|outline.Body) != 0 || len(lines) == 1 && lines[0].heading || e.Tag == "tr" || e.Tag == "th"
		return headsContent && int(m.links)*2 <= e.Len() || m.content.prose > max(maxHeaderProse, m.content.clutter)
	}
	return false
}

func (f *Finder) hasHeadline(i int) bool { return f.Headline != 0 && f.Contains(i, f.Headline) }
