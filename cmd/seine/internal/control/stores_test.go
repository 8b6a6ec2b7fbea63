package control

import (
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/weburl"
)

func TestStoresAreMeasuredByOneListingForManyPolls(t *testing.T) {
	t.Parallel()
	c := newTestCrawl(t, settings.Layout{Partitions: 1, Shards: 1})
	put := func(name string, size int) {
		must(t, c.Blobs.Put(t.Context(), name, strings.NewReader(strings.Repeat("x", size)), int64(size)))
	}
	poll := func(client *Client) *Status {
		status, err := client.StatusWithStores(t.Context(), time.Minute)
		must(t, err)
		return status
	}
	want := *poll(&Client{Crawl: c.Crawl}).StoreBytes
	for name, size := range map[string]int{
		"archive/a": 1, "state/indexer/0/a": 2, "state/dedup/0/a": 4, "state/frontier/0/a": 8,
		"spill/dedup.0/a": 16, "bundles/a": 32, "aside/a": 64, "settings/a": 128, "photos/a": 256,
	} {
		put(name, size)
	}
	want = StoreBytes{Archive: 1, Index: 2, Tables: 12, Logs: 48, Other: want.Other + 192}
	if got := *poll(c.Client).StoreBytes; got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}

	put("archive/a", 1000)
	seeder, err := c.NewSeeder(t.Context())
	must(t, err)
	must(t, seeder.Add(t.Context(), weburl.Trusted("http://127.0.0.1/"), false))
	must(t, seeder.Flush(t.Context()))
	if got := *poll(c.Client).StoreBytes; got.Archive != want.Archive || got.Logs <= want.Logs {
		t.Errorf("the second poll gave %+v; want the archive as it was listed, and the logs as they are", got)
	}
	if got := poll(&Client{Crawl: c.Crawl}).StoreBytes.Archive; got != 1000 {
		t.Errorf("a new client finds an archive of %d bytes, want 1000", got)
	}

	must(t, os.RemoveAll(c.Layout.Blobs))
	must(t, os.Symlink(c.Layout.Blobs, c.Layout.Blobs)) // a loop, which no one can list
	status := poll(&Client{Crawl: c.Crawl})
	if status.StoreBytes != nil || !slices.ContainsFunc(status.Warnings, func(w string) bool { return strings.Contains(w, "size of the stores") }) {
		t.Errorf("with a failing blob store, got %+v and the warnings %q", status.StoreBytes, status.Warnings)
	}
}
