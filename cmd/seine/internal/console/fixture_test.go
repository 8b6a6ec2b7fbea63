package console

import (
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/PuerkitoBio/goquery"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/cmd/seine/internal/datadir"
	"github.com/seine-search/seine/cmd/seine/internal/node"
	"github.com/seine-search/seine/cmd/seine/internal/sampleweb"
	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search"
	"github.com/seine-search/seine/storage"
)

// fixture is a Server and, once it is opened, a real crawl with every role.
type fixture struct {
	*testing.T
	server  *Server
	client  *control.Client
	primary *datadir.Server
	detach  func()
	stop    func() error // the roles
}

func newFixture(t *testing.T, config Config) *fixture {
	t.Parallel()
	config.Log = slog.New(slog.NewTextHandler(t.Output(), nil))
	return &fixture{T: t, server: New(config), detach: func() {}}
}

func (f *fixture) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f *fixture) connect() *bus.Conn {
	nc, err := f.primary.Connect()
	f.must(err)
	f.Cleanup(nc.Close)
	conn, err := bus.New(nc, proto.DefaultCrawl)
	f.must(err)
	return conn
}

// open makes an empty crawl, and attaches the server to it.
func (f *fixture) open() *fixture {
	dir := datadir.Dir(f.TempDir())
	f.must(dir.Make())
	var err error
	f.primary, err = dir.StartServer()
	f.must(err)
	f.Cleanup(f.primary.Close)
	conn, initial := f.connect(), settings.Default()
	initial.Delay, initial.Shards = 0, 2
	created, err := partition.Create(f.Context(), conn, dir.Blobs(), initial, func(storage.Store) error { return nil })
	f.must(err)
	running, err := node.Start(f.Context(), node.Config{
		Bus: conn, Roles: proto.Roles(), Dir: dir.Cache(), Log: f.server.config.Log, Timing: partition.DefaultTiming(), Standalone: true,
		Open: func(context.Context) (partition.Crawl, error) { return created, nil },
	})
	f.must(err)
	f.client = &control.Client{Crawl: created}
	f.detach, f.stop = f.server.Attach(f.Context(), f.client), sync.OnceValue(running.Stop)
	f.Cleanup(func() {
		f.detach()
		f.must(f.stop())
	})
	return f
}

// crawl adds a site through the API, waits until it is searchable, and returns the URL of its home page.
func (f *fixture) crawl(site http.Handler) string {
	server := httptest.NewServer(site)
	f.Cleanup(server.Close)
	post[seedResult](f, "/api/v1/seeds", server.URL)
	f.must(f.client.Finish(f.Context()))
	return server.URL + "/"
}

func (f *fixture) crawlSample() string { return f.open().crawl(sampleweb.Handler()) }

// do makes a request. Headers come in pairs.
func (f *fixture) do(method, target, body string, headers ...string) *httptest.ResponseRecorder {
	r := httptest.NewRequestWithContext(f.Context(), method, "http://127.0.0.1:8080"+target, strings.NewReader(body))
	if !strings.HasPrefix(target, "/api/") {
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	for ; len(headers) > 0; headers = headers[2:] {
		r.Header.Set(headers[0], headers[1])
		if headers[0] == "Host" {
			r.Host = headers[1]
		}
	}
	w := httptest.NewRecorder()
	f.server.ServeHTTP(w, r)
	return w
}

func (f *fixture) ok(method, target, body string, headers ...string) io.Reader {
	f.Helper()
	w := f.do(method, target, body, headers...)
	if w.Code != http.StatusOK {
		f.Fatalf("%s %s: %d %.300s", method, target, w.Code, w.Body)
	}
	return w.Body
}

func get[T any](f *fixture, target string) (result T) {
	f.Helper()
	f.must(json.NewDecoder(f.ok(http.MethodGet, target, "")).Decode(&result))
	return result
}

func post[T any](f *fixture, target string, list ...string) (result T) {
	f.Helper()
	body, err := json.Marshal(entriesBody{list})
	f.must(err)
	f.must(json.NewDecoder(f.ok(http.MethodPost, target, string(body))).Decode(&result))
	return result
}

func (f *fixture) page(target string, headers ...string) *goquery.Document {
	f.Helper()
	page, err := goquery.NewDocumentFromReader(f.ok(http.MethodGet, target, "", headers...))
	f.must(err)
	return page
}

func (f *fixture) expect(page *goquery.Document, selector, want string) {
	f.Helper()
	if got := strings.Join(strings.Fields(page.Find(selector).Text()), " "); !strings.Contains(got, want) {
		f.Errorf("%s reads %q, which lacks %q", selector, got, want)
	}
}

func (f *fixture) total(query string) int {
	f.Helper()
	return get[search.Result](f, "/api/v1/search?q="+query).Total
}

func (f *fixture) await(what string, condition func() bool) {
	f.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !condition(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			f.Fatal("gave up waiting for", what)
		}
	}
}

func hostOf(home string) string { return strings.Trim(strings.TrimPrefix(home, "http:"), "/") }
