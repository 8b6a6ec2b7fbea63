package extract

import (
	"slices"
	"strings"
)

// A class or id such as "sidebar" only makes an element a candidate for navigation. It is not navigation if it turns
// out to contain prose, as the sidebar of a book does, or to wrap the whole page.
const (
	proseLength  = 300 // bytes, from which a box with hardly any links is prose
	wrapperShare = 0.9 // of the page's text
)

// navCandidate is the text of an element that is named like navigation.
type navCandidate struct {
	Span
	linkText int
}

// recordNavCandidates records the candidates among the elements from depth inwards, which are about to be closed.
func (p *page) recordNavCandidates(depth int) {
	for i := depth; i < len(p.stack.open); i++ {
		e := &p.stack.open[i]
		start, end := int(e.textBefore), len(p.writer.text)
		if e.own.state&navByName == 0 || start == end {
			continue
		}
		if p.writer.text[start] <= ' ' {
			start++
		}
		linkText := p.linkText - int(e.linkTextBefore)
		isProse := e.own.state&footerByName == 0 && end-start > proseLength && linkText < (end-start)/10
		headsContent := e.own.state&navByName == headerByName && e.computed.state&(mainContent|article) != 0
		if !isProse && !headsContent {
			p.navCandidates = append(p.navCandidates, navCandidate{Span{Start: start, End: end}, linkText})
		}
	}
}

// dismissNavCandidates is called when the main content starts. The elements around it are layout, whatever their names.
func (p *page) dismissNavCandidates() {
	for i := range p.stack.open {
		p.stack.open[i].own.state &^= navByName
	}
}

// exportNavigation merges the candidates with what is known to be navigation.
func (p *page) exportNavigation() []Span {
	for _, s := range p.navCandidates {
		length := s.End - s.Start
		wrapsPage := float64(length) > wrapperShare*float64(len(p.writer.text)) && s.linkText < length*3/4 && length > proseLength
		if !wrapsPage {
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

func stateOfRole(role string) state {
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

// stateOfNames recognises the customary classes and ids of navigation, such as "navbar", "site-footer" and "topNav".
func stateOfNames(names string) (s state) {
	for names != "" {
		var name string
		if name, names, _ = strings.Cut(names, " "); len(name) >= len("nav") {
			s |= stateOfName(name)
		}
	}
	return s
}

func stateOfName(name string) state {
	switch name {
	case "header", "page-header", "main-header":
		return headerByName
	case "toc", "gnb", "lnb", "topbar", "masthead", "site-header", "global-header", "pagination", "pager":
		return menuByName
	}
	// The first and last letters, in lower case, rule out most names at once.
	first, last := name[0]|0x20, name[len(name)-1]|0x20
	for _, word := range [...]string{"nav", "navigation", "navbar", "menu", "sidebar", "footer", "breadcrumb", "breadcrumbs"} {
		if len(name) < len(word) {
			continue
		}
		if first == word[0] && hasPrefixFold(name, word) && isNavigationSuffix(name[len(word):]) ||
			last == word[len(word)-1] && strings.EqualFold(name[len(name)-len(word):], word) && !describesLayout(name) {
			if word == "footer" {
				return footerByName
			}
			return menuByName
		}
	}
	return 0
}

// isNavigationSuffix separates "nav-links" and "navheader" from "naval" and "sidebar-content-wrap".
func isNavigationSuffix(rest string) bool {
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
