package crawler

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/seine-search/seine/crawler/internal/browser"
	"github.com/seine-search/seine/internal/format/warc"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// littleText is about the most bytes that a page has to say when it only reports an error.
const littleText = 200

// render draws the page of one lease.
type render struct {
	components *components
	lease      *proto.Render
	browser    *browser.Browser
	visits     *browserVisits
}

// drawing is what came of giving a page to the browser.
type drawing struct {
	page   *browser.Page // nil if it failed
	err    error
	missed missedRequests
}

// run returns the page's output, or nil if the page is left for later or for another fetcher. An error means that the
// browser cannot be used. d is the page's response, if this fetcher still has it.
func (r *render) run(ctx context.Context, d *document) (*output, error) {
	if d == nil {
		out := r.fetchDocument(ctx)
		if out == nil || out.document == nil {
			return out, nil
		}
		d = out.document
	}
	renderCtx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	c := r.components
	requests := &pageRequests{components: c, visits: r.visits, document: d, seeded: r.lease.Seeded, stop: stop}
	page, err := r.browser.Render(renderCtx, browser.Job{
		URL: d.url.String(), Get: requests.get, UserAgent: c.UserAgent, Timeout: c.Timeout, MaxHTML: int(c.MaxBody),
	})
	if renderCtx.Err() != nil {
		return nil, nil
	}
	if err != nil && !isPageError(err) {
		if err := r.browser.Check(ctx); err != nil {
			return nil, err
		}
	}
	return c.judgeDrawing(ctx, r.lease, d, drawing{page, err, requests.missed}), nil
}

func isPageError(err error) bool {
	_, ok := errors.AsType[*browser.PageError](err)
	return ok
}

// fetchDocument fetches the page again. Its output has a document only if the page is still one to render.
func (r *render) fetchDocument(ctx context.Context) *output {
	target := r.lease.Target
	var got fetched
	var cookies *jar
	err := r.visits.do(ctx, weburl.Trusted(target.Url), func(v *visit) (err error) {
		got, err = v.getTarget(ctx, target)
		cookies = v.jar
		return err
	})
	if refused, ok := errors.AsType[*refusal](err); ok {
		return newOutput(target, target.Url, proto.Result_RESULT_TEMPORARY, refused.reason)
	} else if err != nil {
		return nil
	} else if got.failure != nil {
		return got.failure
	}
	defer got.response.Release()
	e := newExchange(got.url, got.response)
	e.mayRender = true
	out := r.components.process(ctx, target, e)
	if out != nil && out.document != nil {
		out.document.addCookies(cookies)
	}
	return out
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
	length := int(outcome.Copy.GetTextLength())
	drewLittle := d.needsScripts && length < d.textLength+littleText
	// On the last try, what there is will do, unless it can only be the site's report of the failure.
	willDo := lease.LastTry && length > 0 && (!d.shell || !drawn.missed.ownSite)
	switch {
	case outcome.Result == proto.Result_RESULT_UNCHANGED:
	case length < int(target.Copy.GetTextLength())/2, d.shell && drawn.err != nil, temporary && drewLittle && !willDo:
		return failedRender(out, trouble, temporary)
	case e.Rendered == nil && outcome.Result == proto.Result_RESULT_PAGE:
		outcome.Reason = cleanReason("it has only the text of its HTML: " + trouble)
	case drewLittle && outcome.Location == "":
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
