package node_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/cmd/seine/internal/lifecycle"
	"github.com/seine-search/seine/internal/cluster/bus/bustest"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/partition/partitiontest"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/pack"
	"github.com/seine-search/seine/internal/testkit/simweb"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

var resizeStride = flag.Int("resize.stride", 13, "of the writes of a resize, at every how many-th it is killed")

// command is a process that runs one command, and dies at its dieAt-th write to a store. It never does if that is 0.
type command struct {
	*control.Client
	left atomic.Int64
	dead atomic.Bool
}

func (f *fleet) command(dieAt int) *command {
	f.t.Helper()
	c := &command{Client: &control.Client{TempDir: f.t.TempDir()}}
	c.left.Store(int64(dieAt))
	var err error
	c.Bus = f.Server.Connect()
	c.State, err = c.Bus.Bucket(f.ctx, c.Bus.Crawl.StateBucket())
	f.must(err)
	c.Blobs = f.Blobs
	c.Crawl, err = c.Reopen(f.ctx)
	f.must(err)
	c.Blobs = c.mortal(f.Blobs)
	return c
}

func (c *command) mortal(store storage.Store) storage.Store {
	blobs := &partitiontest.Blobs{Store: store}
	blobs.OnWrite(func(string) partitiontest.WriteResult {
		if c.left.Add(-1) == 0 {
			c.dead.Store(true)
			c.Bus.NATS.Close()
		}
		if c.dead.Load() {
			return partitiontest.Refused
		}
		return partitiontest.Stored
	})
	return blobs
}

// runToEnd runs a task as an operator would: again if its process died, or lost touch with NATS. Only the first dies.
func (f *fleet) runToEnd(dieAt int, task func(*command) error) (died bool) {
	f.t.Helper()
	for ; ; dieAt = 0 {
		c := f.command(dieAt)
		err := task(c)
		c.Bus.NATS.Close()
		if died = died || c.dead.Load(); !c.dead.Load() && !errors.Is(err, partition.ErrMaintenanceLost) {
			f.must(err)
			f.reopen()
			return died
		}
	}
}

func (f *fleet) reopen() {
	var err error
	f.Crawl, err = f.Reopen(f.ctx)
	f.must(err)
	f.client.Crawl = f.Crawl
}

func (f *fleet) resize(to settings.Layout, dieAt int) (died bool) {
	f.t.Helper()
	died = f.runToEnd(dieAt, func(c *command) error {
		_, err := lifecycle.Resize(f.ctx, c.Client, to, nil)
		return err
	})
	if f.Layout != to {
		f.t.Fatalf("the layout is %+v, not %+v", f.Layout, to)
	}
	return died
}

func (f *fleet) backUp(place storage.Store, dieAt int) {
	f.t.Helper()
	f.runToEnd(dieAt, func(c *command) error {
		_, err := lifecycle.Backup(f.ctx, c.Client, c.mortal(place), nil)
		return err
	})
}

// restoreElsewhere replaces the fleet, whose nodes must be dead, with one on a new NATS server and a new blob store.
func (f *fleet) restoreElsewhere(place storage.Store, to settings.Layout) {
	f.t.Helper()
	next := partitiontest.NewEmpty(f.t)
	blobs := f.t.TempDir()
	_, err := lifecycle.Restore(f.ctx, place, lifecycle.Destination{Bus: next.Bus, DefaultBlobs: blobs, Layout: to}, nil)
	f.must(err)
	next.Crawl, err = partition.Open(f.ctx, next.Bus, blobs)
	f.must(err)
	next.Timing, f.Fleet = f.Timing, next
	f.reopen()
}

func (f *fleet) newPlace() storage.Store {
	place, err := storage.OpenDirectory(f.t.TempDir())
	f.must(err)
	return place
}

func randomLayout(random *rand.Rand) settings.Layout {
	return settings.Layout{Partitions: 1 + random.IntN(4), Shards: 1 + random.IntN(5)}
}

// A resize writes to the blob store just before and just after each change of a key, so dying at each write in turn
// covers every step.
func TestAResizeThatDiesAtAnyStepIsFinishedByTheSameCommand(t *testing.T) {
	t.Parallel()
	f := newFleet(t, simweb.Config{Seed: 5, Hosts: 6, PagesPerHost: 5, Fanout: 3, CrossLinks: 1, TextBytes: 400}, func(s *settings.Settings) {
		s.Layout = settings.Layout{Partitions: 1, Shards: 2}
	})
	f.Timing.Lease, f.ctx = time.Second, t.Context() // with a small stride, it outlasts a fleet's usual deadline
	f.start(proto.Roles()...)
	f.seed()
	want, requests := f.finish(), f.web.Total().Pages
	layouts, deaths := []settings.Layout{{Partitions: 2, Shards: 1}, {Partitions: 1, Shards: 2}}, 0
	for dieAt := 1; f.resize(layouts[deaths%2], dieAt); dieAt += *resizeStride {
		deaths++
		f.finish().mustEqual(t, want)
		f.mustHaveNothingOfEarlierLayouts()
	}
	if deaths < 3 || f.web.Total().Pages != requests {
		t.Errorf("%d resizes died, and %d pages were fetched again", deaths, f.web.Total().Pages-requests)
	}
}

