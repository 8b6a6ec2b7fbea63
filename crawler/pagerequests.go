package crawler

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"sync"

	"github.com/seine-search/seine/crawler/internal/browser"
	"github.com/seine-search/seine/crawler/internal/fetch"
	"github.com/seine-search/seine/internal/format/weburl"
)

// pageRequests answers the requests of one page that is being rendered, and notes those whose failure may have cost it
// its text. None of them is archived or counts as a page.
type pageRequests struct {
	components *components
	visits     *browserVisits
	document   *document
	seeded     bool                    // see proto.Render
	stop       context.CancelCauseFunc // ends the render

	mu           sync.Mutex
	documentUsed bool
	missed       missedRequests
}

// missedRequests sums up the scripts and the data that a page asked for in vain.
type missedRequests struct {
	first     string // which request, and why
	temporary string // the first that may succeed later
	ownSite   bool   // one of those was to the page's own site
}

// get is a browser.Getter.
func (p *pageRequests) get(ctx context.Context, request browser.Request) (*browser.Response, error) {
	if request.Kind == browser.Document && p.takeDocument() {
		header := p.document.header.Clone()
		header["Set-Cookie"] = slices.Concat(p.document.cookies, header["Set-Cookie"])
		return p.decode(p.document.status, header, p.document.Body)
	}
	u, err := weburl.Parse(request.URL)
	if err != nil {
		return nil, err
	}
	// The frontier would take another spelling of a host for another host, with a gap of its own.
	u = weburl.Trusted(p.components.normalizer.Normalize(u).Origin() + u.RequestURI())
	response, err := p.fetch(ctx, u, request.Header)
	switch {
	case errors.Is(err, errStopped):
		p.stop(err)
	case ctx.Err() == nil && request.Kind != browser.Style && request.Kind != browser.Frame:
		p.note(u, request.Kind, response, err)
	}
	return response, err
}

// takeDocument is true once. A page that reloads itself expects another response.
func (p *pageRequests) takeDocument() (first bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	first, p.documentUsed = !p.documentUsed, true
	return first
}

func (p *pageRequests) fetch(ctx context.Context, u weburl.URL, header http.Header) (*browser.Response, error) {
	if err := p.components.refuseBlocked(u); err != nil {
		return nil, err
	}
	var decoded *browser.Response
	err := p.visits.do(ctx, u, func(v *visit) error {
		if err := v.components.refuseBlocked(u); err != nil { // by settings that came while it waited
			return err
		}
		if !v.robots.Allowed(u.RequestURI()) {
			return &refusal{"robots.txt forbids it", true}
		}
		// The cookies are the browser's, which keeps those of each page apart.
		request := fetch.Request{URL: u, Header: http.Header{}, AnyType: true}
		maps.Copy(request.Header, header)
		if p.seeded && v.sendsOperatorHeaders(u) {
			maps.Copy(request.Header, v.components.header)
		}
		response, err := v.send(ctx, request)
		if err != nil {
			return err
		}
		defer response.Release()
		decoded, err = p.decode(response.Status, response.Header, response.Raw)
		return err
	})
	if err != nil {
		return nil, err
	}
	return decoded, nil
}

// refuseBlocked takes a URL in any spelling, since a page's requests are sent as it wrote them.
func (c *components) refuseBlocked(u weburl.URL) error {
	if rule := cmp.Or(c.rules.URL(u).Blocked, c.rules.URL(c.normalizer.Normalize(u)).Blocked); rule != "" {
		return &refusal{"blocked by the rule " + rule, true}
	}
	return nil
}

func (p *pageRequests) decode(status int, header http.Header, raw []byte) (*browser.Response, error) {
	body, _, err := fetch.Decode(header, raw, int(p.components.MaxBody))
	if err != nil && status/100 == 2 {
		return nil, err
	}
	return &browser.Response{Status: status, Header: header, Body: bytes.Clone(body)}, nil
}

// note counts a request as missed if it failed. That data is not found is an answer, which the page may well show.
func (p *pageRequests) note(u weburl.URL, kind browser.Kind, response *browser.Response, err error) {
	temporary := mayPass(err)
	if err == nil {
		temporary = isTemporary(response.Status)
		if !temporary && (kind != browser.Script || response.Status < http.StatusBadRequest) {
			return
		}
		err = errors.New("HTTP " + statusLine(response.Status))
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	const longestURL = 120
	what := fmt.Sprintf("its request for %.*s failed: %v", longestURL, u, err)
	if p.missed.first == "" {
		p.missed.first = what
	}
	if own := sameSite(p.document.url, u); temporary && (p.missed.temporary == "" || own && !p.missed.ownSite) {
		p.missed.temporary, p.missed.ownSite = what, own
	}
}

// mayPass reports whether a request that ended with an error is worth making again.
func mayPass(err error) bool {
	if refused, ok := errors.AsType[*refusal](err); ok {
		return !refused.final
	}
	failure, ok := errors.AsType[*fetch.Error](err)
	return ok && failure.Temporary()
}
