package extract

import (
	"cmp"
	"strings"

	"github.com/seine-search/seine/crawler/internal/markup"
)

// runAction runs the element's action at its start tag. An empty element is one that closes itself, as in XML.
func (p *page) runAction(e *element, own *appearance, empty bool) {
	s, within := &p.scanner, p.stack.top().computed.state
	// Raw text is consumed even in an inert element, or the scanner would take it for markup.
	var raw string
	switch e.action {
	case readTitle, readStyle, readScript, skipRaw, showRaw:
		if !empty {
			raw = s.RawText()
		}
	case readFrame:
		if !s.SelfClosing && e.name == "iframe" {
			s.RawText()
		}
	}
	if within&inert != 0 {
		return
	}
	switch e.action {
	case readAnchor:
		p.startAnchor(e)
	case readImage:
		if anchor := &p.references.anchor; anchor.open && anchor.alt == "" {
			anchor.alt = s.Value("alt")
		}
	case readArea:
		if href, ok := s.Attribute("href"); ok && !hasWord(s.Value("rel"), "nofollow") {
			p.addReference(href, reference{alt: s.Value("alt")})
		}
	case readFrame:
		p.addEmbedded(s.Value("src"))
	case readEmbed:
		p.readEmbedded("src")
	case readScript:
		p.readScript(raw)
	case readBase:
		if !p.references.hasBase {
			p.references.base, p.references.hasBase = s.Attribute("href")
		}
	case readLink:
		p.readLink()
	case readMeta:
		p.metadata.read(s, within&fallback != 0)
	case readRoot:
		p.metadata.lang = cmp.Or(p.metadata.lang, s.Value("lang"), s.Value("xml:lang"))
		// Only colours are taken from the root: a page that is hidden whole is waiting for its scripts.
		root := &p.stack.open[0].computed
		*root = root.with(appearance{color: own.color, background: own.background})
	case readTitle:
		if within&foreign == 0 && strings.TrimSpace(p.metadata.title) == "" {
			p.metadata.title = markup.Unescape(raw)
		}
	case readStyle:
		if media := s.Value("media"); within&fallback == 0 && appliesToScreens(media) && p.styles.add(raw) {
			p.lateStyles = p.lateStyles || len(p.writer.text) > 0
		}
	case showRaw:
		p.text(raw, e.name == "textarea")
		p.readControl(e.name)
	case readControl:
		p.readControl(e.name)
	}
}

// addEmbedded follows a document that the page shows within itself.
func (p *page) addEmbedded(src string) {
	if src != "" {
		p.addReference(src, reference{alt: p.scanner.Value("title")})
		p.references.embeds = p.references.embeds || p.stack.top().computed.state&fallback == 0
	}
}

// readEmbedded reads an embed or object element, unless it says that it is a picture, a film or a plug-in.
func (p *page) readEmbedded(attribute string) {
	if Wanted(p.scanner.Value("type")) {
		p.addEmbedded(p.scanner.Value(attribute))
	}
}

func (p *page) readLink() {
	href, rel := p.scanner.Value("href"), p.scanner.Value("rel")
	if hasWord(rel, "stylesheet") {
		p.styles.unknownBackgrounds = true
		return
	}
	if strings.TrimSpace(href) == "" {
		return
	}
	relation := parseRelation(rel, p.scanner.Value("type"))
	if relation.canonical && p.references.canonical == "" {
		p.references.canonical = href
	}
	if relation.follow {
		p.addReference(href, reference{kind: relation.kind})
	}
}

// hasWord reports whether a list such as rel has a word, in any case.
func hasWord(list, word string) bool {
	if len(list) < len(word) {
		return false
	}
	for found := range strings.FieldsFuncSeq(list, isListSeparator) {
		if strings.EqualFold(found, word) {
			return true
		}
	}
	return false
}
