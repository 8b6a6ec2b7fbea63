// Package outline holds what the streaming pass over an HTML page notes of its structure: the page's text, and for each
// element the range of that text which it covers. That is far cheaper than a tree of nodes, and is enough to find the
// main text, to read bylines and to write Markdown.
//
// An Outline is filled by Open and Close, and may be read after Finish. hints.go reads what class names say.
package outline

import "slices"

// MaxElements bounds an outline. The text of any further element belongs to the innermost one that was noted.
const MaxElements = 1 << 18

// Span is a range of bytes, from Start up to End.
type Span struct{ Start, End int }

// Len returns the number of bytes.
func (s Span) Len() int { return s.End - s.Start }

// Covers reports whether all of other lies within s.
func (s Span) Covers(other Span) bool { return s.Start <= other.Start && other.End <= s.End }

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
}

// Outline is a page's elements in document order. The first stands for the whole page, and is its own parent.
type Outline struct {
	Text     string
	Elements []Element
	Links    []Span // the parts of Text that are inside links, in order
}

// Reset empties the outline, and keeps its buffers.
func (o *Outline) Reset() {
	clear(o.Elements)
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
		if e.Len() == 0 {
			continue
		}
		if text[e.Start] <= ' ' {
			e.Start++
		}
		e.Hints |= hintsOfTag(e.Tag) | HintsOfNames(e.Class) | HintsOfNames(e.ID)
	}
}

// TextOf returns the text in a span.
func (o *Outline) TextOf(s Span) string { return o.Text[s.Start:s.End] }

// Contains reports whether inner is outer or lies within it.
func (o *Outline) Contains(outer, inner int) bool {
	return outer <= inner && inner < int(o.Elements[outer].After)
}

// Inherited returns the hints of an element and of all those around it.
func (o *Outline) Inherited(element int) (hints Hints) {
	for ; element != 0; element = int(o.Elements[element].Parent) {
		hints |= o.Elements[element].Hints
	}
	return hints
}

// Overlap counts the bytes of s that lie in any of spans, which are in order and disjoint.
func Overlap(spans []Span, s Span) (bytes int) {
	first, _ := slices.BinarySearchFunc(spans, s.Start, func(in Span, start int) int { return in.End - 1 - start })
	for _, in := range spans[first:] {
		if in.Start >= s.End {
			break
		}
		bytes += min(in.End, s.End) - max(in.Start, s.Start)
	}
	return bytes
}

// HeadingLevel returns 1 to 6 for a heading, and 0 for any other element.
func (e *Element) HeadingLevel() int {
	if len(e.Tag) == 2 && e.Tag[0] == 'h' && e.Tag[1] <= '6' {
		return int(e.Tag[1] - '0')
	}
	return 0
}
