package extract

import (
	"fmt"
	"strings"

	"github.com/PuerkitoBio/goquery"
	"github.com/andybalholm/cascadia"
	"golang.org/x/net/html"
)

// selectors are the operator's choice of a page's text. Either may be nil.
type selectors struct{ content, drop goquery.Matcher }

func compileSelectors(content, drop string) (s selectors, err error) {
	s.content, err = compileSelector("content", content)
	if err == nil {
		s.drop, err = compileSelector("drop", drop)
	}
	return s, err
}

func compileSelector(purpose, text string) (goquery.Matcher, error) {
	if strings.TrimSpace(text) == "" {
		return nil, nil
	}
	compiled, err := cascadia.Compile(text)
	if err != nil {
		return nil, fmt.Errorf("the %s selector %q is not valid CSS: %w", purpose, text, err)
	}
	return compiled, nil
}

// selection is the chosen parts of a page.
type selection struct {
	html      string
	matched   bool // by either selector
	isContent bool // the content selector matched
}

// apply returns the zero selection if no selector matches.
func (s selectors) apply(source string) (chosen selection, err error) {
	if s.content == nil && s.drop == nil {
		return selection{}, nil
	}
	root, err := html.ParseWithOptions(strings.NewReader(source), html.ParseOptionEnableScripting(false))
	if err != nil {
		return selection{}, err
	}
	whole := goquery.NewDocumentFromNode(root).Selection
	// Both are matched against the page as it came, so that dropping does not change what counts as content.
	kept := []*html.Node{root}
	if s.content != nil {
		if found := whole.FindMatcher(s.content); found.Length() > 0 {
			kept, chosen.matched, chosen.isContent = found.Nodes, true, true
		}
	}
	done := map[*html.Node]bool{} // dropped or written
	if s.drop != nil {
		for _, node := range whole.FindMatcher(s.drop).Nodes {
			node.FirstChild, node.LastChild = nil, nil // the emptied element still separates the words around it
			done[node], chosen.matched = true, true
		}
	}
	if !chosen.matched {
		return selection{}, nil
	}
	var out strings.Builder
	for _, node := range kept {
		if isWithin(node, done) {
			continue
		}
		done[node] = true
		if err := html.Render(&out, node); err != nil {
			return selection{}, err
		}
		out.WriteString("<br>")
	}
	chosen.html = out.String()
	return chosen, nil
}

func isWithin(node *html.Node, set map[*html.Node]bool) bool {
	for ; node != nil; node = node.Parent {
		if set[node] {
			return true
		}
	}
	return false
}
