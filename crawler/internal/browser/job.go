package browser

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strings"
	"time"
)

const (
	defaultTimeout = 30 * time.Second
	maxHTML        = 32 << 20
)

// Job is one page to render.
type Job struct {
	URL       string // http or https; it may have a fragment
	Get       Getter
	UserAgent string        // what scripts see in navigator.userAgent; empty leaves the browser's
	Timeout   time.Duration // of the page's own time, which stands still while Get runs; 0 means 30 s
	MaxHTML   int           // bytes of the document to return; 0, or more than 32 MiB, means 32 MiB
}

func (j Job) withDefaults() (Job, error) {
	if !isHTTP(j.URL) {
		return j, fmt.Errorf("cannot render %q: it is not an http or https URL", j.URL)
	}
	j.Timeout = cmp.Or(j.Timeout, defaultTimeout)
	j.MaxHTML = min(cmp.Or(j.MaxHTML, maxHTML), maxHTML)
	return j, nil
}

func isHTTP(url string) bool {
	return strings.HasPrefix(url, "http://") || strings.HasPrefix(url, "https://")
}

// A Getter answers a GET of the browser's, or refuses it with an error. It follows no redirect. It may wait as long
// as a host's gap needs, but must return when ctx ends. It is called from several goroutines at once, and never
// after Render has returned.
type Getter func(ctx context.Context, r Request) (*Response, error)

// Kind says what a request is for.
type Kind int

// The kinds of Request.
const (
	Document Kind = iota + 1 // the page itself
	Frame
	Script
	Style
	Data // fetch, XMLHttpRequest and the rest
)

// Request is a GET that a page wants made.
type Request struct {
	URL    string      // http or https, without a fragment
	Header http.Header // what scripts set, and Accept, Cookie, Origin and Referer
	Kind   Kind
}

// Response answers a Request. It may be cached, so the Getter must not change it later.
type Response struct {
	Status int
	Header http.Header
	Body   []byte // with no content encoding
}

// Page is a document as its scripts left it.
type Page struct {
	// HTML is UTF-8. Open shadow roots stand in place of their hosts' children, and noscript is left out.
	HTML      []byte
	Truncated bool // HTML was cut at Job.MaxHTML

	URL         string // the document's last address, which scripts can change without leaving it
	NavigatedTo string // another document that the page set out for, which was not requested
	Unsettled   bool   // the page was still busy when it reached a limit

	Requests     int   // calls of the Getter
	Cached       int   // requests that the cache answered
	Refused      int   // by the Getter or by this package; images, media and fonts do not count
	FirstRefusal error // names the URL, and wraps the Getter's error if it was the Getter's
}

// Limit says why a page failed.
type Limit int

// The causes of a PageError.
const (
	Time       Limit = iota + 1 // it did not yield in time
	Memory                      // it grew too large
	Crash                       // it crashed the browser
	Unreadable                  // it left no document to read
)

// PageError is a failure that the page caused, and would cause again.
type PageError struct {
	Limit Limit
	text  string
}

func (e *PageError) Error() string { return e.text }

func pageError(limit Limit, format string, args ...any) *PageError {
	return &PageError{Limit: limit, text: fmt.Sprintf(format, args...)}
}
