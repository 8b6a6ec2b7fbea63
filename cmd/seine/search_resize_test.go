package main

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/seine-search/seine/internal/cluster/broker"
	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search"
)

// keepSearching expects each of a run of searches to find some number of documents, until stop is called.
func (s *servingCommand) keepSearching(query string, total int) (stop func()) {
	var load sync.WaitGroup
	var stopped atomic.Bool
	load.Go(func() {
		for ; !stopped.Load() && !s.Failed(); time.Sleep(5 * time.Millisecond) {
			var body []byte
			response, err := http.Get(s.url + "api/v1/search?similar&q=" + query)
			if err == nil {
				body, err = io.ReadAll(response.Body)
				_ = response.Body.Close()
			}
			if text := string(body); !strings.HasPrefix(text, fmt.Sprintf(`{"total":%d,`, total)) || !strings.Contains(text, `"partial":false`) {
				s.Errorf("a search gave %.100s, %v", text, err)
			}
		}
	})
	return func() { stopped.Store(true); load.Wait() }
}

func TestSearchNodesAndAnExportFollowResizes(t *testing.T) {
	const docs = 50
	h := newHarness(t)
	server, err := broker.Start(broker.Options{Dir: t.TempDir(), NoSync: true})
	h.must(err)
	t.Cleanup(server.Stop)
	url, place := server.ClientURL(), t.TempDir()
	nc, err := nats.Connect(url)
	h.must(err)
	defer nc.Close()
	conn, err := bus.New(nc, proto.DefaultCrawl)
	h.must(err)
	h.must(os.MkdirAll(filepath.Join(h.data, "node-default-0", "cache", "search", "left-by-an-earlier-run"), 0o700))

	// With three search nodes, some steps go from one to another.
	var nodes []*servingCommand
	for _, roles := range []string{"all", "search", "search"} {
		nodes = append(nodes, h.serving("node", "--nats", url, "--roles", roles))
	}
	var lines strings.Builder
	for i := range docs {
		fmt.Fprintf(&lines, `{"id": "%d", "text": "walrus"}`+"\n", i)
	}
	h.mustRun("import", "--nats", url, "--partitions", "1", "--shards", "2", h.file("docs.jsonl", lines.String()))
	h.spawn("export", "index", "--nats", url, "--watch", place)
	h.await("the first export", func() bool { status, _, _ := h.run("search", "--index", place, "walrus"); return status == 0 })
	outside := h.serving("serve", "--index", place)
	for _, s := range append(nodes, outside) {
		h.await("a server to be ready", func() bool { status, _ := s.request(http.MethodGet, "readyz", "", ""); return status == http.StatusOK })
		defer s.keepSearching("walrus", docs)()
	}

	h.mustRun("resize", "--nats", url, "--shards", "5")
	h.mustRun("resize", "--nats", url, "--shards", "1")
	h.must(search.AwaitLayout(t.Context(), conn, 2))
	folders, err := filepath.Glob(filepath.Join(h.data, "*", "cache", "search", "*"))
	h.must(err)
	for _, folder := range folders {
		if filepath.Base(folder) != "0-layout-2" {
			t.Errorf("%s remains", folder)
		}
	}
	h.importText("new", "narwhal", "--nats", url)
	for _, s := range append(nodes, outside) {
		h.await("a document of the new layout", func() bool { return s.finds("narwhal", `"id":"new"`) })
	}
}
