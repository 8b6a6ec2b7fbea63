package extract

import (
	"time"

	"github.com/seine-search/seine/crawler/internal/outline"
	"github.com/seine-search/seine/internal/format/weburl"
)

// Kind says what a response is for. All kinds are followed, and only a Page is indexed.
type Kind uint8

// The kinds of response.
const (
	Page Kind = iota
	Sitemap
	Feed
	Refresh // a stub that only sends the browser on to another URL
)

// Result is what was extracted from a response. Its strings are valid UTF-8 and share no memory with the response.
type Result struct {
	Kind Kind
	Type string // the format: "html", "text", "xml", "pdf", ...

	Title    string
	Headings string // one a line, and then the terms that the page defines
	// Text is all the text that a reader can see or unfold, headings and link text included.
	// White space is collapsed, a newline separates blocks, and there are no other control characters.
	Text string
	// Main lists the parts of Text that are the main text, in order and disjoint. It is empty only if Text is.
	Main []Span
	// Navigation lists the parts of Text that are menus, headers, footers and sidebars, in order and disjoint.
	Navigation []Span
	// LinkText counts the bytes of Text that are inside links.
	LinkText int
	// Hidden repeats the parts of Text that styles hide. Tabs and accordions are among them, and so is spam.
	Hidden string

	// Markdown is the main text as Markdown, if Options.Markdown asks for it.
	Markdown string
	// Shell says that the page has next to no text of its own, and leaves the rest to its scripts.
	Shell bool
	// NeedsScripts says that scripts seem to draw the page's content. Unless it is a Shell, it has some text without them.
	NeedsScripts bool

	Headline, Author, Description string
	Published                     string // the day that the page states, in its own zone, as in 2006-01-02

	Lang      string    // the declared language's primary subtag, in lower case
	Date      time.Time // published or modified as the page says, else Last-Modified
	Canonical weburl.URL
	Robots    Robots

	// Links are distinct, in the order found, and do not include the response's own URL.
	Links []Link
	// Cut names the first limit that cut the response short, if any did.
	Cut string
}

// Span is a range of bytes of Text.
type Span = outline.Span

// Link is a URL that is worth fetching.
type Link struct {
	URL      weburl.URL // resolved and normalized
	Anchor   string     // the link's text, or else its image's alt text; at most MaxAnchor bytes
	Kind     LinkKind
	Modified time.Time // from a sitemap or feed
}

// LinkKind says what a link is expected to lead to.
type LinkKind uint8

// The kinds of link.
const (
	LinkPage LinkKind = iota
	LinkSitemap
	LinkFeed
	LinkRefresh // the target of a refresh, which is much like that of a redirect
)

// cut records that a limit was met.
func (r *Result) cut(reason string) {
	if r.Cut == "" {
		r.Cut = reason
	}
}

// MainLength returns the bytes of the main text.
func (r *Result) MainLength() int { return outline.Overlap(r.Main, Span{End: len(r.Text)}) }

func (r *Result) wholeText() []Span {
	if r.Text == "" {
		return nil
	}
	return []Span{{End: len(r.Text)}}
}
