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

// keepPreformatted keeps a run of text with its white space, if it is within a pre element. The run began at start in the page's text.
func (p *page) keepPreformatted(text string, escaped bool, start int) {
	pre := p.stack.top().pre
	if pre == 0 {
		return
	}
	if escaped {
		text = markup.Unescape(text)
	}
	text = strings.Map(func(r rune) rune {
		if r != '\n' && r != '\t' && (unicode.IsControl(r) || unicode.IsSpace(r)) {
			return ' '
		}
		return r
	}, strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\x00", ""))
	p.preformatted[pre] = append(p.preformatted[pre], markdown.Run{Span: Span{Start: start, End: len(p.writer.text)}, Text: text})
}

// breakPreformatted ends a line of preformatted text, for a br or a block within it.
func (p *page) breakPreformatted() {
	if runs := p.preformatted[p.stack.top().pre]; len(runs) > 0 && (!strings.HasSuffix(runs[len(runs)-1].Text, "\n") || p.scanner.Name == "br") {
		p.keepPreformatted("\n", false, len(p.writer.text))
	}
}
