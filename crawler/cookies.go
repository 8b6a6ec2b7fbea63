package crawler

import (
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/net/publicsuffix"
)

const (
	// A host's cookies last while one visit follows another within cookieLife, on up to maxJars hosts.
	cookieLife = time.Minute
	maxJars    = 4096
	// maxCookieBytes bounds what a host may set before its jar is emptied.
	maxCookieBytes = 32 << 10
)

// jars keeps each host's cookies apart, so that they never reach another site.
type jars struct{ byHost *lru.Cache[string, *jar] }

func newJars() jars {
	byHost, _ := lru.New[string, *jar](maxJars) // the size is positive
	return jars{byHost}
}

// take returns the jar for a visit.
func (js jars) take(host string) *jar {
	if j, ok := js.byHost.Peek(host); ok && js.byHost.Remove(host) && time.Since(j.left) < cookieLife {
		return j
	}
	return &jar{}
}

// leave keeps a jar for the host's next visit.
func (js jars) leave(host string, j *jar) {
	if j.cookies != nil {
		j.left = time.Now()
		js.byHost.Add(host, j)
	}
}

// jar is a bounded http.CookieJar that costs nothing until a cookie is set.
type jar struct {
	left time.Time

	mu      sync.Mutex
	cookies *cookiejar.Jar
	bytes   int
}

func (j *jar) SetCookies(u *url.URL, cookies []*http.Cookie) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.cookies == nil || j.bytes > maxCookieBytes {
		j.cookies, _ = cookiejar.New(&cookiejar.Options{PublicSuffixList: publicsuffix.List}) // it cannot fail
		j.bytes = 0
	}
	for _, cookie := range cookies {
		j.bytes += len(cookie.Raw)
	}
	j.cookies.SetCookies(u, cookies)
}

func (j *jar) Cookies(u *url.URL) []*http.Cookie {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.cookies == nil {
		return nil
	}
	return j.cookies.Cookies(u)
}
