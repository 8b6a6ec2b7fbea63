package crawler

import (
	"cmp"
	"context"
	"net/http"

	"github.com/seine-search/seine/crawler/internal/extract"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/warc"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// needsRendering reports whether --render asks for a page to be drawn in a browser.
func (c *components) needsRendering(target *proto.Target, u weburl.URL, content *extract.Result) bool {
	switch {
	case !c.Renders() || content.Kind != extract.Page || content.Type != "html":
		return false
	case target.Purpose == proto.Purpose_PURPOSE_GUESSED_SITEMAP || content.Robots.NoIndex && content.Robots.NoFollow:
		return false // nothing could come of it
	default:
		return c.Render == settings.RenderAlways || content.NeedsScripts || u.Route() != ""
	}
}

// extract reads a successful response. If it cannot, it says why in the outcome and returns nil.
//
// The text of a rendered page is the browser's. What the response itself forbids still holds, and its links still count.
func (c *components) extract(ctx context.Context, e *exchange, outcome *proto.Outcome) *extract.Result {
	raw := c.extractBody(ctx, e, outcome)
	content := raw
	if raw != nil && e.Rendered != nil {
		content = c.extractBody(ctx, c.renderedExchange(e, raw), outcome)
	}
	if content == nil {
		return nil
	}
	if content != raw {
		merge(content, raw)
	}
	if !e.navigatedTo.IsZero() {
		content.Kind = extract.Refresh
		content.Links = append(content.Links, extract.Link{URL: e.navigatedTo, Kind: extract.LinkRefresh})
	}
	return content
}

// renderedExchange presents a rendered page as if the server had sent it.
func (c *components) renderedExchange(e *exchange, raw *extract.Result) *exchange {
	header := http.Header{}
	for name, values := range e.header {
		if name != "Content-Encoding" && (name != "Last-Modified" || !raw.NeedsScripts) { // that would be the application's date
			header[name] = values
		}
	}
	header.Set("Content-Type", warc.RenderedType)
	base, _ := weburl.Parse(e.Rendered.URL)
	return &exchange{url: cmp.Or(base, e.url), header: header, Exchange: warc.Exchange{Body: e.Rendered.HTML, Truncated: e.Rendered.Truncated}}
}

// merge adds to a rendered page what counts of the response's own.
func merge(rendered, raw *extract.Result) {
	forbids := &rendered.Robots
	forbids.NoIndex = forbids.NoIndex || raw.Robots.NoIndex
	forbids.NoFollow = forbids.NoFollow || raw.Robots.NoFollow
	forbids.NoArchive = forbids.NoArchive || raw.Robots.NoArchive
	if forbids.NoFollow && rendered.Kind != extract.Refresh {
		rendered.Links = nil
		return
	}
	has := map[string]bool{}
	for _, link := range rendered.Links {
		has[link.URL.String()] = true
	}
	for _, link := range raw.Links {
		if !has[link.URL.String()] && link.Kind != extract.LinkRefresh {
			rendered.Links = append(rendered.Links, link)
		}
	}
}

func sourceOf(e *exchange, content *extract.Result) proto.Copy_Source {
	switch {
	case e.givenToBrowser:
		return proto.Copy_SOURCE_RENDERED
	case content.NeedsScripts:
		return proto.Copy_SOURCE_SCRIPTED_HTML
	case content.Type == "html":
		return proto.Copy_SOURCE_HTML
	default:
		return proto.Copy_SOURCE_DOCUMENT
	}
}
