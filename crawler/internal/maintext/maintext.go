// Package maintext tells a page's main text from its boilerplate: menus, banners, sidebars, teasers and comments.
//
// It reads an outline in four steps, each of which takes time in proportion to the page:
//
//   - lines.go cuts the text into lines, and weighs each as prose or as clutter.
//   - boilerplate.go marks the elements that are named or shaped like boilerplate, unless they wrap the content.
//   - container.go chooses the element that has the most prose for the least clutter.
//   - keep.go keeps the lines of that element, and the headline and summary above it, but for their boilerplate.
//
// If that leaves next to nothing, the page is not an article. It is then read again as a gallery or a thread, whose
// captions or comments are its content, and last as a list, which keeps its links.
package maintext

import (
	"github.com/seine-search/seine/crawler/internal/outline"
)

// Page is what a Finder reads.
type Page struct {
	*outline.Outline
	Headline int // the element that shows it, or 0
	// Discussion says that the page declares itself a thread, so that its comments are its content.
	Discussion bool
}

// Finder finds main text. Its zero value is ready, and it keeps its buffers from one page to the next.
type Finder struct {
	Page
	lines    []line
	measures []measure // one for each element
	cuts     []int
}

// measure is what is known of an element's content.
type measure struct {
	own, all weight // of its own lines, and of all those within it
	content  weight // all, but for the boilerplate within it

	links, lines int32 // in bytes and in lines, boilerplate included
	paragraphs   int32 // among its children
	teasers      bool  // it is a list of teasers
	boilerplate  bool
	doubts       int16 // how many of it and the elements around it are boilerplate
}

// weight says how much some lines look like main text, and how much unlike it. The unit is a byte.
type weight struct{ prose, clutter, length float32 }

func (w *weight) add(other weight) {
	w.prose, w.clutter, w.length = w.prose+other.prose, w.clutter+other.clutter, w.length+other.length
}

// Find returns the spans of the main text, in order. There is at least one, unless the page has no text.
func (f *Finder) Find(page Page) []outline.Span {
	if page.Text == "" {
		return nil
	}
	f.Page = page
	f.measures = append(f.measures[:0], make([]measure, len(f.Elements))...)
	f.cutLines()
	f.sum()
	f.keepLines(f.choose())
	if spans := f.spans(); spans != nil {
		return spans
	}
	return []outline.Span{{End: len(f.Text)}}
}

// sum adds the measures of each element to its parent's, and recognises teasers.
func (f *Finder) sum() {
	for i := len(f.Elements) - 1; i > 0; i-- {
		e, m := &f.Elements[i], &f.measures[i]
		if e.Len() == 0 {
			continue
		}
		m.all.add(m.own)
		m.teasers = f.isTeaserList(i)
		parent := &f.measures[e.Parent]
		parent.all.add(m.all)
		parent.links, parent.lines = parent.links+m.links, parent.lines+m.lines
		if m.lines == 1 && m.all.prose >= paragraphLength/2 {
			parent.paragraphs++
		}
	}
	f.measures[0].all.add(f.measures[0].own)
}
