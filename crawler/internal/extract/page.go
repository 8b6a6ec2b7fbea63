package extract

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/seine-search/seine/crawler/internal/charset"
	"github.com/seine-search/seine/crawler/internal/maintext"
	"github.com/seine-search/seine/crawler/internal/markdown"
	"github.com/seine-search/seine/crawler/internal/markup"
	"github.com/seine-search/seine/crawler/internal/outline"
)

// The sizes of the largest buffers that are kept for reuse.
const (
	maxPooledText     = 1 << 20
	maxPooledElements = 1 << 16
)

// page is one pass over an HTML document. Many of its strings are slices of the source.
type page struct {
	scanner markup.Scanner
	stack   stack
	tooDeep int  // open elements that did not fit on the stack
	xhtml   bool // <script/> is a whole element
	cut     string

	writer                       textWriter
	headings, navigation, hidden spans
	navCandidates                []navCandidate
	linkText                     int

	outline      outline.Outline
	preformatted map[int32][]markdown.Run // by element of the outline; nil unless Markdown is wanted
	references   references
	scripts      scripts
	mainText     maintext.Finder
	metadata     metadata
	styles       styleSheet
	lateStyles   bool // a rule came after text that it may apply to
	forms        forms
}

var pages = sync.Pool{New: func() any { return new(page) }}

func (r *response) readHTML(source string, encoding charset.Encoding, selectors selectors) {
	p := pages.Get().(*page)
	defer p.release()
	p.xhtml = strings.HasSuffix(mediaType(r.contentType), "xml")
	p.forms.enabled, p.forms.encoding, p.metadata.agent = r.Forms, encoding, r.Agent
	p.references.routes = r.Normalizer.KeepsRoutes()
	if r.Markdown {
		p.preformatted = map[int32][]markdown.Run{}
	}
	p.read(source)
	if p.lateStyles { // a second pass applies the rules to the text that came before them
		p.styles.complete = true
		p.read(source)
	}
	result := r.result
	result.Type = "html"
	p.exportText(result)
	base := p.baseURL(r.url, encoding)
	p.exportLinks(r, base, encoding)
	p.metadata.export(result)
	result.cut(p.cut)
	if result.Title == "" {
		first, _, _ := strings.Cut(result.Headings, "\n")
		result.Title = truncate(first, MaxTitle)
	}
	headline := p.exportMainText(result)
	p.exportMetadata(r, headline)
	p.judgeShell(result)

	selected, err := selectors.apply(source)
	if err != nil {
		result.cut("the selectors were not applied: " + err.Error())
	} else if selected.matched {
		p.styles.complete = true
		p.read(selected.html)
		p.exportText(result)
		headline = p.exportMainText(result)
		if selected.isContent { // the operator has said what the main text is
			result.Main = result.wholeText()
		}
	}
	p.exportDefinedTerms(result)
	if r.Markdown {
		p.exportMarkdown(result, headline, base, encoding)
	}
}

// reset forgets all that a pass found, except the style sheet.
func (p *page) reset(source string) {
	p.scanner.Reset(source)
	p.stack = stack{open: append(p.stack.open[:0], openElement{element: unknownElement})}
	p.writer = textWriter{text: p.writer.text[:0]}
	p.headings, p.navigation, p.hidden = p.headings[:0], p.navigation[:0], p.hidden[:0]
	p.tooDeep, p.linkText, p.cut, p.lateStyles = 0, 0, "", false
	p.navCandidates = p.navCandidates[:0]
	p.outline.Reset(source)
	clear(p.preformatted)
	p.references.reset()
	p.scripts = scripts{}
	p.metadata = metadata{agent: p.metadata.agent}
	p.forms.current, p.forms.linkBytes = nil, 0
}

func (p *page) release() {
	if cap(p.writer.text) <= maxPooledText && cap(p.outline.Elements) <= maxPooledElements {
		p.reset("")
		p.styles, p.preformatted = styleSheet{}, nil
		pages.Put(p)
	}
}

func (p *page) read(source string) {
	p.reset(source)
	for {
		switch p.scanner.Next() {
		case markup.Text:
			p.text(p.scanner.Text, true)
		case markup.CDATA:
			p.text(p.scanner.Text, false)
		case markup.StartTag:
			p.startTag()
		case markup.EndTag:
			p.endTag()
		case markup.EOF:
			p.endAnchor()
			p.endForm()
			p.recordNavCandidates(1)
			p.noteEnds(1)
			return
		}
	}
}

func (p *page) text(text string, escaped bool) {
	computed := &p.stack.top().computed
	if computed.state&notRendered != 0 {
		return
	}
	if text == "\n" && p.preformatted == nil {
		p.writer.separate(wordBreak)
		return
	}
	anchor := &p.references.anchor
	if anchor.open && anchor.withinPage && isPermalinkSymbol(text) {
		return
	}
	before := len(p.writer.text)
	p.writer.write(text, escaped)
	if p.preformatted != nil {
		p.keepPreformatted(text, escaped, before)
	}
	start, end := before, len(p.writer.text)
	if end == before {
		return
	}
	if p.writer.text[start] <= ' ' {
		start++
	}
	if anchor.open {
		p.linkText += anchor.extend(start, end)
		if !anchor.withinPage || computed.state&heading == 0 { // a heading may link to itself
			(*spans)(&p.outline.Links).add(before, start, end)
		}
	}
	if computed.state&heading != 0 {
		p.headings.add(before, start, end)
	}
	if computed.state&navigation != 0 {
		p.navigation.add(before, start, end)
	}
	if computed.hidesText(p.styles.unknownBackgrounds) {
		p.hidden.add(before, start, end)
	}
	if p.forms.current != nil {
		p.forms.current.addOptionText(p.writer.text[before:end])
	}
}

