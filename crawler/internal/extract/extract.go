// Package extract turns a response into text and links.
//
// Start at Extractor.Extract. It detects the format from the body as well as the Content-Type (sniff.go), and hands
// documents, sitemaps and feeds to their own packages. HTML is read in one pass that builds no tree: page.go handles
// the tokens, stack.go tracks the open elements, text.go collects the text, and links.go resolves each link once.
// The pass also notes an outline (outlining.go), from which maintext.go gets the main text and the page's metadata.
package extract

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"
	"unsafe"

	"github.com/seine-search/seine/crawler/internal/charset"
	"github.com/seine-search/seine/crawler/internal/document"
	"github.com/seine-search/seine/crawler/internal/markdown"
	"github.com/seine-search/seine/crawler/internal/sitemap"
	"github.com/seine-search/seine/crawler/internal/webdate"
	"github.com/seine-search/seine/internal/format/weburl"
)

// Limits on one response. Links longer than weburl.MaxLength are dropped, and sitemaps and feeds end at
// sitemap.MaxEntries.
const (
	MaxLinks       = 100_000  // distinct links of a page
	MaxLinkBytes   = 32 << 20 // of all its URLs together, which a long base makes far larger than the page
	MaxDepth       = 512      // nested elements, as in browsers; deeper ones still give their text and links
	MaxTitle       = 1024     // bytes
	MaxAnchor      = 256      // bytes
	MaxFormLinks   = 256      // submissions of one form
	MaxStyleRules  = 4096     // selectors remembered from a page's style elements
	DefaultMaxBody = 64 << 20 // bytes; a sitemap may have 50 MiB
)

// ErrUnsupported is returned for content that has neither text nor links to give.
var ErrUnsupported = errors.New("unsupported content")

var errPanic = errors.New("its parser failed")

// Options are an Extractor's settings. The zero value is usable.
type Options struct {
	Agent string // the product token to which robots directives may be addressed
	Forms bool   // expand GET forms into links
	// Markdown asks for Result.Markdown, which a crawl does not need.
	Markdown bool
	// ContentSelector and DropSelector are CSS selectors for the parts of a page whose text is kept and left out.
	ContentSelector, DropSelector string
	Normalizer                    *weburl.Normalizer
	MaxBody                       int // bytes to which a gzip file may expand; DefaultMaxBody if zero
}

// Extractor reads responses. It is safe for concurrent use.
type Extractor struct {
	options   Options
	selectors selectors
	documents *document.Reader
}

// New returns an Extractor, or an error that names a selector that is not valid.
func New(options Options) (*Extractor, error) {
	selectors, err := compileSelectors(options.ContentSelector, options.DropSelector)
	if err != nil {
		return nil, err
	}
	if options.MaxBody <= 0 {
		options.MaxBody = DefaultMaxBody
	}
	return &Extractor{options: options, selectors: selectors, documents: document.New()}, nil
}

// Close frees the memory of the PDF engine.
func (e *Extractor) Close() error { return e.documents.Close() }

// response is the state of one call to Extract.
type response struct {
	*Options
	url         weburl.URL
	header      http.Header
	contentType string
	result      *Result
	links       *linkSet
}

// Extract reads the response from u, whose body is already free of any Content-Encoding.
// It neither changes body nor keeps a reference to it.
func (e *Extractor) Extract(ctx context.Context, u weburl.URL, header http.Header, body []byte) (_ *Result, err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	// Without this, a page that makes a parser panic would crash the crawl, and again on every resume.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", errPanic, cause)
		}
	}()
	r := &response{Options: &e.options, url: u, header: header, contentType: header.Get("Content-Type")}
	r.result = &Result{Robots: Directives(header, r.Agent)}
	r.links = newLinkSet(u, r.Normalizer)
	defer r.links.release()

	switch text, err := e.documents.Extract(ctx, body); {
	case errors.Is(err, document.ErrUnknown):
		// Viewing the body as a string saves a copy of it. All that goes into the result is copied instead.
		if err := e.readText(r, unsafe.String(unsafe.SliceData(body), len(body))); err != nil {
			return nil, err
		}
	case err != nil:
		return nil, err
	default:
		r.result.Type, r.result.Title, r.result.Text = text.Type, truncate(text.Title, MaxTitle), text.Body
		r.result.cut(text.Cut)
	}
	if result := r.result; result.Type != "html" {
		result.Main = result.wholeText()
		if r.Markdown {
			result.Markdown = markdown.FromText(result.Text)
		}
	}
	r.applyHeaders()
	if u.Route() != "" && r.result.Canonical.Route() == "" {
		r.result.Canonical = weburl.URL{} // it is the application's, and would fold all its routes into one page
	}
	return r.result, nil
}

// readText reads the text formats: HTML, plain text, sitemaps and feeds.
func (e *Extractor) readText(r *response, body string) error {
	media := mediaType(r.contentType)
	if strings.HasPrefix(body, gzipMagic) && Wanted(media) {
		return r.readGzipSitemap(body)
	}
	switch sniff(r.url, r.contentType, body) {
	case formatHTML:
		encoding := charset.Find(body, r.contentType, charset.HTML)
		r.readHTML(encoding.Decode(body), encoding, e.selectors)
		return nil
	case formatXMLSitemap:
		if r.readXMLSitemap(body) {
			return nil
		}
	case formatText:
		text := charset.Find(body, r.contentType, charset.Plain).Decode(body)
		r.result.Type = "text"
		if file, ok := sitemap.ParseText(text); ok {
			r.addSitemap(file)
		} else {
			r.result.Text = plainText(text)
		}
		return nil
	}
	if media == "" || media == "text/html" || media == "text/plain" {
		media = mediaType(http.DetectContentType([]byte(body[:min(len(body), sniffLength)])))
	}
	return fmt.Errorf("%w: %s", ErrUnsupported, cleanLine(media, MaxAnchor))
}

// echoSlack is how near to a response's Date its Last-Modified must be to count as a mere echo of it.
const echoSlack = 2 * time.Second

// served returns when the response was sent, by the server's clock, or the zero time.
func (r *response) served() time.Time { return webdate.Parse(r.header.Get("Date")) }

// applyHeaders completes the result with the Link headers, and with the language and date if the body gave none.
func (r *response) applyHeaders() {
	result := r.result
	r.readLinkHeaders()
	if r.links.isFull() {
		result.cut(fmt.Sprintf("more than %d MiB of links", MaxLinkBytes>>20))
	}
	if r.links.overlong {
		result.cut(fmt.Sprintf("a link of more than %d bytes was left out", weburl.MaxLength))
	}
	result.Lang = cmp.Or(result.Lang, primaryLanguage(r.header.Get("Content-Language")))
	if result.Date.IsZero() {
		// A page that is made on request is often "modified" at that moment, which says nothing of it.
		if modified := webdate.Parse(r.header.Get("Last-Modified")); r.served().Sub(modified).Abs() > echoSlack {
			result.Date = modified
		}
	}
	if !result.Robots.NoFollow {
		result.Links = r.links.export()
	}
}
