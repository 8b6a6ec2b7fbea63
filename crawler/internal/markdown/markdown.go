// Package markdown writes a page's main text as CommonMark, with GitHub's tables.
//
// It walks the page's outline. Blocks are in this file, tables in table.go, and links, emphasis and escaping in inline.go.
// The page's text stays text: none of it can become markup, and only web addresses become links.
package markdown

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/seine-search/seine/crawler/internal/outline"
)

// maxNesting bounds the lists and quotations within one another, each of which adds to the start of every line.
const maxNesting = 8

// Page is what is written.
type Page struct {
	*outline.Outline
	Main     []outline.Span
	Headline int // an element, or 0
	// Preformatted has the text of each outermost pre element, with its own white space.
	Preformatted map[int32][]Run
	// Resolve returns the absolute web address of an href, or "".
	Resolve func(href string) string
}

// Run is a piece of preformatted text, and the span of the outline's text that came of it.
type Run struct {
	outline.Span
	Text string
}

type writer struct {
	*Page
	out       strings.Builder
	paragraph strings.Builder // inline Markdown that has not been written yet
	link      string          // of the a element around the current blocks
	nesting   []container
	tight     bool // the next block follows with no empty line
}

// container is an open item of a list, or a quotation.
type container struct {
	marker, indent string // what starts its first line, and the others
	begun          bool
}

// Write returns the Markdown of a page.
func Write(page *Page) string {
	w := &writer{Page: page}
	w.content(0)
	w.endParagraph()
	return w.out.String()
}

// FromText returns plain text as Markdown, with a paragraph for each line.
func FromText(text string) string {
	var w writer
	for line := range strings.Lines(text) {
		w.paragraph.WriteString(escape(oneLine(line)))
		w.endParagraph()
	}
	return w.out.String()
}

// walk calls text and element for the parts of an element that are in the main text, in order.
func (w *writer) walk(i int, text func(string), element func(int)) {
	e := &w.Elements[i]
	at := e.Start
	for child := i + 1; child < int(e.After); child = int(w.Elements[child].After) {
		if s := w.Elements[child].Span; s.Len() > 0 && s.Start >= at {
			text(w.clip(at, s.Start))
			if outline.Intersects(w.Main, s) {
				element(child)
			}
			at = s.End
		}
	}
	text(w.clip(at, e.End))
}

// clip returns what the main text has of a range, with a line break for whatever it leaves out.
func (w *writer) clip(start, end int) string {
	var kept strings.Builder
	for s := range outline.Intersections(w.Main, outline.Span{Start: start, End: end}) {
		if s.Start > start {
			kept.WriteByte('\n')
		}
		kept.WriteString(w.TextOf(s))
		start = s.End
	}
	if start < end {
		kept.WriteByte('\n')
	}
	return kept.String()
}

func (w *writer) content(i int) {
	w.walk(i, func(text string) { w.paragraph.WriteString(escape(text)) }, w.element)
}

func (w *writer) element(i int) {
	e := &w.Elements[i]
	if level := w.headingLevel(i); level > 0 {
		w.endParagraph()
		if text := oneLine(w.inlineContent(i)); text != "" {
			w.block(strings.Repeat("#", level) + " " + w.linked(escapeClosingHashes(text)))
		}
		return
	}
	switch e.Tag {
	case "pre", "listing":
		w.endParagraph()
		w.code(i)
	case "ul", "ol", "menu", "dir":
		w.endParagraph()
		w.list(i)
	case "blockquote":
		w.nest(i, "> ", "> ")
	case "table":
		w.endParagraph()
		if !w.table(i) {
			w.content(i)
		}
	case "p", "div", "li", "dl", "dt", "dd", "tr", "td", "th", "section", "article", "main", "header", "footer", "aside", "nav",
		"figure", "figcaption", "caption", "address", "center", "details", "summary", "form", "fieldset":
		w.endParagraph()
		w.content(i)
		w.endParagraph()
	case "a":
		if !w.hasBlocks(i) {
			w.paragraph.WriteString(w.inline(i))
			return
		}
		w.endParagraph()
		outer := w.link
		w.link = w.destination(i)
		w.content(i)
		w.endParagraph()
		w.link = outer
	default:
		if isInlineMarkup(e.Tag) && !w.hasBlocks(i) {
			w.paragraph.WriteString(w.inline(i))
		} else {
			w.content(i)
		}
	}
}

