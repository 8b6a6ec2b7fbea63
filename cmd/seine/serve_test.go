package main

import (
	"context"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/seine-search/seine/internal/cluster/broker"
	"github.com/seine-search/seine/internal/format/textfile"
)

// servingCommand is a command that runs with a console until the test ends.
type servingCommand struct {
	*harness
	url string

	mu  sync.Mutex
	log strings.Builder
}

func (s *servingCommand) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.log.Write(p)
}

func (s *servingCommand) logged() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.log.String()
}

func (h *harness) serving(args ...string) *servingCommand {
	h.Helper()
	s, status := &servingCommand{harness: h}, make(chan int, 1)
	ctx, interrupt := context.WithCancel(context.Background())
	go func() { status <- newApp(s, s).execute(ctx, append(args, "--listen", "127.0.0.1:0", "--data", h.data)) }()
	h.Cleanup(func() {
		if interrupt(); <-status != 0 {
			h.Errorf("seine %s failed: %s", args[0], s.logged())
		}
	})
	h.await("the console", func() bool {
		if match := regexp.MustCompile(`console is (?:at |open" url=)(\S+)`).FindStringSubmatch(s.logged()); match != nil {
			s.url = match[1]
		}
		return s.url != "" || len(status) > 0
	})
	return s
}

func (s *servingCommand) request(method, path, body, token string) (status int, text string) {
	s.Helper()
	request, err := http.NewRequestWithContext(s.Context(), method, s.url+path, strings.NewReader(body))
	s.must(err)
	request.Header.Set("Authorization", "Bearer "+token)
	response, err := http.DefaultClient.Do(request)
	s.must(err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	s.must(err)
	return response.StatusCode, string(data)
}

func (s *servingCommand) finds(query, url string) bool {
	s.Helper()
	status, text := s.request(http.MethodGet, "api/v1/search?q="+query, "", "")
	if status != http.StatusOK {
		s.Fatalf("a search failed: %d %s", status, text)
	}
	return strings.Contains(text, url)
}

func TestServeOutlivesTheCrawlBesideItAndFetchesSeeds(t *testing.T) {
	h := newHarness(t)
	first, second := h.site(), h.site()
	first.serve("/", article("first", "walrus"))
	second.serve("/", article("second", "", "/deeper"))
	second.serve("/deeper", article("deeper", "narwhal"))
	crawl := h.spawn("crawl", "--delay", "0", "--watch", first.URL)
	h.await("the crawl to start", func() bool { return len(first.requests()) > 0 })
	s := h.serving("serve")
	h.await("the first site", func() bool { return s.finds("walrus", first.URL) })

	h.must(crawl.Process.Kill())
	if !s.finds("walrus", first.URL) {
		t.Error("the page was lost with the process that crawled it")
	}
	s.request(http.MethodPost, "api/v1/seeds", `{"entries": ["`+second.URL+`"]}`, "")
	h.await("the second site", func() bool { return s.finds("narwhal", second.URL+"/deeper") })
}

func TestSecretsStayOutOfWhatIsShownAndArchived(t *testing.T) {
	const token, key = "token-that-is-a-secret", "key-that-is-a-secret"
	h := newHarness(t)
	site := h.site()
	site.serve("/", article("home", "walrus"))
	s := h.serving("crawl", "--delay", "0", "--watch", "--verbose", "--token", token, "--public-search", "--header", "X-Key: "+key, site.URL)
	h.await("the page", func() bool { return s.finds("walrus", site.URL) })
	if status, _ := s.request(http.MethodGet, "api/v1/status", "", ""); status != http.StatusUnauthorized {
		t.Errorf("the status is open to the public: %d", status)
	}
	h.crawl() // which ends once the archive is written
	shown := map[string]string{"status": h.mustRun("status", "--json"), "explain": h.mustRun("explain", site.URL), "help": h.mustRun("serve", "--token", token, "--help")}
	for _, path := range []string{"", "fleet", "metrics", "api/v1/status", "api/v1/hosts/" + site.Listener.Addr().String()} {
		_, shown["/"+path] = s.request(http.MethodGet, path, "", token)
	}
	shown["the log"], shown["the archive"] = s.logged(), h.archiveText()
	for where, text := range shown {
		if text == "" || strings.Contains(text, "a-secret") {
			t.Errorf("%s is empty or contains a secret", where)
		}
	}
}

func (h *harness) archiveText() string {
	var text strings.Builder
	h.must(filepath.WalkDir(h.data, func(path string, _ os.DirEntry, _ error) error {
		if !strings.HasSuffix(path, ".warc.gz") || !strings.Contains(path, "blobs") {
			return nil
		}
		data, err := textfile.ReadAll(path)
		text.Write(data)
		return err
	}))
	return text.String()
}

func TestANodeIsAliveBeforeItsCrawlIsMadeAndSearchesAfterNATSHasGone(t *testing.T) {
	h := newHarness(t)
	server, err := broker.Start(broker.Options{Dir: t.TempDir()})
	h.must(err)
	t.Cleanup(server.Stop)
	s := h.serving("node", "--nats", server.ClientURL())
	h.mustRun("health", s.url)
	if status, _, stderr := h.run("health", s.url+"readyz"); status != 1 || !strings.Contains(stderr, "503") {
		t.Errorf("ready with no crawl: exit %d: %s", status, stderr)
	}
	site := h.site()
	site.serve("/", article("home", "walrus"))
	h.crawl("--nats", server.ClientURL(), "--partitions", "1", "--shards", "1", site.URL)
	if h.mustRun("health", s.url+"readyz"); !s.finds("walrus", site.URL) {
		t.Error("the node does not serve the crawl")
	}

	server.Stop()
	s.expectResponse("api/v1/search?q=walrus", http.StatusOK, `"partial":false`)
	s.expectResponse("search?q=walrus", http.StatusOK, site.URL)
	s.expectResponse("readyz", http.StatusOK, "1 of 1 shards")
	s.expectResponse("api/v1/status", http.StatusServiceUnavailable, "no connection to NATS")
	s.expectResponse("metrics", http.StatusOK, "seine_crawl_up 0")
}

func TestListeningMistakesGetOneLine(t *testing.T) {
	h := newHarness(t)
	taken, gone := h.site(), h.site()
	gone.Close()
	for _, c := range []struct {
		line   string
		status int
		want   string
	}{
		{"serve --listen :0", 2, "SEINE_TOKEN"},
		{"serve --listen 127.0.0.1:0 --token short", 2, "16 characters"},
		{"serve --listen http://localhost:8080/", 2, "a host and a port"},
		{"serve --listen 127.0.0.1:0 --server-name https://search.test/", 2, "host name alone"},
		{"serve --listen 127.0.0.1:0", 1, "no crawl"},
		{"crawl " + taken.URL + " --listen " + taken.Listener.Addr().String(), 1, "another address"},
		{"health " + taken.URL, 1, "404"},
		{"health " + gone.URL, 1, "--listen"},
	} {
		if status, _, stderr := h.run(strings.Fields(c.line)...); status != c.status || !strings.Contains(stderr, c.want) || strings.Count(stderr, "\n") != 1 {
			t.Errorf("%s: exit %d: %s", c.line, status, stderr)
		}
	}
	if _, err := os.Stat(h.data); err == nil {
		t.Error("a mistake left a data directory behind")
	}
}
