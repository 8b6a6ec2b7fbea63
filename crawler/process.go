package crawler

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/crawler/internal/extract"
	"github.com/seine-search/seine/crawler/internal/fetch"
	"github.com/seine-search/seine/internal/content/quality"
	"github.com/seine-search/seine/internal/content/skeleton"
	"github.com/seine-search/seine/internal/format/warc"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// exchange is a response, fresh from the network or read from a WARC file.
type exchange struct {
	warc.Exchange
	url    weburl.URL
	status int
	header http.Header
	// archived says that it is in this crawl's archive already, and needs no capture.
	archived bool
	// mayRender says that a page which needs a browser is to be left for one.
	mayRender bool
	// givenToBrowser says that a browser has had the page. Rendered is still nil if nothing of use came of that.
	givenToBrowser bool
	// navigatedTo is where the page sent the browser, if anywhere.
	navigatedTo weburl.URL
}

func newExchange(u weburl.URL, r *fetch.Response) *exchange {
	return &exchange{url: u, status: r.Status, header: r.Header, Exchange: warc.Exchange{
		URL: u.String(), Date: r.Started, Addr: r.Addr, RequestHead: r.RequestHead, ResponseHead: r.ResponseHead,
		Body: r.Raw, Truncated: r.Truncated,
	}}
}

// archivedExchange returns the exchange of a response in a WARC file.
func archivedExchange(u weburl.URL, r *warc.Record) *exchange {
	return &exchange{url: u, status: r.Status, header: r.Header, givenToBrowser: r.Rendered != nil, Exchange: warc.Exchange{
		URL: u.String(), Date: r.Date, Addr: r.Addr, ResponseHead: r.ResponseHead, Body: r.Body, Truncated: r.Truncated, Rendered: r.Rendered,
	}}
}

// capture returns the exchange as WARC records.
func (e *exchange) capture() []byte {
	capture, _ := warc.AppendResponse(nil, &e.Exchange)
	return capture
}

// process turns a response into an output. It returns nil if the context ended first.
func (c *components) process(ctx context.Context, target *proto.Target, e *exchange) *output {
	e.Version = target.Version
	out := newOutput(target, c.normalizer.Normalize(e.url).String(), proto.Result_RESULT_FAILED, "HTTP "+statusLine(e.status))
	outcome := out.outcome
	outcome.Status, outcome.Time = uint32(e.status), e.Date.UnixMilli()
	noArchive := extract.Directives(e.header, c.agent).NoArchive

	next, redirected := c.pageRedirect(e.url, e.status, e.header)
	switch {
	case e.status == http.StatusNotModified && target.Copy != nil:
		outcome.Result, outcome.Reason, outcome.Copy = proto.Result_RESULT_UNCHANGED, "", target.Copy
		noArchive = noArchive || !out.hasOriginal(e)
	case e.status/100 == 2:
		content := c.extract(ctx, e, outcome)
		if ctx.Err() != nil {
			return nil
		}
		if content != nil && e.mayRender && c.needsRendering(target, e.url, content) {
			outcome.Result, outcome.Reason, out.document = proto.Result_RESULT_RENDER, "", newDocument(e, content)
			return out
		}
		if content != nil {
			noArchive = content.Robots.NoArchive
			c.addContent(out, e, content)
		}
	case redirected:
		outcome.Result, outcome.Location = proto.Result_RESULT_REDIRECT, c.normalizer.Normalize(next).String()
	case e.status/100 == 3 && e.status != http.StatusNotModified:
		outcome.Reason += " with no usable Location"
	case e.status == http.StatusNotFound || e.status == http.StatusGone:
		outcome.Result = proto.Result_RESULT_MISSING
	case isTemporary(e.status):
		outcome.Result = proto.Result_RESULT_TEMPORARY
	}

	if !noArchive && !e.archived {
		out.addCapture(e)
	}
	return out
}

