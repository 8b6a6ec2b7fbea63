package main

import (
	"fmt"
	"net/url"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/seine-search/seine/internal/cluster/bus/bustest"
	"github.com/seine-search/seine/proto"
)

func (h *harness) expectFailure(words string, args ...string) {
	h.Helper()
	if status, stdout, stderr := h.run(args...); status != 1 || !strings.Contains(stdout+stderr, words) {
		h.Errorf("seine %v: exit %d, want 1 and %q: %s%s", args[0], status, words, stdout, stderr)
	}
}

func TestCapturesThatADamagedLogLostAreReportedUntilTheyAreRepaired(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	pages := site.tree(30)
	crawl := h.spawn("crawl", "--delay", "120ms", pages[0])
	h.await("the crawl to progress", func() bool { return len(site.requests()) > 20 })
	h.must(crawl.Process.Kill())
	_ = crawl.Wait() // it was killed
	archiver := proto.DefaultCrawl.LogStream(proto.Partition{Role: proto.Archiver})
	bustest.DamageStream(t, filepath.Join(h.data, "nats"), archiver, bustest.FlipBit, func(int) int { return 1 }, true)

	h.expectFailure("run `seine repair`", "crawl", "--delay", "0")
	h.expectFailure("captures for the archive", "check")
	if out := h.mustRun("status"); !strings.Contains(out, "archiver.0: its log acknowledged entry") {
		t.Errorf("status printed %s", out)
	}
	site.takePageRequests()
	h.mustRun("repair")
	if again := len(site.takePageRequests()); again == 0 || again >= len(pages) {
		t.Errorf("%d of %d pages were fetched again", again, len(pages))
	}
	h.mustRun("check")
	if out := h.mustRun("reindex") + h.mustRun("repair"); !strings.Contains(out, "Read 30 pages") || !strings.Contains(out, "Nothing is known to be lost") {
		t.Errorf("after the repair: %s", out)
	}
}

func TestACrawlOutlivesDamageToItsSettingsAndCheckpointRecords(t *testing.T) {
	for name, pick := range map[string]func(int) int{
		"the first record": func(int) int { return 0 },
		"a later one":      func(records int) int { return records / 3 },
	} {
		t.Run(name, func(t *testing.T) {
			h := newHarness(t)
			site := h.site()
			pages := site.tree(5)
			h.crawl(pages[0])
			h.mustRun("block", pages[4])
			bustest.DamageStream(t, filepath.Join(h.data, "nats"), bustest.StateStream(), bustest.FlipBit, pick, true)

			if status, _, stderr := h.run("check"); status != 0 || !strings.Contains(stderr, "NATS had lost a key") {
				t.Errorf("check: exit %d: %s", status, stderr)
			}
			h.expectSame("the index", h.indexed(), pages[:4]...)
			site.takePageRequests()
			h.mustRun("recrawl", "--all")
			if again := len(site.takePageRequests()); again != 4 {
				t.Errorf("a recrawl requested %d pages, want the 4 that are not blocked", again)
			}
		})
	}
}

func TestBlockTakesMoreEntriesThanFitInAMessage(t *testing.T) {
	h := newHarness(t)
	pages := h.site().tree(3)
	h.crawl(pages[0])
	args := []string{"block", pages[1]}
	for i := range 30_000 {
		args = append(args, fmt.Sprintf("a-rather-long-name-%d.example", i))
	}
	h.mustRun(args...)
	h.mustRun("block", pages[2])
	h.expectSame("the index", h.indexed(), pages[0])
	h.mustRun("allow", pages[1])
	h.expectSame("the index", h.indexed(), pages[:2]...)
	h.mustRun("check")
	if spills, err := filepath.Glob(filepath.Join(h.data, "blobs", "default", "settings", "*")); err != nil || len(spills) != 1 {
		t.Errorf("the settings are in %q (%v)", spills, err)
	}
}

func (h *harness) configuredServer(config string) string {
	options, err := server.ProcessConfigFile(h.file("nats.conf", config))
	h.must(err)
	return h.natsServer(options)
}

func TestAnAccountWithTooFewStreamsIsNamedAndASmallerCrawlFits(t *testing.T) {
	h := newHarness(t)
	url := h.configuredServer(`accounts { A { jetstream { max_streams: 8 }, users: [{user: me, password: p}] } }, no_auth_user: me`)
	pages := h.site().tree(3)
	h.expectFailure("needs 31 streams, and the NATS account's max_streams of 8", "crawl", "--nats", url, pages[0])
	h.fleet(url, "default").expectOutput("The index has 3 pages", "crawl", "--delay", "0", "--partitions", "1", "--shards", "1", pages[0])
}

func TestAMissingPermissionIsNamed(t *testing.T) {
	h := newHarness(t)
	url := h.configuredServer(`authorization { users: [{user: me, password: p, permissions: {publish: {deny: "$KV.>"}}}] }, no_auth_user: me`)
	h.expectFailure("the user lacks a permission", "crawl", "--nats", url, "--partitions", "1", "--shards", "1", h.site().URL)
}

func TestACrawlRunsOnASingleLeafNode(t *testing.T) {
	h := newHarness(t)
	hub := &server.Options{LeafNode: server.LeafNodeOpts{Host: "127.0.0.1", Port: server.RANDOM_PORT}, JetStreamDomain: "hub"}
	h.natsServer(hub)
	remote := &server.RemoteLeafOpts{URLs: []*url.URL{{Scheme: "nats", Host: fmt.Sprint("127.0.0.1:", hub.LeafNode.Port)}}}
	leaf := h.natsServer(&server.Options{ServerName: "leaf", JetStreamDomain: "leaf", LeafNode: server.LeafNodeOpts{Remotes: []*server.RemoteLeafOpts{remote}}})
	f, pages := h.fleet(leaf, "default"), h.site().tree(3)
	f.expectOutput("The index has 3 pages", "crawl", "--delay", "0", "--partitions", "1", "--shards", "1", pages[0])
	if warnings := f.status().Warnings; len(warnings) > 0 {
		t.Errorf("status warns: %q", warnings)
	}
}
