package extract

import (
	"slices"

	"github.com/cespare/xxhash/v2"
)

// state is what an element makes of the text within it.
type state uint16

const (
	navigation  state = 1 << iota
	banner            // a header, which is navigation unless it heads the main content or an article
	mainContent       // ends navigation that was left open
	article
	heading
	concealed // by a style that the elements within cannot undo
	fallback  // shown by browsers that lack scripts or frames
	foreign   // SVG or MathML
	mute      // not shown at all
	inert     // with no links or metadata either
	namedMenu // by its class or id, as are the next two
	namedHeader
	namedFooter

	named = namedMenu | namedHeader | namedFooter
)

// openElement is an element whose end has not come yet.
type openElement struct {
	*element
	nameHash uint32 // tells unknown elements apart
	gap      gap
	own      look // from its tag
	look     look // own, with what it inherits

	textBefore, linkTextBefore int32 // how much of each the page had at the start tag
}

// stack follows the open elements as an HTML parser would, closely enough to tell which of them hold a piece of text.
// Its first entry stands for the body, and is never popped.
type stack struct {
	open       []openElement
	counts     [256]uint16 // by element id, so that a stray end tag costs no search
	paragraphs int         // open ones, which nearly every block would otherwise search for
}

func (s *stack) top() *openElement { return &s.open[len(s.open)-1] }

func (s *stack) push(e *element, name string, own *look, g gap) {
	// The entry is filled where it lies: building it elsewhere and copying it would stall the processor.
	s.open = append(s.open, openElement{})
	top := s.top()
	top.element, top.nameHash, top.gap, top.own, top.look = e, nameHash(e, name), g, *own, s.open[len(s.open)-2].look
	if *own != (look{}) {
		top.look = top.look.with(*own)
	}
	s.counts[e.id]++
	if e.traits&paragraph != 0 {
		s.paragraphs++
	}
}

// popTo closes the element at depth and all within it, and returns the gap that they leave.
func (s *stack) popTo(depth int) (g gap) {
	for i := depth; i < len(s.open); i++ {
		e := &s.open[i]
		s.counts[e.id]--
		if e.traits&paragraph != 0 {
			s.paragraphs--
		}
		g = max(g, e.gap)
	}
	s.open = s.open[:depth]
	return g
}

// remove closes the formatting element at depth, and leaves open the blocks that began within it.
func (s *stack) remove(depth int) {
	s.counts[s.open[depth].id]--
	s.open = slices.Delete(s.open, depth, depth+1)
	for i := depth; i < len(s.open); i++ {
		s.open[i].look = s.open[i-1].look.with(s.open[i].own)
	}
}

// endedBy returns the depth of the outermost element that the start tag of e ends, or 0 if there is none.
func (s *stack) endedBy(e *element) (depth int) {
	ends, stops := e.ends, boundary
	switch {
	case e.traits&title != 0 && s.top().traits&title != 0:
		return len(s.open) - 1
	case ends == paragraph && s.paragraphs == 0:
		return 0
	case ends&cell != 0:
		stops = table
	case ends == item && e.traits&block != 0:
		ends, stops = item|paragraph, boundary|list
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
func (s *stack) find(e *element, name string) (depth int, holdsBlock bool) {
	if s.counts[e.id] == 0 && e.traits&title == 0 {
		return 0, false
	}
	stops, hash := block, nameHash(e, name)
	switch {
	case e.state&inert != 0:
		stops = 0
	case e.traits&tablePart != 0:
		stops = table
	case e.traits&item != 0:
		stops = boundary | list
	case e.traits&(block|formatting) != 0 || e.state != 0 || e == unknownElement:
		stops = boundary
	}
	for i := len(s.open) - 1; i > 0; i-- {
		open := &s.open[i]
		if open.element == e && open.nameHash == hash || open.traits&e.traits&title != 0 {
			return i, holdsBlock
		}
		if open.traits&stops != 0 {
			break
		}
		holdsBlock = holdsBlock || open.traits&block != 0
	}
	return 0, false
}

func nameHash(e *element, name string) uint32 {
	if e != unknownElement {
		return 0
	}
	return uint32(xxhash.Sum64String(name))
}