func (p *page) startTag() {
	s := &p.scanner
	e := lookupElement(s.Name)
	if p.stack.top().computed.state&foreign == 0 {
		if e.traits&foreignOnly != 0 {
			return
		}
	} else if e.traits&block != 0 {
		p.leaveForeign()
	}
	if e.ends != 0 && p.tooDeep == 0 {
		p.closeAt(p.stack.endedBy(e))
	}
	within := p.stack.top().computed.state
	own := style{appearance: appearance{state: e.state}}
	if len(s.Attributes) > 0 || p.styles.rules != nil {
		p.resolveStyle(e, &own)
		if within&inert == 0 {
			p.readHandlers(e)
			if e == unknownElement && s.Name == "object" {
				p.readEmbedded("data")
			}
		}
	}
	sep := max(e.separator, own.separator)
	p.separate(sep)
	empty := s.SelfClosing && (p.xhtml || (within|e.state)&foreign != 0)
	if e.action != noAction {
		p.runAction(e, &own.appearance, empty)
	}
	switch {
	case e.traits&void != 0:
		if e.action == readImage || e.name == "input" {
			p.noteElement(e, own.state)
		}
	case empty:
		if e.action == readAnchor {
			p.endAnchor()
		}
	case len(p.stack.open) > MaxDepth:
		p.tooDeep++
		if p.cut == "" {
			p.cut = fmt.Sprintf("elements are nested more than %d deep", MaxDepth)
		}
	default:
		if own.state&mainContent != 0 {
			p.dismissNavCandidates()
		}
		noted, parent, pre := p.noteElement(e, own.state), p.stack.top().container, p.stack.top().pre
		if pre == 0 && (e.name == "pre" || e.name == "listing") {
			pre = noted
		}
		p.stack.push(e, s.Name, &own.appearance, sep)
		top := p.stack.top()
		top.noted, top.container, top.pre = noted, cmp.Or(noted, parent), pre
		top.textBefore, top.linkTextBefore = int32(len(p.writer.text)), int32(p.linkText)
		s.XML = p.xhtml || (within|e.state)&foreign != 0
	}
}

func (p *page) endTag() {
	name := p.scanner.Name
	e := p.stack.top().element
	if sameName(e.name, name) && p.tooDeep == 0 && e.action == noAction {
		p.closeAt(len(p.stack.open) - 1)
		return
	}
	switch e = lookupElement(name); e.action {
	case readAnchor:
		p.endAnchor()
	case readControl:
		p.endControl(name)
	}
	switch {
	case e.traits&void != 0:
		p.separate(e.separator)
	case p.tooDeep > 0:
		p.tooDeep--
		p.separate(e.separator)
	default:
		p.close(e, name)
	}
}

func (p *page) close(e *element, name string) {
	switch depth, containsBlock := p.stack.find(e, name); {
	case depth == 0:
		p.separate(e.separator)
	case containsBlock && e.traits&formatting != 0:
		p.outline.Close(p.stack.open[depth].noted, len(p.writer.text))
		p.stack.remove(depth)
	default:
		p.closeAt(depth)
	}
}

func (p *page) closeAt(depth int) {
	if depth == 0 {
		return
	}
	if p.stack.top().computed.state&navByName != 0 {
		p.recordNavCandidates(depth)
	}
	p.noteEnds(depth)
	rendered := p.stack.open[depth].computed.state&notRendered == 0
	if sep := p.stack.popTo(depth); rendered {
		p.separate(sep)
	}
	if anchor := &p.references.anchor; anchor.open && depth <= anchor.depth {
		p.endAnchor()
	}
	p.scanner.XML = p.xhtml || p.stack.top().computed.state&foreign != 0
}

// leaveForeign closes an svg or math element that was left open, as any HTML block does.
func (p *page) leaveForeign() {
	p.closeAt(slices.IndexFunc(p.stack.open, func(e openElement) bool { return e.computed.state&foreign != 0 }))
}

func (p *page) separate(sep separator) {
	if sep == noBreak {
		return
	}
	if p.preformatted != nil && sep == lineBreak {
		p.breakPreformatted()
	}
	switch within := p.stack.top().computed.state; {
	case within&notRendered != 0:
	case within&heading != 0: // a heading stays on one line
		p.writer.separate(wordBreak)
	default:
		p.writer.separate(sep)
	}
}

func (p *page) exportText(result *Result) {
	text := string(p.writer.text)
	result.Text, result.Headings, result.Hidden = text, p.headings.join(text), p.hidden.join(text)
	result.LinkText, result.Navigation = p.linkText, p.exportNavigation()
	p.outline.Finish(text)
}

// isPermalinkSymbol recognises the symbols that manuals put after each heading and show only on hover.
func isPermalinkSymbol(text string) bool {
	return text == "¶" || text == "#" || text == "§" || text == "&para;" || text == "🔗"
}
