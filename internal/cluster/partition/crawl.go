package partition

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"golang.org/x/sync/errgroup"
	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/place"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

// Crawl is a connection to a crawl that exists.
type Crawl struct {
	Bus    *bus.Conn
	State  *bus.Bucket // settings and checkpoints
	Blobs  storage.Store
	Layout settings.Layout
	// LayoutVersion counts the restores, resizes and erasures that led to this layout. Checkpoints and log entries carry
	// it, so what a process of an earlier layout writes has no effect.
	LayoutVersion uint64
	// BlobsInNATS says that bytes cost as much in the blob store as in a log.
	BlobsInNATS bool
}

// Open connects to a crawl that exists, or returns settings.ErrNoCrawl. Unless its settings name a blob store,
// its files are in the directory defaultBlobs or, if that is empty, in NATS.
func Open(ctx context.Context, conn *bus.Conn, defaultBlobs string) (Crawl, error) {
	state, err := conn.Bucket(ctx, conn.Crawl.StateBucket())
	if errors.Is(err, bus.ErrNotFound) {
		return Crawl{}, settings.ErrNoCrawl
	} else if err != nil {
		return Crawl{}, err
	}
	return open(ctx, conn, state, defaultBlobs)
}

func open(ctx context.Context, conn *bus.Conn, state *bus.Bucket, defaultBlobs string) (Crawl, error) {
	c := Crawl{Bus: conn, State: state}
	layout, err := settings.LoadLayout(ctx, state)
	if errors.Is(err, settings.ErrNoCrawl) {
		layout, err = c.recoverLayout(ctx, defaultBlobs)
	}
	if err != nil {
		return Crawl{}, err
	}
	c.Layout = layout
	if err := c.openBlobs(ctx, defaultBlobs); err != nil {
		return Crawl{}, err
	}
	_ = c.RecoverSharedKeys(ctx) // a failing blob store must not keep an operator from `status` or `pause`
	if c, err = c.Reopen(ctx); err != nil {
		return Crawl{}, err
	}
	return c, c.EnsureLogs(ctx)
}

// Prepare returns a crawl that has a blob store, and does not exist until it has settings or an image.
func Prepare(ctx context.Context, conn *bus.Conn, defaultBlobs string, layout settings.Layout) (Crawl, error) {
	state, err := conn.EnsureBucket(ctx, conn.Crawl.StateBucket(), bus.BucketOptions{Replicas: conn.Replicas()})
	if err != nil {
		return Crawl{}, err
	}
	c := Crawl{Bus: conn, State: state, Layout: layout}
	if err := c.CheckStreamQuota(ctx, layout, cmp.Or(layout.Blobs, defaultBlobs) == ""); err != nil {
		return Crawl{}, err
	}
	err = c.openBlobs(ctx, defaultBlobs)
	return c, err
}

// Create makes a crawl with the given settings unless one exists, and opens it. It calls prepare before it stores
// the settings, so that the blobs which they name can be in place before any node reads them.
func Create(ctx context.Context, conn *bus.Conn, defaultBlobs string, s settings.Settings, prepare func(storage.Store) error) (Crawl, error) {
	c, err := Prepare(ctx, conn, defaultBlobs, s.Layout)
	if err != nil {
		return Crawl{}, err
	}
	if marker, _ := c.Blobs.List(ctx, RestoringMarker); len(marker) > 0 { // the next step reports a store that fails
		return Crawl{}, errors.New("the blob store has the files of a restore that did not finish: run `seine restore` again, or delete them")
	}
	if err := prepare(c.Blobs); err != nil {
		return Crawl{}, err
	}
	// The nodes wait for the settings, and would otherwise all set about making the same logs.
	if err := c.EnsureLogs(ctx); err != nil {
		return Crawl{}, err
	}
	if _, err := c.SettingsStore().Update(ctx, s, func(*settings.Settings) error { return nil }); err != nil {
		return Crawl{}, err
	}
	return open(ctx, conn, c.State, defaultBlobs)
}

// CheckStreamQuota refuses a layout that the NATS account has no room for. Once it was stored, the crawl would not open.
func (c Crawl) CheckStreamQuota(ctx context.Context, layout settings.Layout, blobsInNATS bool) error {
	needed := len(layout.PartitionsOf(proto.Roles()...)) + 2 // and the buckets of state and leases
	if blobsInNATS {
		needed++
	}
	others, most, err := c.Bus.StreamQuota(ctx, c.State.Replicas)
	if err != nil || most <= 0 || others+needed <= most {
		return err
	}
	return fmt.Errorf("a crawl of %d partitions and %d shards needs %d streams, and the NATS account's max_streams of %d leaves it %d: "+
		"raise that limit, or give fewer --partitions and --shards", layout.Partitions, layout.Shards, needed, most, max(0, most-others))
}

func (c *Crawl) openBlobs(ctx context.Context, fallback string) (err error) {
	if location := cmp.Or(c.Layout.Blobs, fallback); location != "" {
		c.Blobs, err = place.Open(ctx, location)
	} else {
		c.BlobsInNATS = true
		c.Blobs, err = storage.OpenNATS(ctx, c.Bus.JS, c.Bus.Crawl.BlobBucket(), c.State.Replicas)
	}
	if err != nil {
		return fmt.Errorf("open the blob store: %w", err)
	}
	return nil
}

// SettingsStore is where the crawl's settings are.
func (c Crawl) SettingsStore() settings.Store {
	return settings.Store{State: c.copiedState(), Blobs: c.Blobs, RequireFormat: func(ctx context.Context, format int) error {
		return c.RequireFormat(ctx, format, proto.Roles()...)
	}}
}

// RequireFormat fails if a live node that has one of some roles cannot read a wire format.
func (c Crawl) RequireFormat(ctx context.Context, format int, roles ...proto.Role) error {
	members, _, err := FindMembership(ctx, c.Bus)
	if err == nil && !members.AllRead(format, roles...) {
		return errors.New("some nodes run an older seine, which could not read that: upgrade them first")
	}
	return err
}

// EnsureLogs makes the log of every partition.
func (c Crawl) EnsureLogs(ctx context.Context) error {
	var group errgroup.Group
	group.SetLimit(maxTransfers)
	for _, p := range c.Layout.PartitionsOf(proto.Roles()...) {
		group.Go(func() error { return c.Bus.Log(p, c.Blobs).Ensure(ctx, c.State.Replicas) })
	}
	return group.Wait()
}

// Request sends a request to the owner of a partition.
func (c Crawl) Request(ctx context.Context, p proto.Partition, kind proto.Request, request, reply protobuf.Message) error {
	return bus.Request(ctx, c.Bus.NATS, c.Bus.Crawl.RequestSubject(p, kind), request, reply)
}
