package browser

import (
	"context"
	"math"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/cespare/xxhash/v2"
	"github.com/hashicorp/golang-lru/v2/simplelru"
)

const (
	cacheBytes = 64 << 20
	cacheLife  = 10 * time.Minute
	userBytes  = 32 // about what a page takes in an entry's set of users
)

// cache keeps scripts and style sheets for the other pages of a site. Of the headers it heeds only no-store: many
// servers send none, or ask for a check on every use, which would cost each page a gap for each script.
//
// An entry serves a page only once. A page that comes back is being revisited, and must see what has changed.
type cache struct {
	limit int

	mu      sync.Mutex
	size    int
	entries *simplelru.LRU[cacheKey, *cacheEntry]
	loading map[cacheKey]chan struct{}
}

type cacheKey struct{ origin, url string } // the page's origin, so that sites share nothing

type cacheEntry struct {
	response *Response
	expires  time.Time
	users    map[uint64]struct{} // hashes of the pages' URLs
	size     int
}

func newCache(limit int) *cache {
	c := &cache{limit: limit, loading: map[cacheKey]chan struct{}{}}
	c.entries, _ = simplelru.NewLRU(math.MaxInt, func(_ cacheKey, e *cacheEntry) { c.size -= e.size })
	return c
}

// get returns url for a page, and whether it came from the cache. While one page loads it, the others wait.
func (c *cache) get(ctx context.Context, page, url string, load func() (*Response, error)) (*Response, bool, error) {
	key, user := cacheKey{originOf(page), url}, xxhash.Sum64String(page)
	for {
		response, loading, mine := c.lookUp(key, user)
		if response != nil {
			return response, true, nil
		}
		if mine {
			response, err := load()
			c.finish(key, user, response, err)
			return response, false, err
		}
		select {
		case <-loading:
		case <-ctx.Done():
			return nil, false, ctx.Err()
		}
	}
}

// lookUp returns a response; or a load to wait for; or true, and then the caller must load and finish.
func (c *cache) lookUp(key cacheKey, user uint64) (_ *Response, loading <-chan struct{}, mine bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e, ok := c.entries.Get(key); ok {
		if _, again := e.users[user]; !again && time.Now().Before(e.expires) {
			c.use(e, user)
			return e.response, nil, false
		}
		c.entries.Remove(key)
	}
	if loading, ok := c.loading[key]; ok {
		return nil, loading, false
	}
	c.loading[key] = make(chan struct{})
	return nil, nil, true
}

func (c *cache) finish(key cacheKey, user uint64, r *Response, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	close(c.loading[key])
	delete(c.loading, key)
	if err != nil || !isCacheable(r) {
		return
	}
	kept := &Response{Status: r.Status, Header: r.Header.Clone(), Body: r.Body}
	kept.Header.Del("Set-Cookie")
	e := &cacheEntry{response: kept, expires: time.Now().Add(cacheLife), users: map[uint64]struct{}{}}
	e.size = 512 + len(key.origin) + len(key.url) + cap(kept.Body) + len(responseHeader(kept.Header, Script))
	if e.size <= c.limit/2 {
		c.entries.Add(key, e)
		c.size += e.size
		c.use(e, user)
	}
}

func (c *cache) use(e *cacheEntry, user uint64) {
	e.users[user] = struct{}{}
	e.size += userBytes
	c.size += userBytes
	for c.size > c.limit {
		c.entries.RemoveOldest()
	}
}

func isCacheable(r *Response) bool {
	if strings.Contains(strings.ToLower(strings.Join(r.Header.Values("Cache-Control"), ",")), "no-store") {
		return false
	}
	return r.Status == http.StatusOK || r.Status == http.StatusNotFound || r.Status == http.StatusGone || isRedirect(r)
}

func originOf(url string) string {
	authority := strings.Index(url, "//") + len("//")
	if end := strings.IndexAny(url[authority:], "/?#"); end >= 0 {
		return url[:authority+end]
	}
	return url
}
