package browser

import (
	"errors"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestWhenTheCacheAnswers(t *testing.T) {
	const script = "http://cdn.test/app.js"
	for _, c := range []struct {
		name, second string
		response     Response
		later        time.Duration
		want         bool
	}{
		{"another page of the site", "http://a.test/2", Response{Status: 200}, cacheLife - 1, true},
		{"another route", "http://a.test/1#/x", Response{Status: 200}, 0, true},
		{"no-cache", "http://a.test/2", Response{Status: 200, Header: http.Header{"Cache-Control": {"no-cache"}, "Set-Cookie": {"a=b"}}}, 0, true},
		{"a missing script", "http://a.test/2", Response{Status: 404}, 0, true},
		{"a revisit", "http://a.test/1", Response{Status: 200}, 0, false},
		{"another site", "http://a.test:81/2", Response{Status: 200}, 0, false},
		{"too late", "http://a.test/2", Response{Status: 200}, cacheLife, false},
		{"no-store", "http://a.test/2", Response{Status: 200, Header: http.Header{"Cache-Control": {"private", "No-Store"}}}, 0, false},
		{"a failure", "http://a.test/2", Response{Status: 503}, 0, false},
	} {
		synctest.Test(t, func(t *testing.T) {
			cache, load := newCache(1<<20), func() (*Response, error) { return &c.response, nil }
			_, _, _ = cache.get(t.Context(), "http://a.test/1", script, load)
			time.Sleep(c.later)
			got, hit, err := cache.get(t.Context(), c.second, script, load)
			if hit != c.want || err != nil || hit && got.Header.Get("Set-Cookie") != "" {
				t.Errorf("%s: hit %v with %v, %v", c.name, hit, got, err)
			}
		})
	}
}

func TestPagesShareALoadButNotItsFailure(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cache := newCache(1 << 20)
		var loads, failures atomic.Int32
		var pages sync.WaitGroup
		for i := range 8 {
			pages.Go(func() {
				_, _, err := cache.get(t.Context(), fmt.Sprint("http://a.test/", i), "http://a.test/app.js", func() (*Response, error) {
					time.Sleep(time.Second)
					if loads.Add(1) == 1 {
						return nil, errors.New("that page was cancelled")
					}
					return &Response{Status: http.StatusOK}, nil
				})
				if err != nil {
					failures.Add(1)
				}
			})
		}
		pages.Wait()
		if loads.Load() != 2 || failures.Load() != 1 {
			t.Errorf("%d loads, %d failures", loads.Load(), failures.Load())
		}
	})
}

func TestTheCacheKeepsToItsSize(t *testing.T) {
	const limit = 100_000
	cache, hits := newCache(limit), 0
	for i := range 20_000 {
		script := i / 5000 * (i % 40) // at first one script, whose set of pages outgrows the cache
		_, hit, _ := cache.get(t.Context(), fmt.Sprint("http://a.test/", i), fmt.Sprint("http://a.test/", script, ".js"), func() (*Response, error) {
			return &Response{Status: http.StatusOK, Body: make([]byte, script*1000)}, nil
		})
		held := 0
		for _, e := range cache.entries.Values() {
			held += len(e.response.Body) + len(e.users)*userBytes
		}
		if held > limit {
			t.Fatalf("%d bytes are held", held)
		}
		if hit {
			hits++
		}
	}
	if hits < 4000 {
		t.Errorf("%d hits", hits)
	}
}
