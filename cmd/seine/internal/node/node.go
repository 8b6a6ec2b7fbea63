// Package node wires the roles together. A process on a laptop runs them all, and a node of a fleet any of them:
//
//	              ┌────────────── verdicts ───────────────┐
//	              ▼                                       │
//	seeds ─▶ frontier ──visits──▶ fetcher ──▶ dedup ─▶ filter ─▶ indexer ──shards──▶ search
//	              ▲                 │   │
//	              └─links, outcomes─┘   └─captures─▶ archiver ─▶ WARC files
package node

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/seine-search/seine/crawler"
	"github.com/seine-search/seine/dedup"
	"github.com/seine-search/seine/filter"
	"github.com/seine-search/seine/frontier"
	"github.com/seine-search/seine/indexer"
	"github.com/seine-search/seine/internal/cluster/bundle"
	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search"
	"github.com/seine-search/seine/storage/archiver"
)

// Config describes a node.
type Config struct {
	Bus        *bus.Conn
	Roles      []proto.Role
	Dir        string // for caches
	Log        *slog.Logger
	Timing     partition.Timing
	Batching   partition.Batching
	Standalone bool // see partition.Env
	Fetcher    crawler.Config
	// Prune, if it is set, runs beside the archiver. It is lifecycle.KeepPruned.
	Prune func(context.Context, *partition.Env) error
	// Open connects to the crawl. It is called again for as long as it returns settings.ErrNoCrawl.
	Open func(context.Context) (partition.Crawl, error)
}

// A roleFunc runs a role until its context ends.
type roleFunc func(context.Context, *partition.Env) error

func (c Config) role(name proto.Role) roleFunc {
	return map[proto.Role]roleFunc{
		proto.Frontier: frontier.Run,
		proto.Fetcher:  c.runFetcher,
		proto.Archiver: archiver.Run,
		proto.Dedup:    dedup.Run,
		proto.Filter:   filter.Run,
		proto.Indexer:  indexer.Run,
		proto.Search:   search.Run,
	}[name]
}

func (c Config) runFetcher(ctx context.Context, env *partition.Env) error {
	err := env.WhileInputAllowed(ctx, func(ctx context.Context) error { return crawler.Run(ctx, env, c.Fetcher) })
	if errors.Is(err, partition.ErrLayoutChanged) {
		<-ctx.Done() // inEachLayout is about to notice too
		return context.Cause(ctx)
	}
	return err
}

// Node is a running node.
type Node struct {
	// The groups stop in this order, so that the other roles can apply what the fetcher publishes last, and so that
	// the leases are renewed until the roles have stopped.
	fetcher, roles, membership group

	failed context.Context
	fail   context.CancelCauseFunc
}

// Start joins the crawl, waiting for it to be made if need be, and starts the roles.
func Start(ctx context.Context, c Config) (*Node, error) {
	n := &Node{fetcher: newGroup(), roles: newGroup(), membership: newGroup()}
	n.failed, n.fail = context.WithCancelCause(context.Background())
	env := &partition.Env{Dir: c.Dir, Log: c.Log, Timing: c.Timing, Batching: c.Batching, Standalone: c.Standalone}
	c.Bus.Unattended = !c.Standalone
	var err error
	env.Node, err = partition.Join(ctx, c.Bus, c.Roles, c.Timing, c.Standalone)
	if err != nil {
		return nil, err
	}
	n.membership.run(env.Node.Run, n.fail)
	env.Crawl, err = c.awaitCrawl(ctx)
	if err == nil {
		env.Settings, err = settings.NewWatcher(ctx, env.SettingsStore())
	}
	if err != nil {
		return nil, errors.Join(err, n.Stop())
	}
	n.membership.run(env.Settings.Run, n.fail)
	env.Bundles = bundle.NewStore(env.Bus, env.State, env.Blobs)
	n.startRoles(c, env)
	if !c.Standalone {
		c.Log.Info("joined the fleet", "node", env.Node.ID, "crawl", c.Bus.Crawl, "roles", slices.Clone(c.Roles))
	}
	return n, nil
}

// startRoles runs search once, since it must answer while it moves to a new layout. The others start again in each.
func (n *Node) startRoles(c Config, env *partition.Env) {
	var stateful []roleFunc
	if !c.Standalone {
		stateful = append(stateful, func(ctx context.Context, env *partition.Env) error { return env.CollectBundles(ctx) })
	}
	if c.Prune != nil && slices.Contains(c.Roles, proto.Archiver) {
		stateful = append(stateful, c.Prune)
	}
	for _, name := range c.Roles {
		role := c.role(name)
		if !c.Standalone {
			role = supervise(name, role)
		}
		switch name {
		case proto.Search:
			n.roles.run(func(ctx context.Context) error { return role(ctx, env) }, n.fail)
		case proto.Fetcher:
			n.fetcher.run(func(ctx context.Context) error { return inEachLayout(ctx, env, role) }, n.fail)
		default:
			stateful = append(stateful, role)
		}
	}
	n.roles.run(func(ctx context.Context) error { return inEachLayout(ctx, env, together(stateful)) }, n.fail)
}

func (c Config) awaitCrawl(ctx context.Context) (partition.Crawl, error) {
	backoff := wait.NewBackoff(100*time.Millisecond, time.Second)
	for first := true; ; first = false {
		crawl, err := c.Open(ctx)
		if !errors.Is(err, settings.ErrNoCrawl) {
			return crawl, err
		}
		if first {
			c.Log.Info("waiting for `seine crawl` or `seine import` to make the crawl", "crawl", c.Bus.Crawl)
		}
		if err := backoff.Sleep(ctx); err != nil {
			return crawl, err
		}
	}
}

// supervise restarts a role whenever it fails. `seine status` shows the problem until the role has run for a while.
func supervise(name proto.Role, run roleFunc) roleFunc {
	const pause = 2 * time.Second
	return func(ctx context.Context, env *partition.Env) error {
		for {
			recovered := time.AfterFunc(2*pause, func() { env.Node.ReportProblem(string(name), nil) })
			err := run(ctx, env)
			recovered.Stop()
			if ctx.Err() != nil || env.Bus.NATS.IsClosed() {
				return err
			}
			env.Log.Error("a role failed and will be started again", "role", name, "cause", err)
			env.Node.ReportProblem(string(name), err)
			_ = wait.Sleep(ctx, pause)
		}
	}
}

// Failed returns a context that ends, with the cause, when the node cannot go on.
func (n *Node) Failed() context.Context { return n.failed }

// StopFetching ends the fetcher, once it has published its work.
func (n *Node) StopFetching() { n.fetcher.stop() }

// Stop hands the node's partitions over and returns its first failure.
func (n *Node) Stop() error {
	n.fetcher.stop()
	n.roles.stop()
	n.membership.stop()
	return context.Cause(n.failed)
}

// A group is a set of goroutines that stop together.
type group struct {
	ctx     context.Context
	cancel  context.CancelFunc
	running *sync.WaitGroup
}

func newGroup() group {
	ctx, cancel := context.WithCancel(context.Background())
	return group{ctx, cancel, &sync.WaitGroup{}}
}

func (g group) run(work func(context.Context) error, fail func(error)) {
	g.running.Go(func() {
		if err := work(g.ctx); err != nil && !errors.Is(err, context.Canceled) {
			fail(err)
		}
	})
}

func (g group) stop() {
	g.cancel()
	g.running.Wait()
}
