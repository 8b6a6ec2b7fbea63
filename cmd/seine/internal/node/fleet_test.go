package node_test

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/cmd/seine/internal/lifecycle"
	"github.com/seine-search/seine/cmd/seine/internal/node"
	"github.com/seine-search/seine/internal/cluster/bus/bustest"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/partition/partitiontest"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/warc/warctest"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/internal/testkit/simweb"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search"
)

// delay is long enough for two fetchers on one host to be all but certain to break it.
const delay = 100 * time.Millisecond

// fleet is a crawl of a simulated web by whole nodes in this process.
type fleet struct {
	*partitiontest.Fleet
	t      *testing.T
	ctx    context.Context
	log    *slog.Logger
	client *control.Client
	web    *simweb.Server
	// These faults apply to the nodes that are started from now on.
	messages         bustest.Faults
	writeFailureRate float64
	batching         partition.Batching
}

func newFleet(t *testing.T, web simweb.Config, change func(*settings.Settings)) *fleet {
	s := settings.Default()
	s.Layout, s.Delay = settings.Layout{Partitions: 3, Shards: 2}, delay
	change(&s)
	ctx, cancel := context.WithTimeout(t.Context(), 4*time.Minute)
	t.Cleanup(cancel)
	f := &fleet{Fleet: partitiontest.New(t, s), t: t, ctx: ctx}
	f.batching = partition.Batching{Linger: 200 * time.Millisecond, BulkBytes: 2 << 10} // some rounds are bulk, and some are not
	f.log = slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelDebug}))
	f.client, f.Timing.Grace = &control.Client{Crawl: f.Crawl, TempDir: t.TempDir()}, time.Second
	var err error
	f.web, err = simweb.New(web).Serve(simweb.Listen{})
	f.must(err)
	t.Cleanup(func() { f.web.Close() })
	return f
}

func (f *fleet) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

// member is one node, with its own link to NATS, its own disk and its own connection to the blob store.
type member struct {
	*node.Node
	roles []proto.Role
	dir   string
	link  *bustest.Link
	blobs *partitiontest.Blobs
}

func (f *fleet) start(roles ...proto.Role) *member {
	f.t.Helper()
	f.messages.Seed++
	m := &member{roles: roles, dir: f.t.TempDir(), link: f.Server.Link(f.messages), blobs: &partitiontest.Blobs{Store: f.Blobs}}
	var mu sync.Mutex
	random, share := rand.New(rand.NewPCG(f.messages.Seed, 1)), f.writeFailureRate
	m.blobs.OnWrite(func(string) partitiontest.WriteResult {
		mu.Lock()
		defer mu.Unlock()
		if random.Float64() >= share {
			return partitiontest.Stored
		}
		return []partitiontest.WriteResult{partitiontest.Refused, partitiontest.Unacknowledged}[random.IntN(2)]
	})
	var err error
	m.Node, err = node.Start(f.ctx, node.Config{
		Bus: m.link.Conn, Roles: roles, Dir: m.dir, Timing: f.Timing, Batching: f.batching, Log: f.log.With("member", f.messages.Seed%1000),
		Prune: lifecycle.KeepPruned,
		Open: func(ctx context.Context) (partition.Crawl, error) {
			state, err := m.link.Bucket(ctx, m.link.Crawl.StateBucket())
			return partition.Crawl{Bus: m.link.Conn, State: state, Blobs: m.blobs, Layout: f.Layout, LayoutVersion: f.LayoutVersion}, err
		},
	})
	f.must(err)
	f.t.Cleanup(m.kill)
	return m
}

// kill ends a node without letting it send or store anything more, and takes its disk away.
func (m *member) kill() {
	m.blobs.OnWrite(func(string) partitiontest.WriteResult { return partitiontest.Refused })
	m.link.Heal()
	m.link.NATS.Close()
	_ = m.Stop() // it reports the closed connection
	_ = os.RemoveAll(m.dir)
}

func (f *fleet) seed() {
	seeder, err := f.client.NewSeeder(f.ctx)
	f.must(err)
	for _, url := range f.web.Seeds() {
		f.must(seeder.Add(f.ctx, weburl.Trusted(url), false))
	}
	f.must(seeder.Flush(f.ctx))
}

