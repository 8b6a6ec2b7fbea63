package crawler

import (
	"cmp"
	"context"
	"strings"

	"github.com/seine-search/seine/crawler/internal/browser"
	"github.com/seine-search/seine/internal/format/warc"
	"github.com/seine-search/seine/proto"
)

// littleText is about the most bytes that a page has to say when it only reports an error.
const littleText = 200

// drawing is what came of giving a page to the browser.
type drawing struct {
	page   *browser.Page // nil if it failed
	err    error
	missed missedRequests
}

// judgeDrawing returns the output of a page that a browser has had, or nil if the context ended first. Where something
// went wrong, it prefers the text of the page's HTML to an error message, and a stored copy to either.
func (c *components) judgeDrawing(ctx context.Context, lease *proto.Render, d *document, drawn drawing) *output {
	target, e := lease.Target, c.drawnExchange(d, drawn.page)
	out := c.process(ctx, target, e)
	trouble, temporary := drawn.trouble()
	if out != nil && e.Rendered != nil && lostOwnText(d, out.outcome, trouble != "" || drawn.page.Refused > 0) {
		e.Rendered, trouble = nil, cmp.Or(trouble, "its scripts removed its text")
		out = c.process(ctx, target, e)
	}
	if out == nil || trouble == "" {
		return out
	}

	outcome := out.outcome
	switch length := int(outcome.Copy.GetTextLength()); {
	case drawn.spoiled(lease, d, outcome):
		return failedRender(out, trouble, temporary)
	case outcome.Result != proto.Result_RESULT_PAGE:
	case e.Rendered == nil:
		outcome.Reason = cleanReason("it has only the text of its HTML: " + trouble)
	case d.drewLittle(length):
		outcome.Reason = cleanReason(strings.TrimPrefix(outcome.Reason+"; it drew little, and "+trouble, "; "))
	}
	return out
}

// drawnExchange adds what the browser drew, if anything, to a page's response.
func (c *components) drawnExchange(d *document, page *browser.Page) *exchange {
	e := d.exchange
	e.givenToBrowser = true
	if page == nil {
		return &e
	}
	e.Rendered = &warc.Rendered{HTML: page.HTML, Truncated: page.Truncated}
	if page.URL != d.url.String() {
		e.Rendered.URL = page.URL
	}
	if to, err := c.normalizer.Resolve(d.url, page.NavigatedTo); page.NavigatedTo != "" && err == nil && to.Key() != c.normalizer.Normalize(d.url).Key() {
		e.Rendered, e.navigatedTo, e.givenToBrowser = nil, to, false
	}
	return &e
}

// trouble says what may have kept a page from being drawn in full, and whether that may pass.
func (d drawing) trouble() (what string, temporary bool) {
	switch {
	case d.err != nil:
		return d.err.Error(), !isPageError(d.err)
	case d.missed.temporary != "":
		return d.missed.temporary, true
	case d.missed.first == "" && d.page.Unsettled:
		return "it was still busy at its limits", false
	default:
		return d.missed.first, false
	}
}

// spoiled reports whether the outcome of a render that had trouble shows only that trouble. A failure of the page's own
// site is the strongest sign. Another site's may well be a tracker's, and many pages have a script that is always refused.
func (d drawing) spoiled(lease *proto.Render, doc *document, outcome *proto.Outcome) bool {
	length, stored := int(outcome.Copy.GetTextLength()), int(lease.Target.Copy.GetTextLength())
	withdrawn := outcome.Result == proto.Result_RESULT_NOINDEX || outcome.Location != ""
	switch {
	case outcome.Result == proto.Result_RESULT_UNCHANGED, withdrawn && (doc.noIndex || !d.missed.ownSite):
		return false
	case d.err != nil:
		return doc.shell || length < stored/2
	case d.missed.temporary == "":
		return length < stored/2 && (d.page.Unsettled || length <= doc.textLength)
	case length < stored/2, d.missed.ownSite && length < stored*9/10:
		return true
	}
	// On a new page's last try, what there is will do, unless it can only be the site's report of the failure.
	willDo := lease.LastTry && stored == 0 && length > 0 && (!doc.shell || !d.missed.ownSite)
	return doc.drewLittle(length) && !willDo
}

// drewLittle reports whether a page that needs its scripts has, at some length, got no more from them than an error.
func (d *document) drewLittle(length int) bool {
	return d.needsScripts && length < d.textLength+littleText
}

// lostOwnText reports whether a page that had text in its HTML has none once it is rendered or, if the browser did not
// do all that it asked, next to none.
func lostOwnText(d *document, rendered *proto.Outcome, hindered bool) bool {
	if d.shell || d.textLength == 0 || rendered.Result == proto.Result_RESULT_NOINDEX || rendered.Location != "" {
		return false
	}
	length := int(rendered.Copy.GetTextLength())
	return length == 0 || hindered && length < min(littleText, d.textLength/2)
}

// failedRender keeps only the links of an output. With no capture, the archive still ends with the last good copy.
func failedRender(of *output, trouble string, temporary bool) *output {
	result := proto.Result_RESULT_FAILED
	if temporary {
		result = proto.Result_RESULT_TEMPORARY
	}
	out := newOutput(of.target, of.outcome.Url, result, cleanReason("it could not be rendered: "+trouble))
	out.outcome.Status, out.links = of.outcome.Status, of.links
	return out
}
