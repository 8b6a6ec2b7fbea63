package extract

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/seine-search/seine/crawler/internal/charset"
	"github.com/seine-search/seine/internal/format/weburl"
)

// references are a page's links as written. They are resolved after the pass, since <base> may come late.
type references struct {
	list      []reference
	index     map[string]int32 // of list, by href
	anchor    anchor
	base      string
	hasBase   bool
	canonical string
	routes    bool // hash routes are pages
	embeds    bool // the page shows another document in a frame or an object
}

type reference struct {
	href        string // without its fragment, unless that is a route to follow
	alt         string
	text        Span // of the page's text
	hasFragment bool // the text is from a link with a fragment, and so describes only a part of the target
	ignoresBase bool // it is relative to the page's own URL and not to its base, as a form with no action is
	kind        LinkKind
}

// anchor is the a element that is being read.
type anchor struct {
	reference
	scripted   string // where its script leads, if its href leads nowhere
	open       bool
	follow     bool
	withinPage bool
	depth      int // its place on the stack
}

// extend adds to the anchor's text, and returns how many bytes that has grown by.
func (a *anchor) extend(start, end int) int {
	if a.text.End == 0 {
		a.text = Span{Start: start, End: start}
	}
	grown := end - a.text.End
	a.text.End = end
	return grown
}

func (r *references) reset() {
	if r.index == nil || len(r.list) > maxPooledLinks {
		r.index = map[string]int32{}
	}
	clear(r.index)
	clear(r.list)
	*r = references{list: r.list[:0], index: r.index, routes: r.routes}
}

func (p *page) startAnchor(e *element) {
	s, a := &p.scanner, &p.references.anchor
	p.endAnchor()
	if p.tooDeep == 0 && p.stack.counts[e.id] > 0 { // anchors do not nest
		p.close(e, e.name)
	}
	href, ok := s.Attribute("href")
	scripted := p.readHandler(s.Value("onclick"))
	if !ok {
		return
	}
	if code := strings.TrimLeft(href, asciiSpace); hasPrefixFold(code, "javascript:") {
		scripted = cmp.Or(p.readHandler(code), scripted)
	} else if href != "#" && href != "" {
		scripted = ""
	}
	// Adjacent links are menu items that a style sheet spaces out, never parts of one word.
	if a.text.End == len(p.writer.text) && a.href != href {
		p.separate(wordBreak)
	}
	*a = anchor{
		reference: reference{href: href}, scripted: scripted, open: true, depth: len(p.stack.open),
		follow: !hasWord(s.Value("rel"), "nofollow"), withinPage: strings.HasPrefix(href, "#") && !weburl.HasRoute(href),
	}
}

func (p *page) endAnchor() {
	if a := &p.references.anchor; a.open {
		a.open = false
		if a.follow {
			p.addReference(cmp.Or(a.scripted, a.href), a.reference)
		}
	}
}

// addReference records a link. Of links with the same href, it keeps the best anchor text.
func (p *page) addReference(href string, found reference) {
	r := &p.references
	found.href = href
	if !r.routes || !weburl.HasRoute(href) {
		found.href, _, found.hasFragment = strings.Cut(href, "#")
	}
	i, known := r.index[found.href]
	switch {
	case known:
		kept := &r.list[i]
		if found.text.End != 0 && (kept.text.End == 0 || kept.hasFragment && !found.hasFragment) {
			kept.text, kept.hasFragment = found.text, found.hasFragment
		}
		kept.alt, kept.kind = cmp.Or(kept.alt, found.alt), max(kept.kind, found.kind)
	case len(r.list) < MaxLinks:
		r.index[found.href] = int32(len(r.list))
		r.list = append(r.list, found)
	case p.cut == "":
		p.cut = fmt.Sprintf("more than %d links", MaxLinks)
	}
}

// baseURL returns the URL to which the references of the page at u are relative.
func (p *page) baseURL(u weburl.URL, encoding charset.Encoding) weburl.URL {
	if !p.references.hasBase {
		return u
	}
	declared, _ := u.Resolve(encoding.EncodeQuery(p.references.base))
	return cmp.Or(declared, u)
}

// encodeQuery encodes a reference's query as a browser would on a page in that encoding. A fragment is always UTF-8.
func encodeQuery(encoding charset.Encoding, href string) string {
	if mark := strings.IndexByte(href, '#'); mark >= 0 {
		return encoding.EncodeQuery(href[:mark]) + href[mark:]
	}
	return encoding.EncodeQuery(href)
}

// exportLinks resolves the references. It needs the page's whole text to be in the result.
func (p *page) exportLinks(r *response, base weburl.URL, encoding charset.Encoding) {
	result := r.result
	resolve := func(href string) weburl.URL { return r.links.resolve(base, encodeQuery(encoding, href)) }

	refresh := cmp.Or(p.metadata.refresh, parseRefresh(r.header.Get("Refresh")))
	if p.scripts.redirect != "" && len(result.Text) <= maxShellText && (refresh.target == "" || refresh.inFallback) {
		refresh.target, refresh.delay, refresh.inFallback = p.scripts.redirect, 0, false
	}
	if target := resolve(refresh.target); refresh.target != "" && !target.IsZero() && target != r.links.self {
		kind := LinkPage
		if refresh.isStub(len(result.Text)) {
			result.Kind, kind = Refresh, LinkRefresh
		}
		r.links.add(Link{URL: target, Kind: kind})
	}
	if p.references.canonical != "" {
		result.Canonical = resolve(p.references.canonical)
	}
	for i := range p.references.list {
		found := &p.references.list[i]
		anchor := strings.ReplaceAll(truncate(result.Text[found.text.Start:found.text.End], MaxAnchor), "\n", " ")
		if anchor == "" && found.alt != "" {
			anchor = cleanLine(found.alt, MaxAnchor)
		}
		u := resolve(found.href)
		if found.ignoresBase {
			u = r.links.resolve(r.url, found.href)
		}
		r.links.add(Link{URL: u, Anchor: anchor, Kind: found.kind})
	}
}