// awaitPages also returns at a loss, which may be of the very links that lead to more pages.
func (f *fleet) awaitPages(n int) {
	f.t.Helper()
	partitiontest.Await(f.t, "the crawl to progress", func() bool { return f.web.Total().Pages >= n || len(f.losses()) > 0 })
}

func (f *fleet) losses() []partition.Loss {
	losses, err := f.client.Losses(f.ctx)
	f.must(err)
	return losses
}

// repair does what an operator would once the crawl has ended, if it reports a loss. It returns the URLs queued.
func (f *fleet) repair() (queued int) {
	f.t.Helper()
	for f.must(f.client.Finish(f.ctx)); len(f.losses()) > 0; f.must(f.client.Finish(f.ctx)) {
		repaired, err := f.client.Repair(f.ctx)
		f.must(err)
		f.log.Info("REPAIRED", "result", repaired)
		queued += repaired.Queued
		f.seed()
	}
	return queued
}

func (f *fleet) status() *control.Status {
	f.t.Helper()
	status, err := f.client.Status(f.t.Context())
	f.must(err)
	return status
}

// index maps each document's URL to its title and text. The URLs are without the ports, which differ between runs.
type index map[string]string

// finish waits for the crawl to end, checks what must be true of any crawl, and returns its index.
func (f *fleet) finish() index {
	f.t.Helper()
	if err := f.client.Finish(f.ctx); err != nil {
		f.t.Fatalf("the crawl did not end: %v\n%+v", err, f.status())
	}
	if seen := f.web.Total(); seen.MinGap < delay || seen.MaxConcurrent > 1 {
		f.t.Errorf("a host had %d requests at once, and a gap of %v where --delay is %v", seen.MaxConcurrent, seen.MinGap, delay)
	}
	documents, archived := index{}, f.archived()
	for d, err := range f.client.Documents(f.ctx) {
		f.must(err)
		url := f.portless(d.URL)
		if _, twice := documents[url]; twice || !archived[d.URL] {
			f.t.Errorf("%s: indexed twice: %v; archived: %v", d.URL, twice, archived[d.URL])
		}
		documents[url] = d.Title + "\n" + d.Text
	}
	partitiontest.Await(f.t, "search to reach every shard", func() bool {
		result, err := f.client.Search().Search(f.ctx, search.Request{Query: "type:html", Similar: true})
		if _, bad := errors.AsType[*search.QueryError](err); bad {
			f.t.Fatal(err)
		}
		return err == nil && result.Total == len(documents)
	})
	checked, err := f.client.Check(f.ctx)
	f.must(err)
	if len(checked.Damage) > 0 {
		f.t.Errorf("check found damage: %v", checked.Damage)
	}
	deadLetters, err := f.Blobs.List(f.ctx, partition.DeadLetterPrefix)
	f.must(err)
	if len(deadLetters) > 0 {
		f.t.Errorf("there are dead letters: %v", deadLetters)
	}
	return documents
}

func (f *fleet) portless(url string) string {
	origin := regexp.MustCompile(`^http://[^/]*/`)
	return origin.ReplaceAllStringFunc(url, func(home string) string {
		return "host" + string(rune('A'+slices.Index(f.web.Seeds(), home))) + "/"
	})
}

// archived returns the URLs of the archive's responses, as a reader that is not ours finds and validates them.
func (f *fleet) archived() map[string]bool {
	f.t.Helper()
	files, err := f.Blobs.List(f.ctx, proto.ArchivePrefix)
	f.must(err)
	urls := map[string]bool{}
	for _, file := range files {
		blob, err := f.Blobs.Get(f.ctx, file.Name)
		if errors.Is(err, os.ErrNotExist) {
			continue // an abandoned file, which a new owner has just removed
		}
		f.must(err)
		records, err := warctest.Validate(blob)
		f.must(errors.Join(err, blob.Close()))
		for _, url := range warctest.Responses(records) {
			urls[url] = true
		}
	}
	return urls
}

func (got index) mustEqual(t *testing.T, want index) {
	t.Helper()
	for _, url := range slices.Sorted(maps.Keys(want)) {
		if text, ok := got[url]; !ok {
			t.Errorf("%s is lost", url)
		} else if text != want[url] {
			t.Errorf("%s has other text", url)
		}
	}
	for url := range got {
		if _, ok := want[url]; !ok {
			t.Errorf("%s should not be in the index", url)
		}
	}
}
