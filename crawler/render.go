package crawler

import (
	"context"
	"errors"

	"github.com/seine-search/seine/crawler/internal/browser"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// render draws the page of one lease.
type render struct {
	components *components
	lease      *proto.Render
	browser    *browser.Browser
	visits     *browserVisits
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
	u := weburl.Trusted(target.Url)
	err := r.visits.do(ctx, u, func(v *visit) (err error) {
		if err := v.components.refuseBlocked(u); err != nil { // by settings that came while it waited
			return err
		}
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
