package crawler

import (
	"bytes"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/seine-search/seine/crawler/internal/extract"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

const (
	// maxDocumentBytes bounds the responses that wait in memory for their render, and maxDocumentAge how long they do.
	maxDocumentBytes = 64 << 20
	maxDocumentAge   = 10 * time.Minute
	// The latest small responses are shared, for a short time, among the hash routes of their documents.
	maxShared      = 64
	maxSharedBytes = 256 << 10
	maxSharedAge   = time.Minute
)

// document is the response of a page that is to be rendered, and what it has without its scripts.
type document struct {
	exchange
	shell, needsScripts bool
	noIndex             bool
	textLength          int      // of its main text
	cookies             []string // that the fetcher had for it, as Set-Cookie values
}

// newDocument copies the body, whose buffer is about to be reused.
func newDocument(e *exchange, content *extract.Result) *document {
	d := &document{
		exchange: *e, shell: content.Shell, needsScripts: content.NeedsScripts, noIndex: content.Robots.NoIndex, textLength: content.MainLength(),
	}
	d.Body, d.mayRender = bytes.Clone(e.Body), false
	return d
}

// addCookies takes the cookies that earlier responses set, since the site may require them of the page's requests too.
func (d *document) addCookies(from http.CookieJar) {
	own := (&http.Response{Header: d.header}).Cookies()
	for _, cookie := range from.Cookies(&url.URL{Scheme: d.url.Scheme(), Host: d.url.Host(), Path: d.url.Path()}) {
		if !slices.ContainsFunc(own, func(other *http.Cookie) bool { return other.Name == cookie.Name }) {
			cookie.Path = "/"
			d.cookies = append(d.cookies, cookie.String())
		}
	}
}

// size allows for the headers, which are held both as bytes and parsed.
func (d *document) size() int {
	return len(d.Body) + 2*len(d.ResponseHead) + len(d.RequestHead) + 1<<10
}

// documentCache saves a second request for a page if the fetcher that found it is the one to render it.
//
// Pages are rendered in about the order in which they were found, so a full cache keeps the old ones and takes no new.
type documentCache struct {
	mu      sync.Mutex
	enabled bool
	byFetch map[fetchID]*document
	bytes   int
	swept   time.Time

	shared *lru.Cache[weburl.URL, *document] // by URL without a route
}

// newDocumentCache returns a cache that is enabled, since documents may come before a browser has been looked for.
func newDocumentCache() *documentCache {
	shared, _ := lru.New[weburl.URL, *document](maxShared) // the size is positive
	return &documentCache{enabled: true, byFetch: map[fetchID]*document{}, shared: shared}
}

type fetchID struct {
	url     string
	version uint64
}

// enable says whether the cache is to keep documents from now on. If not, it is emptied.
func (c *documentCache) enable(enabled bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.enabled != enabled {
		c.enabled, c.byFetch, c.bytes = enabled, map[fetchID]*document{}, 0
	}
}

func (c *documentCache) put(outcome *proto.Outcome, d *document) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if d.size() <= maxSharedBytes {
		c.shared.Add(d.url.WithoutRoute(), d)
	}
	if time.Since(c.swept) > maxDocumentAge/10 {
		c.sweep()
	}
	if id := (fetchID{outcome.Url, outcome.Version}); c.enabled && c.bytes+d.size() <= maxDocumentBytes && c.byFetch[id] == nil {
		c.byFetch[id], c.bytes = d, c.bytes+d.size()
	}
}

// forRoute returns a recent response for the document of a hash route, or nil.
func (c *documentCache) forRoute(u weburl.URL) *document {
	other, ok := c.shared.Get(u.WithoutRoute())
	if !ok || time.Since(other.Date) > maxSharedAge {
		return nil
	}
	d := *other
	d.url, d.URL = u, u.String()
	return &d
}

// sweep drops the documents that have waited too long, or that another fetcher has rendered.
func (c *documentCache) sweep() {
	c.swept = time.Now()
	maps.DeleteFunc(c.byFetch, func(_ fetchID, d *document) bool {
		old := time.Since(d.Date) > maxDocumentAge
		if old {
			c.bytes -= d.size()
		}
		return old
	})
}

// take returns nil if the document must be fetched again.
func (c *documentCache) take(lease *proto.Render) *document {
	c.mu.Lock()
	defer c.mu.Unlock()
	id := fetchID{lease.Target.Url, lease.FoundBy}
	d := c.byFetch[id]
	if d == nil || time.Since(d.Date) > maxDocumentAge {
		return nil
	}
	delete(c.byFetch, id)
	c.bytes -= d.size()
	return d
}
