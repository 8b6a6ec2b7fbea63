package extract

import (
	"net/url"
	"strings"
	"unicode"

	"github.com/seine-search/seine/crawler/internal/charset"
	"github.com/seine-search/seine/crawler/internal/markdown"
	"github.com/seine-search/seine/crawler/internal/markup"
	"github.com/seine-search/seine/internal/format/weburl"
)

// exportMarkdown writes the main text as Markdown. Its links together are bounded as the page's are.
func (p *page) exportMarkdown(result *Result, headline int, base weburl.URL, encoding charset.Encoding) {
	budget := MaxLinkBytes
	result.Markdown = markdown.Write(&markdown.Page{
		Outline: &p.outline, Main: result.Main, Headline: headline, Preformatted: p.preformatted,
		Resolve: func(href string) string {
			if budget < 0 {
				return ""
			}
			href, fragment, _ := strings.Cut(markup.UnescapeAttribute(href), "#")
			u, err := base.Resolve(encoding.EncodeQuery(href))
			if err != nil {
				return ""
			}
			budget -= len(u.String())
			if unescaped, err := url.PathUnescape(fragment); err == nil && fragment != "" {
				return u.String() + (&url.URL{Fragment: strings.TrimSpace(unescaped)}).String()
			}
			return u.String()
		},
	})
}

// keepPreformatted keeps text with its white space, if it is within a pre element and Markdown is wanted.
func (p *page) keepPreformatted(text string, escaped bool) {
	pre := p.stack.top().pre
	if pre == 0 || p.stack.top().name == "button" {
		return
	}
	if escaped {
		text = markup.Unescape(text)
	}
	p.preformatted[pre] = append(p.preformatted[pre], strings.Map(func(r rune) rune {
		switch {
		case r == '\u00a0':
			return ' '
		case unicode.IsControl(r) && r != '\n' && r != '\t':
			return -1
		}
		return r
	}, strings.ToValidUTF8(text, "\ufffd"))...)
}

// breakPreformatted ends a line of preformatted text, for a br or a block within it.
func (p *page) breakPreformatted() {
	if text := p.preformatted[p.stack.top().pre]; len(text) > 0 && (text[len(text)-1] != '\n' || p.scanner.Name == "br") {
		p.keepPreformatted("\n", false)
	}
}
