// Package partitiontest sets up a crawl on a real NATS server, and runs roles in it as separate nodes.
package partitiontest

import (
	"context"
	"log/slog"
	"sync"
	"testing"
	"time"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/bundle"
	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/bus/bustest"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

// Fleet is a crawl with no nodes yet.
type Fleet struct {
	partition.Crawl
	Server *bustest.Server
	Timing partition.Timing
	t      testing.TB
}

// NewEmpty starts a server that has no crawl, and connects to it.
func NewEmpty(t testing.TB) *Fleet {
	f := &Fleet{t: t, Server: bustest.Start(t), Timing: partition.Timing{Lease: 3 * time.Second, Visit: time.Second, Grace: time.Minute}}
	f.Bus = f.Server.Connect()
	return f
}

// New makes a crawl with the given settings.
func New(t testing.TB, s settings.Settings) *Fleet {
	t.Helper()
	f := NewEmpty(t)
	f.Layout = s.Layout
	var err error
	f.Blobs, err = storage.OpenDirectory(t.TempDir())
	f.must(err)
	f.State, err = f.Bus.EnsureBucket(t.Context(), f.Bus.Crawl.StateBucket(), bus.BucketOptions{Replicas: 1})
	f.must(err)
	_, err = f.SettingsStore().Update(t.Context(), s, func(*settings.Settings) error { return nil })
	f.must(err)
	f.must(f.EnsureLogs(t.Context()))
	return f
}

func (f *Fleet) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

// Node is a running node.
type Node struct {
	*partition.Env
	Link    *bustest.Link
	cancel  context.CancelFunc
	running sync.WaitGroup
}

// Start runs one role on a new node, with a connection and a cache of its own, until the test ends.
func (f *Fleet) Start(role proto.Role, run func(context.Context, *partition.Env) error) *Node {
	f.t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	env := &partition.Env{Crawl: f.Crawl, Dir: f.t.TempDir(), Timing: f.Timing, Log: slog.New(slog.NewTextHandler(f.t.Output(), nil))}
	n := &Node{Env: env, Link: f.Server.Link(bustest.Faults{}), cancel: cancel}
	env.Bus = n.Link.Conn
	f.t.Cleanup(n.Stop)
	var err error
	env.State, err = env.Bus.Bucket(ctx, env.Bus.Crawl.StateBucket())
	f.must(err)
	env.Settings, err = settings.NewWatcher(ctx, env.SettingsStore())
	f.must(err)
	env.Bundles, env.Bus.Unattended = bundle.NewStore(env.Bus, env.State, env.Blobs), true
	env.Node, err = partition.Join(ctx, env.Bus, []proto.Role{role}, f.Timing, false)
	f.must(err)
	n.running.Go(func() { _ = env.Settings.Run(ctx) })
	n.running.Go(func() { _ = env.Node.Run(ctx) })
	n.running.Go(func() {
		if err := run(ctx, env); err != nil && ctx.Err() == nil && !env.Bus.NATS.IsClosed() {
			f.t.Errorf("%s: %v", role, err)
		}
	})
	return n
}

// Stop ends the node cleanly and waits for it.
func (n *Node) Stop() {
	n.Link.Heal()
	n.cancel()
	n.running.Wait()
}

// Kill ends the node as a crash would: it sends nothing more.
func (n *Node) Kill() {
	n.Bus.NATS.Close()
	n.Stop()
}

// Append adds an entry to a partition's log.
func (f *Fleet) Append(p proto.Partition, entry protobuf.Message) {
	f.t.Helper()
	f.must(f.Publish(f.t.Context(), []partition.Envelope{{To: p, Batches: []protobuf.Message{entry}}}))
}

// Quiesce waits until the given roles have applied all their logs and written checkpoints.
func (f *Fleet) Quiesce(roles ...proto.Role) {
	f.t.Helper()
	ctx, cancel := context.WithTimeout(f.t.Context(), time.Minute)
	defer cancel()
	f.must(f.Drain(ctx, f.Layout.PartitionsOf(roles...)))
	f.must(f.ForceCheckpoint(ctx, f.Layout.PartitionsOf(roles...)))
}

// Await waits until a condition is true, and fails the test if it has not within a generous time.
func Await(t testing.TB, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !condition(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}