func (w *writer) headingLevel(i int) int {
	e := &w.Elements[i]
	isWholeLines := (e.Start == 0 || w.Text[e.Start-1] == '\n') && (e.End == len(w.Text) || w.Text[e.End] == '\n')
	if level := e.HeadingLevel(); level > 0 || i != w.Headline || !isWholeLines {
		return level
	}
	return 1
}

// hasBlocks reports whether an inline element has several lines, or one that is a heading or code.
func (w *writer) hasBlocks(i int) bool {
	e := &w.Elements[i]
	if first := i + 1; first < int(e.After) && (w.Elements[first].HeadingLevel() > 0 || w.Elements[first].Tag == "pre") {
		return true
	}
	return strings.Contains(w.TextOf(e.Span), "\n")
}

func (w *writer) list(i int) {
	number, err := strconv.Atoi(w.Elements[i].Value)
	if err != nil || number < 0 || number > 1e8 {
		number = 1
	}
	written := -1 // how much had been when the last item ended
	w.walk(i, func(text string) { w.paragraph.WriteString(escape(text)) }, func(item int) {
		if w.Elements[item].Tag != "li" {
			w.element(item)
			return
		}
		marker := "- "
		if w.Elements[i].Tag == "ol" {
			marker = strconv.Itoa(number) + ". "
		}
		w.endParagraph()
		// Only a list that starts at 1 may follow its item's text directly.
		w.tight = written == w.out.Len() || written < 0 && len(w.nesting) > 0 && number == 1
		w.nest(item, marker, strings.Repeat(" ", len(marker)))
		w.tight, written, number = false, w.out.Len(), number+1
	})
	w.endParagraph()
}

// nest writes an element's content within a container.
func (w *writer) nest(i int, marker, indent string) {
	w.endParagraph()
	depth := len(w.nesting)
	if depth < maxNesting {
		w.nesting = append(w.nesting, container{marker: marker, indent: indent})
	}
	w.content(i)
	w.endParagraph()
	w.nesting = w.nesting[:depth]
}

var languageClass = regexp.MustCompile(`\b(?:language|lang|highlight)-([\w+#]+)`)

func (w *writer) code(i int) {
	e := &w.Elements[i]
	code := w.preformatted(i)
	parent := &w.Elements[e.Parent]
	classes := e.Class + " " + parent.Class + " " + w.Elements[parent.Parent].Class
	if i+1 < int(e.After) {
		classes = w.Elements[i+1].Class + " " + classes
	}
	language := ""
	if found := languageClass.FindStringSubmatch(classes); found != nil {
		language = found[1]
	}
	fence := strings.Repeat("`", max(3, longestBackticks(code)+1))
	w.block(fence + language + "\n" + code + "\n" + fence)
}

// preformatted returns what the main text has of a pre element, with its white space.
func (w *writer) preformatted(i int) string {
	var code strings.Builder
	for _, run := range w.Preformatted[int32(i)] {
		if run.Len() == 0 || outline.Intersects(w.Main, outline.Span{Start: run.End - 1, End: run.End}) {
			code.WriteString(run.Text)
		}
	}
	return strings.TrimRight(strings.TrimLeft(code.String(), "\n"), " \t\n")
}

// endParagraph writes the inline content that has gathered. Its lines are joined by hard breaks.
func (w *writer) endParagraph() {
	var lines []string
	for line := range strings.Lines(w.paragraph.String()) {
		if line = strings.Trim(line, " \n"); line != "" {
			lines = append(lines, escapeStart(w.linked(line)))
		}
	}
	w.paragraph.Reset()
	if lines != nil {
		w.block(strings.Join(lines, "  \n"))
	}
}

// block writes a block within the open containers.
func (w *writer) block(text string) {
	if w.out.Len() > 0 && !w.tight {
		var blank string
		for _, c := range w.nesting {
			if c.begun {
				blank += c.indent
			}
		}
		w.out.WriteString(strings.TrimRight(blank, " ") + "\n")
	}
	w.tight = false
	for line := range strings.SplitSeq(text, "\n") {
		for i := range w.nesting {
			if c := &w.nesting[i]; c.begun {
				w.out.WriteString(c.indent)
			} else {
				w.out.WriteString(c.marker)
				c.begun = true
			}
		}
		w.out.WriteString(line)
		w.out.WriteByte('\n')
	}
}
