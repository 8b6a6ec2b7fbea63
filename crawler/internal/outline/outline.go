// Package outline holds what the streaming pass over an HTML page notes of its structure: the page's text, and for each
// element the range of that text which it covers. That is far cheaper than a tree of nodes, and is enough to find the
// main text, to read bylines and to write Markdown.
//
// An Outline is filled by Open and Close, and may be read after Finish. hints.go and names.go read what tags and class names say.
package outline

import (
	"slices"
	"strings"
)

// MaxElements bounds an outline. The text of any further element belongs to the innermost one that was noted.
const MaxElements = 1 << 18

// bytesPerElement is how much source a page with dense markup has for each element.
const bytesPerElement = 64

// Element is an HTML element. Its strings may be slices of the page's source.
type Element struct {
	Span // of the outline's text; empty if the element has no text

	Tag       string // empty for one that means nothing here
	Class, ID string
	// Value is the href of a link, the date in an attribute, the start of a numbered list or the colspan of a cell.
	Value string

	Parent int32
	After  int32 // the index that follows its last descendant
	Hints  Hints
	// Inherited has its own hints and those of the elements around it, and Within those of the elements inside it.
	Inherited, Within Hints
}

// Outline is a page's elements in document order. The first stands for the whole page, and is its own parent.
type Outline struct {
	Text     string
	Elements []Element
	Links    []Span // the parts of Text that are inside links, in order

	classes [64]classHints // a cache, since a page uses the same few classes again and again
}

// Reset empties the outline, and keeps its buffers. It makes room for the elements of a page's source, which saves copying
// them as they come.
func (o *Outline) Reset(source string) {
	o.classes = [len(o.classes)]classHints{}
	if cap(o.Elements) < len(source)/bytesPerElement {
		o.Elements = slices.Grow(o.Elements[:0], min(strings.Count(source, "<")*5/9, MaxElements))
	}
	o.Text, o.Elements, o.Links = "", append(o.Elements[:0], Element{}), o.Links[:0]
}

// Open adds an element whose text begins at offset. It returns nil if the outline is full.
func (o *Outline) Open(parent int32, tag string, offset int) *Element {
	if len(o.Elements) >= MaxElements {
		return nil
	}
	o.Elements = append(o.Elements, Element{})
	e := &o.Elements[len(o.Elements)-1]
	e.Start, e.End, e.Tag, e.Parent = offset, offset, tag, parent
	return e
}

// Close ends an element's text at offset.
func (o *Outline) Close(element int32, offset int) { o.Elements[element].End = offset }

// Finish completes the outline once the text is whole.
func (o *Outline) Finish(text string) {
	o.Text, o.Elements[0].End = text, len(text)
	for i := len(o.Elements) - 1; i >= 0; i-- {
		e := &o.Elements[i]
		e.After = max(e.After, int32(i+1))
		parent := &o.Elements[e.Parent]
		// Misnested tags can close an element before those within it.
		parent.After, parent.End = max(parent.After, e.After), max(parent.End, e.End)
		if e.Len() > 0 && text[e.Start] <= ' ' {
			e.Start++
		}
	}
	for i := range o.Elements {
		e := &o.Elements[i]
		if e.Len() > 0 {
			o.readHints(i)
		}
		e.Inherited = e.Hints | o.Elements[e.Parent].Inherited
		// Each hint climbs only until it meets itself.
		for parent := e.Parent; e.Len() > 0 && e.Hints&^o.Elements[parent].Within != 0; parent = o.Elements[parent].Parent {
			o.Elements[parent].Within |= e.Hints
		}
	}
}

// TextOf returns the text in a span.
func (o *Outline) TextOf(s Span) string { return o.Text[s.Start:s.End] }

// Contains reports whether inner is outer or lies within it.
func (o *Outline) Contains(outer, inner int) bool {
	return outer <= inner && inner < int(o.Elements[outer].After)
}

// HeadingLevel returns 1 to 6 for a heading, and 0 for any other element.
func (e *Element) HeadingLevel() int {
	if len(e.Tag) == 2 && e.Tag[0] == 'h' && e.Tag[1] <= '6' {
		return int(e.Tag[1] - '0')
	}
	return 0
}
