package quality

import (
	"iter"
	"strconv"
)

// Page is what a Judge looks at.
type Page struct {
	URL, Title, Headings, Text string
	// Hidden is the part of Text that CSS hides. Legitimate tabs and menus are here too.
	Hidden string
	// Navigation holds the menus, headers and footers of Text, in order.
	Navigation []Span
	// LinkText is the number of bytes of Text that lie inside links.
	LinkText int
	// Links counts all links, ExternalLinks those to other sites, and ExternalSites those sites.
	Links, ExternalLinks, ExternalSites int
	// Redirects says that a meta refresh sends the visitor to another site.
	Redirects bool
}

// Span is a range of bytes.
type Span struct{ Start, End int }

// mainParts yields the parts of the text that are not navigation.
func (p *Page) mainParts() iter.Seq[string] {
	return func(yield func(string) bool) {
		at := 0
		for _, span := range p.Navigation {
			if from, to := max(span.Start, at), min(span.End, len(p.Text)); from < to {
				if !yield(p.Text[at:from]) {
					return
				}
				at = to
			}
		}
		yield(p.Text[at:])
	}
}

// Class is what a page was found to be.
type Class uint8

// The classes. A page that is in several gets the first of Harmful, Spam and OffTopic.
const (
	Clean Class = iota
	Spam
	Harmful
	OffTopic
)

func (c Class) String() string {
	switch c {
	case Clean:
		return "clean"
	case Spam:
		return "spam"
	case Harmful:
		return "harmful"
	case OffTopic:
		return "off-topic"
	}
	return "class " + strconv.Itoa(int(c))
}

// Verdict is the result of judging a page.
type Verdict struct {
	Class Class
	// Reason is one line that says why the page is not clean.
	Reason string
	// Signals holds the measurements behind Reason. A clean page has none.
	Signals []Signal
	// OnTopic says that there is a topic filter and that the page passed it.
	OnTopic bool
	// SimHash is that of the judged text, for simhash.Near.
	SimHash [2]uint64
}

// Signal is a measurement, and the limit that it was compared with.
type Signal struct {
	Name         string
	Value, Limit float64
}
