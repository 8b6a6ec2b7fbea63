package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/search"
)

const (
	probePace    = time.Second
	probePoll    = 200 * time.Millisecond
	probeTimeout = 2 * time.Minute
	// probePages ends the chain even if the rest of the crawl never gets far enough to end it.
	probePages = 600
)

// searcher is a search.Client's Search.
type searcher func(context.Context, search.Request) (*search.Result, error)

// probe is a site that times each of its pages, from the response until a search finds it. The pages form a chain,
// so that they are spread over the crawl.
type probe struct {
	*httptest.Server
	searches errgroup.Group
	mu       sync.Mutex
	served   map[int]bool
	delays   []time.Duration
}

// startProbe answers each request after pace, and links to another page as long as more says so.
func startProbe(ctx context.Context, ask searcher, pace time.Duration, more func() bool) *probe {
	p, pages := &probe{served: map[int]bool{}}, http.NewServeMux()
	pages.HandleFunc("GET /page/{n}", func(w http.ResponseWriter, r *http.Request) {
		n, err := strconv.Atoi(r.PathValue("n"))
		if err != nil || wait.Sleep(r.Context(), pace) != nil {
			http.NotFound(w, r)
			return
		}
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		fmt.Fprint(w, probePage(n, n < probePages && more()))
		sent := time.Now()
		p.mu.Lock()
		defer p.mu.Unlock()
		if !p.served[n] {
			p.served[n] = true
			p.searches.Go(func() error { return p.await(ctx, ask, n, sent) })
		}
	})
	p.Server = httptest.NewServer(pages)
	return p
}

func (p *probe) seed() string { return p.URL + "/page/1" }

// probeWord is in page n and in no other document.
func probeWord(n int) string { return fmt.Sprintf("seineprobe%dx", n) }

// probePage has words of its own, so that dedup and the spam rules keep it.
func probePage(n int, linked bool) string {
	r, joints := rand.New(rand.NewPCG(3, uint64(n))), strings.Fields("the of and to in is that for with")
	var page strings.Builder
	fmt.Fprintf(&page, "<!doctype html><title>Page %d</title><p>%s", n, probeWord(n))
	for range 60 {
		page.WriteString(" " + joints[r.IntN(len(joints))] + " ")
		for range 3 {
			page.Write([]byte{"bdfgklmnprstv"[r.IntN(13)], "aeiou"[r.IntN(5)]})
		}
	}
	if linked {
		fmt.Fprintf(&page, `<p><a href="/page/%d">Next</a>`, n+1)
	}
	return page.String()
}

// await goes on after an error, since a shard has no search node for a moment when it moves.
func (p *probe) await(ctx context.Context, ask searcher, n int, sent time.Time) error {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	for {
		result, err := ask(ctx, search.Request{Query: probeWord(n)})
		if err == nil && len(result.Hits) > 0 {
			p.mu.Lock()
			defer p.mu.Unlock()
			p.delays = append(p.delays, time.Since(sent))
			return nil
		}
		if ended := wait.Sleep(ctx, probePoll); ended != nil {
			return fmt.Errorf("no search found page %d of the probe site: %w", n, errors.Join(ended, err))
		}
	}
}

// finish closes the site, and returns a delay for every page that it served.
func (p *probe) finish() ([]time.Duration, error) {
	p.Close()
	if err := p.searches.Wait(); err != nil {
		return nil, err
	} else if len(p.delays) == 0 {
		return nil, errors.New("no page of the probe site was fetched")
	}
	return p.delays, nil
}
