package main

import (
	"context"
	"errors"
	"io/fs"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/seine-search/seine/cmd/seine/internal/control"
)

func (h *harness) crawlNames() (names []string) {
	h.Helper()
	for _, crawl := range decodeAll[struct{ Crawls []control.CrawlInfo }](h, h.mustRun("crawls", "list", "--json"))[0].Crawls {
		names = append(names, crawl.Name)
	}
	return names
}

// answerDeletion runs `crawls delete` with a line on its standard input, and reports whether it succeeded.
func (h *harness) answerDeletion(name, answer string) bool {
	cmd := exec.Command(os.Args[0], "crawls", "delete", name, "--data", h.data)
	cmd.Env, cmd.Stdin, cmd.Stderr = append(os.Environ(), runAsSeineEnv+"=1", "SEINE_YES=true"), strings.NewReader(answer), h.Output()
	return cmd.Run() == nil
}

func (h *harness) namesIn(dir string) (names []string) {
	entries, err := os.ReadDir(dir)
	h.must(err)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func TestDeletingACrawlOfADirectoryLeavesAllElse(t *testing.T) {
	h := newHarness(t)
	place, pages := h.TempDir(), h.site().tree(3)
	h.must(os.WriteFile(filepath.Join(place, "notes.txt"), nil, 0o600))
	h.crawl("--crawl", "news", "--blobs", place, pages[0])
	h.crawl("--crawl", "news-2", "--blobs", filepath.Join(place, "archive"), pages[0])
	h.crawl("--crawl", "new", pages[0])
	h.expectRefusal(1, `no crawl named "ne"`, "crawls", "delete", "ne", "--yes")
	h.expectRefusal(2, "letters, digits", "crawls", "delete", "../news", "--yes")
	if h.answerDeletion("new", "news\n") || !h.answerDeletion("new", "new\r\n") {
		t.Error("the name alone must confirm a deletion")
	}
	h.expectSame("blob folders", h.namesIn(filepath.Join(h.data, "blobs")))

	h.spawn("crawl", "--watch", "--crawl", "news-2")
	h.await("the primary", func() bool {
		_, err := os.Stat(filepath.Join(h.data, "host.json"))
		return err == nil
	})
	h.expectRefusal(1, "is running", "crawls", "delete", "news-2", "--yes")
	h.mustRun("crawls", "delete", "news", "--yes")
	h.expectSame("crawls", h.crawlNames(), "news-2")
	h.expectSame("the place", h.namesIn(place), "notes.txt", "archive")
	if left, _ := filepath.Glob(filepath.Join(place, "archive", "*.warc.gz")); len(left) > 0 {
		t.Errorf("%v are left", left)
	}
	h.mustRun("check", "--crawl", "news-2")
}

func (h *harness) streams(js jetstream.JetStream) (names []string) {
	for name := range js.StreamNames(h.Context()).Name() {
		names = append(names, name)
	}
	return names
}

// crawlOnFleet crawls a site with a node that is stopped afterwards. whileRunning is called before that.
func (h *harness) crawlOnFleet(url string, whileRunning func(), flags ...string) {
	ctx, stop := context.WithCancel(h.Context())
	exit := make(chan int)
	go func() {
		exit <- newApp(h.Output(), h.Output()).execute(ctx, []string{"node", "--data", h.data, "--nats", url})
	}()
	defer func() { stop(); <-exit }()
	h.crawl(append([]string{"--nats", url, "--partitions", "1", "--shards", "1", h.site().tree(3)[0]}, flags...)...)
	whileRunning()
}

func TestADeletionThatBreaksOffIsFinishedByTheSameCommand(t *testing.T) {
	h := newHarness(t)
	url, place := h.natsServer(&server.Options{}), h.TempDir()
	js, deleteIt := h.jetStream(url), []string{"crawls", "delete", "default", "--yes", "--nats", url}
	h.mustRun("crawl", "--detach", "--nats", url, "--crawl", "default-2", "--partitions", "1", "--shards", "1", h.site().URL)
	others := h.streams(js)
	h.crawlOnFleet(url, func() { h.expectRefusal(1, "stop its nodes", deleteIt...) }, "--blobs", place)
	_, err := js.CreateStream(h.Context(), jetstream.StreamConfig{Name: "seine_default_dedup_7"}) // as a resize may leave
	h.must(err)

	unlistable := filepath.Join(place, "aside")
	h.must(os.Symlink(unlistable, unlistable))
	h.expectRefusal(1, "list the blobs", deleteIt...)
	if _, err := os.Stat(filepath.Join(place, "archive")); !errors.Is(err, fs.ErrNotExist) {
		t.Fatalf("the deletion did not get as far as the archive: %v", err)
	}
	h.expectRefusal(1, "partly deleted", "crawl", "--detach", "--nats", url, h.site().URL)
	if list := h.mustRun("crawls", "list", "--nats", url); !strings.Contains(list, "partly deleted") {
		t.Errorf("the list is\n%s", list)
	}
	h.must(os.Remove(unlistable))
	h.mustRun(deleteIt...)
	h.expectSame("streams", h.streams(js), others...)
	h.expectSame("the place", h.namesIn(place))
}

func TestDeletingACrawlInS3LeavesTheBucketsOtherObjects(t *testing.T) {
	t.Setenv("AWS_ACCESS_KEY_ID", "KEY")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "secret")
	h, backend := &harness{t, filepath.Join(t.TempDir(), "data")}, s3mem.New()
	h.must(backend.CreateBucket("bucket"))
	s3 := httptest.NewServer(gofakes3.New(backend).Server())
	t.Cleanup(s3.Close)
	others := []string{"news/notes.txt", "news/archives/a", "news-2/archive/a"}
	for _, key := range others {
		_, err := backend.PutObject("bucket", key, nil, strings.NewReader(""), 0, nil)
		h.must(err)
	}
	h.crawl("--blobs", "s3://bucket/news?region=us-east-1&endpoint="+s3.URL, h.site().tree(1)[0])
	h.mustRun("crawls", "delete", "default", "--yes")
	listed, err := backend.ListBucket("bucket", nil, gofakes3.ListBucketPage{})
	h.must(err)
	var left []string
	for _, object := range listed.Contents {
		left = append(left, object.Key)
	}
	h.expectSame("objects", left, others...)
}

func TestACrawlCanBeDeletedFromAServerThatIsFull(t *testing.T) {
	h := newHarness(t)
	url := h.natsServer(&server.Options{JetStreamMaxStore: 1 << 20, JetStreamMaxMemory: 1 << 20})
	js := h.jetStream(url)
	h.mustRun("crawl", "--detach", "--nats", url, "--partitions", "1", "--shards", "1", h.site().URL)
	for size := 1 << 18; size > 0; {
		if _, err := js.Publish(h.Context(), "seine.default.log.dedup.0", make([]byte, size)); err != nil {
			size /= 8
		}
	}
	h.mustRun("crawls", "delete", "default", "--yes", "--nats", url)
	h.expectSame("streams", h.streams(js))
}