// addCapture adds the WARC records of an exchange. Unchanged content that is in the archive gets a revisit record.
//
// Replay tools find the original of a revisit by its exact URL, and a stored copy does not say under which spelling it
// was fetched. So a copy has a digest only if that spelling is the one that the frontier will give out next.
func (out *output) addCapture(e *exchange) {
	outcome := out.outcome
	if outcome.Result == proto.Result_RESULT_UNCHANGED && out.hasOriginal(e) {
		out.capture = warc.AppendRevisit(nil, &e.Exchange, proto.Time(outcome.Copy.Captured), outcome.Copy.PayloadDigest)
		return
	}
	var digest string
	out.capture, digest = warc.AppendResponse(nil, &e.Exchange)
	if e.URL != outcome.Url {
		digest = ""
	}
	if outcome.Copy != nil {
		outcome.Copy.PayloadDigest, outcome.Copy.Captured, outcome.Copy.Version = digest, outcome.Time, out.target.Version
	}
}

// hasOriginal reports whether the archive has the stored copy under the exchange's own URL.
func (out *output) hasOriginal(e *exchange) bool {
	return out.target.Copy.GetPayloadDigest() != "" && e.URL == out.target.Url
}

// extractBody reads the body of a successful response. If it cannot, it says why in the outcome and returns nil.
func (c *components) extractBody(ctx context.Context, e *exchange, outcome *proto.Outcome) *extract.Result {
	if limit := int(c.MaxBody); len(e.Body) > limit {
		e.Body, e.Truncated = e.Body[:limit], true
	}
	var content *extract.Result
	body, cut, err := fetch.Decode(e.header, e.Body, int(c.MaxBody))
	if !extract.Wanted(e.header.Get("Content-Type")) && len(body) == 0 {
		err = extract.ErrUnsupported
	} else if err == nil {
		content, err = c.extractor.Extract(ctx, e.url, e.header, body)
	}
	cutReason := ""
	if cut || e.Truncated && len(body) > 0 {
		cutReason = fmt.Sprintf("cut after %d bytes (--max-body is %d)", len(body), c.MaxBody)
	}
	switch {
	case errors.Is(err, extract.ErrUnsupported):
		outcome.Result, outcome.Reason = proto.Result_RESULT_UNSUPPORTED, cleanReason("no text can be read from "+cmp.Or(e.header.Get("Content-Type"), "its type"))
	case err != nil:
		outcome.Reason = strings.TrimSuffix(cleanReason(err.Error())+"; "+cutReason, "; ")
	default:
		outcome.Reason = cmp.Or(cutReason, content.Cut)
	}
	return content
}

