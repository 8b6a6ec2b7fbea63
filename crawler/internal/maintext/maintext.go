// Package maintext tells a page's main text from its boilerplate: menus, banners, sidebars, teasers and comments.
//
// It reads an outline in four steps, each of which takes time in proportion to the page:
//
//   - lines.go cuts the text into lines, and weighs each as prose or as clutter.
//   - boilerplate.go marks the elements that are named or shaped like boilerplate, unless they wrap the content.
//   - container.go chooses the element that has the most prose for the least clutter.
//   - keep.go keeps the lines of that element, and the headline and summary above it, but for their boilerplate.
//
// A page that has next to no prose, such as an index, keeps all that is not boilerplate.
package maintext

import (
	"github.com/seine-search/seine/crawler/internal/outline"
)

// Finder finds main text. Its zero value is ready, and it keeps its buffers from one page to the next.
type Finder struct {
	*outline.Outline
	headline int // an element, or 0
	lines    []line
	measures []measure // one for each element
	cuts     []int
}

// measure is what is known of an element's content.
type measure struct {
	// allProse counts every line. In prose and clutter, the boilerplate within the element is discounted.
	allProse, prose, clutter float32
	// trust is below 1 within boilerplate.
	trust       float32
	links       int32 // bytes
	lines       int32
	boilerplate bool
	// within has the hints of all the elements inside it.
	within outline.Hints
}

// Find returns the spans of the main text, in order. It is empty only if the text is. headline is the element that has the
// page's headline, or 0.
func (f *Finder) Find(o *outline.Outline, headline int) []outline.Span {
	if o.Text == "" {
		return nil
	}
	f.Outline, f.headline = o, headline
	f.measures = append(f.measures[:0], make([]measure, len(o.Elements))...)
	f.cutLines()
	f.markBoilerplate()
	container, isList := f.chooseContainer()
	if spans := f.keep(container, isList); spans != nil {
		return spans
	}
	return []outline.Span{{End: len(o.Text)}}
}
