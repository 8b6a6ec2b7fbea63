package extract

import (
	"cmp"
	"strings"

	"github.com/seine-search/seine/crawler/internal/markup"
)

// look is how an element shows its text. Zero fields are inherited.
type look struct {
	color, background color
	state             state
	invisible, tiny   toggle // hiding by visibility and by font size, which inner elements can undo
}

type toggle uint8

const (
	unset toggle = iota
	off
	on
)

func toggleOf(isOn bool) toggle {
	if isOn {
		return on
	}
	return off
}

// with returns the look of an element within l.
func (l look) with(own look) look {
	if own == (look{}) {
		return l
	}
	if own.state&banner != 0 && l.state&(mainContent|article) == 0 {
		l.state |= navigation
	}
	if own.state&mainContent != 0 {
		l.state &^= navigation
	}
	return look{
		state: l.state | own.state,
		color: cmp.Or(own.color, l.color), background: cmp.Or(own.background, l.background),
		invisible: cmp.Or(own.invisible, l.invisible), tiny: cmp.Or(own.tiny, l.tiny),
	}
}

// hides reports whether text cannot be seen. A page is white unless it has styles that were not read.
func (l *look) hides(unknownBackgrounds bool) bool {
	if l.state&concealed != 0 || l.invisible == on || l.tiny == on {
		return true
	}
	if l.color == 0 || l.background == 0 && unknownBackgrounds {
		return false
	}
	return l.color.vanishesOn(cmp.Or(l.background, white))
}

// appearance reads the current start tag's attributes and the rules that match it.
func (p *page) appearance(e *element) (look, gap) {
	own := style{look: look{state: e.state}}
	var class, id, inline string
	for i := range p.scanner.Attributes {
		switch a := &p.scanner.Attributes[i]; a.Name {
		case "class":
			class = a.Value
		case "id":
			id = a.Value
		case "style":
			inline = a.Value
		case "role":
			own.state |= roleState(a.Value)
		case "hidden":
			own.undisplayed = on
		case "color", "text":
			if e.name == "font" || e.name == "body" {
				own.color = parseColor(a.Value)
			}
		case "bgcolor":
			own.background = cmp.Or(own.background, parseColor(a.Value))
		case "background":
			own.background = unknownColor
		}
	}
	if e.traits&container != 0 && own.state&mainContent == 0 {
		own.state |= namedState(class) | namedState(id)
	}
	if e.action == readAnchor { // links have a colour of their own
		own.color = unknownColor
	}
	if p.styles.rules == nil && inline == "" && own.undisplayed == unset {
		return own.look, e.gap
	}
	p.styles.apply(&own, p.scanner.Name, class, id)
	own.override(parseStyle(markup.UnescapeAttribute(inline)))
	gap := max(e.gap, own.gap)
	if own.conceals() {
		own.state |= concealed
		gap = max(gap, wordGap)
	}
	return own.look, gap
}

func roleState(role string) state {
	switch role {
	case "navigation", "banner", "contentinfo", "complementary", "search", "menu", "menubar", "toolbar":
		return navigation
	case "main":
		return mainContent
	case "article":
		return article
	}
	return 0
}

// namedState recognises the customary classes and ids of navigation, such as "navbar", "site-footer" and "topNav".
func namedState(names string) (s state) {
	for names != "" {
		var name string
		if name, names, _ = strings.Cut(names, " "); len(name) >= len("nav") {
			s |= nameState(name)
		}
	}
	return s
}

func nameState(name string) state {
	switch name {
	case "header", "page-header", "main-header":
		return banner
	case "toc", "gnb", "lnb", "topbar", "masthead", "site-header", "global-header", "pagination", "pager":
		return navigation
	}
	// The first and last letters, in lower case, rule out most names at once.
	first, last := name[0]|0x20, name[len(name)-1]|0x20
	for _, word := range [...]string{"nav", "navigation", "navbar", "menu", "sidebar", "footer", "breadcrumb", "breadcrumbs"} {
		if len(name) < len(word) {
			continue
		}
		if first == word[0] && hasPrefixFold(name, word) && startsNavigation(name[len(word):]) ||
			last == word[len(word)-1] && strings.EqualFold(name[len(name)-len(word):], word) && !describesLayout(name) {
			return navigation
		}
	}
	return 0
}

// startsNavigation tells "nav-links" and "navheader" from "naval" and "sidebar-content-wrap".
func startsNavigation(rest string) bool {
	if rest == "" || rest == "header" {
		return true
	}
	return (rest[0] < 'a' || rest[0] > 'z') && !strings.Contains(rest, "content") && !strings.Contains(rest, "layout")
}

// describesLayout recognises the names of what stands beside navigation, such as "has-sidebar".
func describesLayout(name string) bool {
	for word := range strings.FieldsFuncSeq(name, func(r rune) bool { return r == '-' || r == '_' }) {
		switch word {
		case "has", "with", "without", "no", "for", "and", "content", "layout":
			return true
		}
	}
	return false
}
