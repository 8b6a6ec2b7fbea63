package extract

import (
	"slices"
	"strings"
)

// A class or an id only suggests navigation. The suggestion is withdrawn from an element that turns out to be a box of
// prose, as the "sidebar" of a book is, or to wrap the whole page.
const (
	proseLength  = 300 // bytes, from which a box with hardly any links is prose
	wrapperShare = 0.9 // of the page's text
)

// suspect is the text of an element that is named like navigation.
type suspect struct {
	Span
	linkText int
}

// noteSuspects records the suspects among the elements from depth inwards, which are about to be closed.
func (p *page) noteSuspects(depth int) {
	for i := depth; i < len(p.stack.open); i++ {
		e := &p.stack.open[i]
		start, end := int(e.textBefore), len(p.writer.text)
		if e.own.state&named == 0 || start == end {
			continue
		}
		if p.writer.text[start] <= ' ' {
			start++
		}
		linkText := p.linkText - int(e.linkTextBefore)
		isProse := e.own.state&namedFooter == 0 && end-start > proseLength && linkText < (end-start)/10
		headsContent := e.own.state&named == namedHeader && e.look.state&(mainContent|article) != 0
		if !isProse && !headsContent {
			p.suspects = append(p.suspects, suspect{Span{start, end}, linkText})
		}
	}
}

// clearSuspects is called at the main content: what holds that is layout, whatever its name.
func (p *page) clearSuspects() {
	for i := range p.stack.open {
		p.stack.open[i].own.state &^= named
	}
}

// exportNavigation merges the suspects with what is known to be navigation.
func (p *page) exportNavigation() []Span {
	for _, s := range p.suspects {
		length := s.End - s.Start
		if wrapsPage := float64(length) > wrapperShare*float64(len(p.writer.text)) && s.linkText < length*3/4 &&
			length > proseLength; !wrapsPage {
			p.navigation = append(p.navigation, s.Span)
		}
	}
	slices.SortFunc(p.navigation, func(a, b Span) int { return a.Start - b.Start })
	var merged []Span
	for _, span := range p.navigation {
		if last := len(merged) - 1; last >= 0 && span.Start <= merged[last].End+1 {
			merged[last].End = max(merged[last].End, span.End)
		} else {
			merged = append(merged, span)
		}
	}
	return merged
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
		return namedHeader
	case "toc", "gnb", "lnb", "topbar", "masthead", "site-header", "global-header", "pagination", "pager":
		return namedMenu
	}
	// The first and last letters, in lower case, rule out most names at once.
	first, last := name[0]|0x20, name[len(name)-1]|0x20
	for _, word := range [...]string{"nav", "navigation", "navbar", "menu", "sidebar", "footer", "breadcrumb", "breadcrumbs"} {
		if len(name) < len(word) {
			continue
		}
		if first == word[0] && hasPrefixFold(name, word) && startsNavigation(name[len(word):]) ||
			last == word[len(word)-1] && strings.EqualFold(name[len(name)-len(word):], word) && !describesLayout(name) {
			if word == "footer" {
				return namedFooter
			}
			return namedMenu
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