// addContent fills in an output from extracted content. Only a page that is new or has changed sets out.page.
func (c *components) addContent(out *output, e *exchange, content *extract.Result) {
	outcome, target := out.outcome, out.target
	out.links = content.Links
	outcome.Result = proto.Result_RESULT_FOLLOWED
	if target.Purpose == proto.Purpose_PURPOSE_LIST && (content.Kind == extract.Sitemap || content.Kind == extract.Feed) {
		outcome.Skeleton = sitemapSkeleton(content.Links)
	}
	switch content.Kind {
	case extract.Sitemap:
		outcome.Reason = cmp.Or(outcome.Reason, "a sitemap")
		return
	case extract.Feed:
		outcome.Reason = cmp.Or(outcome.Reason, "a feed")
		return
	case extract.Refresh:
		outcome.Reason = "it only refreshes to another page"
		for _, link := range content.Links {
			if link.Kind == extract.LinkRefresh {
				outcome.Location = link.URL.String()
			}
		}
		return
	}
	isGuess := target.Purpose == proto.Purpose_PURPOSE_PROBE || target.Purpose == proto.Purpose_PURPOSE_GUESSED_SITEMAP
	isShell := content.Shell && !e.givenToBrowser
	outcome.Skeleton = skeleton.Hash(e.url, content.Title, content.Text)
	outcome.LooksMissing = skeleton.LooksMissing(content.Title, content.Headings, content.Text)
	switch {
	case isGuess && (isShell || content.NeedsScripts && c.Renders() && !e.givenToBrowser):
		// An application gives the same for its real paths, so this is no error page.
		outcome.Result, outcome.Skeleton, out.links = proto.Result_RESULT_MISSING, 0, nil
		return
	case isGuess:
		outcome.Reason, out.links = "the site answers a path that it does not have with a page", nil
		return
	case content.Robots.NoIndex:
		outcome.Result, outcome.Reason = proto.Result_RESULT_NOINDEX, "the page asks not to be indexed"
		return
	case isShell:
		outcome.Shell, outcome.Reason = true, "it is an empty shell that scripts draw: give --render auto to read it in a browser"
		return
	case content.Title == "" && content.Text == "":
		outcome.Reason = cmp.Or(outcome.Reason, "it has no text")
		return
	}
	if c.topic != nil {
		outcome.OffTopic = !c.topic.Judge(&quality.Page{Title: content.Title, Headings: content.Headings, Text: content.Text}).OnTopic
	}
	canonical := ""
	if !content.Canonical.IsZero() && content.Canonical.Key() != out.url.Key() {
		canonical = content.Canonical.String()
	}
	outcome.Copy = &proto.Copy{Fingerprint: fingerprint(content), MainHash: mainHash(content), Canonical: canonical, Source: sourceOf(e, content)}
	if e.givenToBrowser { // a 304 would say nothing of what its scripts draw
		outcome.Copy.TextLength = uint32(content.MainLength())
	} else {
		outcome.Copy.Etag, outcome.Copy.LastModified = validator(e.header, "Etag"), validator(e.header, "Last-Modified")
	}
	stored := target.Copy
	if isUnchanged(stored, outcome.Copy) && outcome.Url == target.Url {
		outcome.Result, outcome.Copy.Fingerprint = proto.Result_RESULT_UNCHANGED, stored.Fingerprint
		outcome.Copy.PayloadDigest, outcome.Copy.Captured, outcome.Copy.Version = stored.PayloadDigest, stored.Captured, stored.Version
		return
	}
	outcome.Result, out.page = proto.Result_RESULT_PAGE, newPage(out, content)
}

// sitemapSkeleton hashes the set of pages that a sitemap or feed names. The frontier uses it to detect an endless
// chain of sitemaps or feeds that all name the same pages.
func sitemapSkeleton(links []extract.Link) (sum uint64) {
	for _, link := range links {
		if link.Kind == extract.LinkPage {
			sum += xxhash.Sum64String(link.URL.String())
		}
	}
	return sum | 1 // zero is left for "no skeleton"
}

// validator returns a header that can be sent back in a conditional request, if it is of a sane size.
func validator(header http.Header, name string) []byte {
	if value := header.Get(name); len(value) <= 256 {
		return []byte(value)
	}
	return nil
}

// redirectTarget returns where a response redirects to, if it does.
func redirectTarget(u weburl.URL, status int, header http.Header) (weburl.URL, bool) {
	to := header.Get("Location")
	if status/100 != 3 || status == http.StatusNotModified || to == "" {
		return weburl.URL{}, false
	}
	next, err := u.Resolve(to)
	return next, err == nil
}

// pageRedirect is redirectTarget for a page. Where hash routes are pages, it keeps them as a browser does: the route is
// the Location's or, if that has no fragment, the request's.
func (c *components) pageRedirect(u weburl.URL, status int, header http.Header) (weburl.URL, bool) {
	next, redirected := redirectTarget(u, status, header)
	if !redirected || !c.Renders() && u.Route() == "" {
		return next, redirected
	}
	to := header.Get("Location")
	if !strings.Contains(to, "#") {
		to += u.Route()
	}
	next, err := u.ResolveRoute(to)
	return next, err == nil
}

// isTemporary reports whether a request that got this status is worth retrying.
func isTemporary(status int) bool {
	return status == http.StatusRequestTimeout || status == http.StatusTooEarly || status == http.StatusTooManyRequests || status >= 500
}

func statusLine(status int) string {
	return strings.TrimSpace(fmt.Sprint(status, " ", http.StatusText(status)))
}

// cleanReason makes a reason, which may quote a server, short and valid UTF-8.
func cleanReason(s string) string {
	const limit = 300
	return strings.ToValidUTF8(s[:min(len(s), limit)], "\ufffd")
}
