//go:build browser

package browser

import (
	"context"
	"errors"
	"net/http"
	"os"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"
)

const (
	home   = "http://site.test"
	filler = "Enough words stand in this paragraph for the page not to count as a blank one."
)

var errNoRoute = errors.New("no such route")

// newBrowser uses the browser that SEINE_BROWSER names, or the one that Seine would find.
func newBrowser(t *testing.T) *Browser {
	t.Helper()
	found, err := Find(os.Getenv("SEINE_BROWSER"))
	if err != nil {
		t.Fatal(err)
	}
	b := New(Options{Path: found, NoSandbox: os.Geteuid() == 0 || os.Getenv("SEINE_BROWSER_NO_SANDBOX") != ""})
	t.Cleanup(b.Close)
	return b
}

// site answers the browser from a map, whose keys are URLs or paths on home. It refuses all else.
type site struct {
	bodies  map[string]string
	special map[string]Getter

	mu   sync.Mutex
	seen []Request
}

func newSite(bodies map[string]string) *site {
	return &site{bodies: bodies, special: map[string]Getter{}}
}

// scripted returns a site whose home page runs script.
func scripted(script string) *site {
	return newSite(map[string]string{"/": "<!doctype html><body><p>" + filler + "</p><div id=app></div><script>" + script + "</script>"})
}

func (s *site) get(ctx context.Context, r Request) (*Response, error) {
	s.mu.Lock()
	s.seen = append(s.seen, r)
	s.mu.Unlock()
	key, _, _ := strings.Cut(strings.TrimPrefix(r.URL, home), "?")
	if get, ok := s.special[key]; ok {
		return get(ctx, r)
	}
	body, ok := s.bodies[key]
	if !ok {
		return nil, errNoRoute
	}
	contentType := map[string]string{".js": "text/javascript", ".css": "text/css"}[path.Ext(key)]
	if contentType == "" {
		contentType = "text/html; charset=utf-8"
	}
	return &Response{Status: http.StatusOK, Header: http.Header{"Content-Type": {contentType}}, Body: []byte(body)}, nil
}

// requests returns those whose URL, without home, begins with prefix.
func (s *site) requests(prefix string) []Request {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(s.seen), func(r Request) bool { return !strings.HasPrefix(strings.TrimPrefix(r.URL, home), prefix) })
}

func (s *site) job() Job { return Job{URL: home + "/", Get: s.get} }

func mustRender(t *testing.T, b *Browser, job Job) *Page {
	t.Helper()
	page, err := b.Render(t.Context(), job)
	if err != nil {
		t.Fatal(err)
	}
	return page
}

func wantHTML(t *testing.T, page *Page, pieces ...string) {
	t.Helper()
	for _, piece := range pieces {
		if !strings.Contains(string(page.HTML), piece) {
			t.Errorf("the document lacks %q:\n%.2000s", piece, page.HTML)
		}
	}
}
