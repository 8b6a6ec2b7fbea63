package main

import (
	"context"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/seine-search/seine/internal/cluster/broker"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search"
	"github.com/seine-search/seine/storage"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestS3RequestsAreCountedByMethodAndFolder(t *testing.T) {
	for _, setting := range s3Credentials() {
		name, value, _ := strings.Cut(setting, "=")
		t.Setenv(name, value)
	}
	server, err := startS3()
	must(t, err)
	defer server.Close()
	ctx := t.Context()
	store, err := storage.OpenS3(ctx, server.location())
	must(t, err)
	const large = 17 * mebibyte // sent in two parts, between a request that starts the upload and one that ends it
	must(t, store.Put(ctx, "archive/a", strings.NewReader(strings.Repeat("x", large)), large))
	must(t, store.Put(ctx, "state/indexer/0/a", strings.NewReader("12345"), 5))
	blob, err := store.Get(ctx, "state/indexer/0/a")
	must(t, err)
	_, err = io.Copy(io.Discard, blob)
	must(t, errors.Join(err, blob.Close()))
	if _, err := store.Get(ctx, "spill/absent"); err == nil {
		t.Fatal("read a blob that was never stored")
	}
	_, err = store.List(ctx, "state/indexer/")
	must(t, errors.Join(err, store.Delete(ctx, "archive/a")))
	server.Close() // waits for the handlers

	var r report
	reportS3(&r, []fleetRun{{crawlSummary: crawlSummary{Pages: 500}, s3Crawl: server.take(), s3Idle: []s3Request{{method: s3List}}}}, 20*time.Second)
	for _, want := range []string{
		"| S3 PUT/POST, in all | 5 (10 per 1,000 pages), 17 MiB |",
		"| S3 PUT/POST: archive | 4 (8 per 1,000 pages), 17 MiB |",
		"| S3 GET: state | 1 (2 per 1,000 pages), 4.77e-06 MiB |",
		"| S3 GET: spill | 1 (2 per 1,000 pages) |",
		"| S3 LIST: state | 1 (2 per 1,000 pages) |",
		"| S3 DELETE: archive | 1 (2 per 1,000 pages) |",
		"| S3 requests a minute when idle | 0 PUT/POST, 0 GET, 3 LIST, 0 DELETE |",
	} {
		if !strings.Contains(r.String(), want) {
			t.Errorf("no %q in\n%s", want, &r)
		}
	}
	if again := server.take(); len(again) > 0 {
		t.Errorf("%d requests were counted twice", len(again))
	}
}

func TestTapCountsEachHopAndNoticesALoss(t *testing.T) {
	server, err := broker.Start(broker.Options{Dir: t.TempDir()})
	must(t, err)
	defer server.Stop()
	conn, err := connect(server.ClientURL())
	must(t, err)
	defer conn.NATS.Close()
	tap, err := startTap(conn.NATS, logSubjects, bucketSubjects, objectSubjects)
	must(t, err)
	crawl, want := conn.Crawl, map[hop]traffic{}
	for subject, h := range map[string]hop{
		crawl.LogSubject(proto.Partition{Role: proto.Dedup}):           "Logs: dedup",
		crawl.LogSubject(proto.Partition{Role: proto.Dedup, Index: 1}): "Logs: dedup",
		"$KV." + crawl.LeaseBucket() + ".lease.dedup.0":                "Bucket: leases",
		"$O." + crawl.BlobBucket() + ".C.id":                           objectStore,
	} {
		must(t, conn.NATS.PublishRequest(subject, nats.NewInbox(), make([]byte, 1000)))
		want[h] = traffic{want[h].messages + 1, want[h].bytes + len(subject) + 1000}
	}
	delivered := make(chan struct{})
	must(t, errors.Join(conn.NATS.Flush(), conn.NATS.Barrier(func() { close(delivered) })))
	<-delivered

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	seen, err := tap.catchUp(ctx, map[hop]int{"Logs: dedup": 2})
	must(t, err)
	for h, traffic := range want {
		if seen[h] != traffic {
			t.Errorf("%s: got %+v, want %+v", h, seen[h], traffic)
		}
	}
	if _, err := tap.catchUp(ctx, map[hop]int{"Logs: dedup": 3}); err == nil {
		t.Error("a message that was stored and not seen went unnoticed")
	}
}

func fetchProbe(t *testing.T, url string) string {
	t.Helper()
	response, err := http.Get(url)
	must(t, err)
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	must(t, err)
	return string(page)
}

func TestProbeTimesEachPageOnceUntilItIsFound(t *testing.T) {
	var searches atomic.Int32
	var busy atomic.Bool
	site := startProbe(t.Context(), func(_ context.Context, r search.Request) (*search.Result, error) {
		if r.Query == probeWord(1) && searches.Add(1) == 1 {
			return &search.Result{}, nil
		}
		return &search.Result{Hits: make([]search.Hit, 1)}, nil
	}, 0, busy.Load)
	defer site.Close()
	busy.Store(true)
	for range 2 {
		if page := fetchProbe(t, site.seed()); !strings.Contains(page, `"/page/2"`) || !strings.Contains(page, probeWord(1)) {
			t.Errorf("the first page lacks its link or its word: %s", page)
		}
	}
	busy.Store(false)
	if page := fetchProbe(t, site.URL+"/page/2"); strings.Contains(page, "href") {
		t.Error("the chain outlasts the crawl")
	}
	delays, err := site.finish()
	if err != nil || len(delays) != 2 || slices.Max(delays) < probePoll {
		t.Errorf("delays %v, error %v", delays, err)
	}
}

func TestProbeFailsIfAPageIsNeverFound(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	site := startProbe(ctx, func(context.Context, search.Request) (*search.Result, error) { return &search.Result{}, nil }, 0, func() bool { return false })
	defer site.Close()
	fetchProbe(t, site.seed())
	cancel()
	if _, err := site.finish(); err == nil || !strings.Contains(err.Error(), "page 1") {
		t.Errorf("got %v", err)
	}
}
