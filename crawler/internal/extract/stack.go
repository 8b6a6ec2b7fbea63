package extract

import (
	"slices"

	"github.com/cespare/xxhash/v2"
)

// state is a set of flags that an element applies to all the text within it.
type state uint16

const (
	navigation  state = 1 << iota
	banner            // a header, which is navigation unless it heads the main content or an article
	mainContent       // ends navigation that was left open
	article
	heading
	subtreeHidden // by a style that the elements within cannot undo
	fallback      // shown by browsers that lack scripts or frames
	foreign       // SVG or MathML
	notRendered   // not shown at all
	inert         // with no links or metadata either
	menuByName    // by its class or id, as are the next two
	headerByName
	footerByName

	navByName = menuByName | headerByName | footerByName
)

// openElement is an element whose end has not come yet.
type openElement struct {
	*element
	nameHash  uint32 // distinguishes unknown elements
	separator separator
	own       appearance // from its tag
	computed  appearance // own, with what it inherits

	textBefore, linkTextBefore int32 // how much of each the page had at the start tag
	// Indexes in the outline: its own, or 0 if it was left out; that of the parent of the elements within it; and that of
	// the outermost pre element around its text, or 0.
	noted, container, pre int32
}

// stack follows the open elements as an HTML parser would, closely enough to know which of them contain a piece of text.
// Its first entry stands for the body, and is never popped.
type stack struct {
	open       []openElement
	counts     [256]uint16 // by element id, so that a stray end tag costs no search
	paragraphs int         // open ones, which nearly every block would otherwise search for
}

func (s *stack) top() *openElement { return &s.open[len(s.open)-1] }

func (s *stack) push(e *element, name string, own *appearance, sep separator) {
	// The entry is filled where it lies: building it elsewhere and copying it would stall the processor.
	s.open = append(s.open, openElement{})
	top := s.top()
	top.element, top.nameHash, top.separator, top.own, top.computed = e, nameHash(e, name), sep, *own, s.open[len(s.open)-2].computed
	if *own != (appearance{}) {
		top.computed = top.computed.with(*own)
	}
	s.counts[e.id]++
	if e.traits&paragraph != 0 {
		s.paragraphs++
	}
}

// popTo closes the element at depth and all within it, and returns the widest of their separators.
func (s *stack) popTo(depth int) (sep separator) {
	for i := depth; i < len(s.open); i++ {
		e := &s.open[i]
		s.counts[e.id]--
		if e.traits&paragraph != 0 {
			s.paragraphs--
		}
		sep = max(sep, e.separator)
	}
	s.open = s.open[:depth]
	return sep
}

// remove closes the formatting element at depth, and leaves open the blocks that began within it.
func (s *stack) remove(depth int) {
	s.counts[s.open[depth].id]--
	s.open = slices.Delete(s.open, depth, depth+1)
	for i := depth; i < len(s.open); i++ {
		s.open[i].computed = s.open[i-1].computed.with(s.open[i].own)
	}
}

// endedBy returns the depth of the outermost element that the start tag of e ends, or 0 if there is none.
func (s *stack) endedBy(e *element) (depth int) {
	ends, stops := e.ends, scopeBoundary
	switch {
	case e.traits&headingTag != 0 && s.top().traits&headingTag != 0:
		return len(s.open) - 1
	case ends == paragraph && s.paragraphs == 0:
		return 0
	case ends&cell != 0:
		stops = table
	case ends == item && e.traits&block != 0:
		ends, stops = item|paragraph, scopeBoundary|list
	case ends == item:
		stops = block | list
	}
	for i := len(s.open) - 1; i > 0; i-- {
		if traits := s.open[i].traits; traits&ends != 0 {
			depth = i
		} else if traits&stops != 0 {
			break
		}
	}
	return depth
}

// find returns the depth of the element that an end tag closes, or 0, and whether a block lies within that element.
func (s *stack) find(e *element, name string) (depth int, containsBlock bool) {
	if s.counts[e.id] == 0 && e.traits&headingTag == 0 {
		return 0, false
	}
	stops, hash := block, nameHash(e, name)
	switch {
	case e.state&inert != 0:
		stops = 0
	case e.traits&tablePart != 0:
		stops = table
	case e.traits&item != 0:
		stops = scopeBoundary | list
	case e.traits&(block|formatting) != 0 || e.state != 0 || e == unknownElement:
		stops = scopeBoundary
	}
	for i := len(s.open) - 1; i > 0; i-- {
		open := &s.open[i]
		if open.element == e && open.nameHash == hash || open.traits&e.traits&headingTag != 0 {
			return i, containsBlock
		}
		if open.traits&stops != 0 {
			break
		}
		containsBlock = containsBlock || open.traits&block != 0
	}
	return 0, false
}

func nameHash(e *element, name string) uint32 {
	if e != unknownElement {
		return 0
	}
	return uint32(xxhash.Sum64String(name))
}