func (f *fleet) mustHaveNothingOfEarlierLayouts() {
	f.t.Helper()
	all := settings.Layout{Partitions: 8, Shards: 8}
	for _, p := range all.PartitionsOf(proto.Roles()...) {
		_, err := f.Bus.JS.Stream(f.ctx, f.Bus.Crawl.LogStream(p))
		blobs, listErr := f.Blobs.List(f.ctx, fmt.Sprintf("state/%s/%d/", p.Role, p.Index))
		if f.must(listErr); p.Index >= f.Layout.Count(p.Role) && (err == nil || len(blobs) > 0) {
			f.t.Errorf("%s is no more, and yet has a log (%v) or %d files", p, err == nil, len(blobs))
		}
	}
}

func TestACommandThatAResizeOvertakesIsToldAndChangesNothing(t *testing.T) {
	t.Parallel()
	f := newFleet(t, simweb.Config{Hosts: 1, PagesPerHost: 1}, func(*settings.Settings) {})
	f.start(proto.Roles()...)
	late := f.command(0)
	f.resize(settings.Layout{Partitions: 3, Shards: 3}, 0)

	send := func(ctx context.Context, c partition.Crawl, id string) error {
		out := partition.NewOutbox[proto.IndexBatch](proto.Indexer, c.Layout.Shards)
		batch := out.ForBytes(partition.ByID(id), 0)
		batch.Documents = append(batch.Documents, &proto.IndexDocument{Id: id, Version: 1, PackedText: pack.Text(nil, "text")})
		return c.Submit(ctx, out.Take())
	}
	if err := send(f.ctx, late.Crawl, "late"); !errors.Is(err, partition.ErrLayoutChanged) {
		t.Errorf("the late command got %v", err)
	}
	f.must(send(f.ctx, f.Crawl, "timely"))
	// A program that knows nothing of layout versions reads the layout, and publishes with no header.
	unmarked := f.PartitionFor(proto.Indexer, partition.ByID("unmarked"))
	data, err := protobuf.Marshal(&proto.IndexBatch{Documents: []*proto.IndexDocument{{Id: "unmarked", Version: 1, PackedText: pack.Text(nil, "text")}}})
	f.must(err)
	_, err = f.Bus.JS.Publish(f.ctx, f.Bus.Crawl.LogSubject(unmarked), data)
	f.must(errors.Join(err, f.client.AwaitIndex(f.ctx)))
	var ids []string
	for d, err := range f.client.Documents(f.ctx) {
		f.must(err)
		ids = append(ids, d.ID)
	}
	if slices.Sort(ids); strings.Join(ids, " ") != "timely unmarked" {
		t.Errorf("the index has %q", ids)
	}
}

func TestATaskThatWasTakenForDeadCannotCommit(t *testing.T) {
	t.Parallel()
	f := newFleet(t, simweb.Config{Seed: 1, Hosts: 2, PagesPerHost: 3, Fanout: 2, TextBytes: 400}, func(*settings.Settings) {})
	f.Timing.Lease = time.Second
	f.start(proto.Roles()...)
	link := f.Server.Link(bustest.Faults{})
	frozen := f.Crawl
	frozen.Bus = link.Conn
	var err error
	frozen.State, err = link.Bucket(f.ctx, link.Crawl.StateBucket())
	f.must(err)
	m, _, err := frozen.BeginMaintenance(f.ctx, "resize", nil)
	f.must(err)
	defer m.End()
	image, err := m.TakeImage(f.ctx)
	f.must(err)
	link.Cut()
	f.seed() // it waits for the hold to expire
	want := f.finish()
	link.Heal()
	if err := m.Commit(f.ctx, image); !errors.Is(err, partition.ErrMaintenanceLost) {
		t.Errorf("the commit gave %v", err)
	}
	if f.finish().mustEqual(t, want); len(want) != 6 {
		t.Errorf("%d pages are indexed", len(want))
	}
}

func TestAPartitionWithNoOwnerIsNamedAndHoldsNothingUp(t *testing.T) {
	t.Parallel()
	f := newFleet(t, simweb.Config{Hosts: 1, PagesPerHost: 1}, func(s *settings.Settings) { s.Layout = settings.Default().Layout })
	f.Timing.Lease = time.Second
	f.start(slices.DeleteFunc(proto.Roles(), func(role proto.Role) bool { return role == proto.Dedup })...)
	f.runToEnd(0, func(c *command) error {
		_, err := lifecycle.Backup(f.ctx, c.Client, f.newPlace(), nil)
		if errors.Is(err, partition.ErrPartitionStuck) && strings.Contains(err.Error(), "dedup.0 has no owner") && !f.status().InputHeld {
			return nil
		}
		return fmt.Errorf("the backup gave %w", err)
	})
}

func TestANodePrunesTheArchiveByItself(t *testing.T) {
	t.Parallel()
	f := newFleet(t, simweb.Config{Seed: 1, Hosts: 2, PagesPerHost: 3, Fanout: 2, TextBytes: 400}, func(s *settings.Settings) { s.KeepArchive = time.Millisecond })
	f.Timing.Lease = time.Second
	f.start(proto.Roles()...)
	f.seed()
	want := f.finish()
	for range 2 { // so each page has a revisit that another has followed
		_, err := f.client.StartJob(f.ctx, control.JobOptions{All: true})
		f.must(errors.Join(err, f.client.Finish(f.ctx)))
	}
	partitiontest.Await(t, "a prune", func() bool {
		record, err := f.Maintenance(f.ctx)
		f.must(err)
		return len(record.Removed) > 0
	})
	f.finish().mustEqual(t, want)
}
