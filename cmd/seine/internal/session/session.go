// Package session opens the crawl that a command works on. Start with [Run], which reaches it in one of three ways:
//
//   - On a fleet, it connects to NATS. The fleet's nodes run the roles (session.go).
//   - On a data directory that no other process has open, this process becomes the primary. It runs the NATS server
//     and the roles for as long as the command lasts (primary.go).
//   - On a data directory that has a primary, this process attaches to it as a client. If the primary exits, the
//     command starts again, and this process may become the primary (directory.go).
//
// A command also starts again if the crawl is resized while it runs (layout.go).
package session

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/cmd/seine/internal/lifecycle"
	"github.com/seine-search/seine/cmd/seine/internal/node"
	"github.com/seine-search/seine/cmd/seine/internal/output"
	"github.com/seine-search/seine/cmd/seine/internal/settingflags"
	"github.com/seine-search/seine/crawler"
	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/storage"
)

// Options say what a command needs of a crawl. The zero value suits a short command that queries the roles.
type Options struct {
	// Settings, if set, are stored before the command runs.
	Settings *settingflags.Flags
	// Create makes the crawl if there is none. It requires Settings.
	Create bool
	// Make, if it is set, makes the crawl in its own way. If there is one already, the error is partition.ErrCrawlExists.
	Make func(context.Context, lifecycle.Destination) error
	// Maintains says that the command is one of package lifecycle's tasks. On a fleet, this process then runs any role
	// that they need and that has no node.
	Maintains bool
	// ReadsStdin says that the command cannot be run a second time.
	ReadsStdin bool
	// Reindexing lets Settings change the text analysis, and has a primary discard damaged shards before its roles
	// would open them.
	Reindexing bool
	// LongRunning says that the command may run for hours. A primary does not wait for such a client before it exits,
	// so the command must be safe to run again from the start.
	LongRunning bool
	// SearchOnly and NoRoles spare a primary the start of roles that the command does not use.
	SearchOnly, NoRoles bool
	// Fetcher configures a primary's fetcher.
	Fetcher crawler.Config
	// Fetches says that the command runs a job. A primary then fails at once if --render needs a browser that it lacks.
	Fetches bool
	// IfFleetHasNoCrawl, if set, runs in place of the command on a fleet whose crawl has not been made.
	IfFleetHasNoCrawl func(context.Context, *bus.Conn) error
}

// Session is an open crawl.
type Session struct {
	*control.Client
	// Job is the command's job. It outlasts a change of layout, after which the command runs again.
	Job  *JobRecord
	node *node.Node // nil unless this process runs the roles
	log  *slog.Logger
}

// JobRecord is what a command needs to carry on with a job that it has started.
type JobRecord struct {
	ID     string
	Began  time.Time
	Before control.Counts
}

// RunsRoles reports whether the roles run in this process, and so stop when the command ends.
func (s *Session) RunsRoles() bool { return s.node != nil }

// StopFetching stops this process's fetcher, once it has published its work. It requires RunsRoles.
func (s *Session) StopFetching() { s.node.StopFetching() }

// PrepareReindex discards the shards that are damaged, so that they are built again, and logs which they were.
func (s *Session) PrepareReindex(ctx context.Context) error {
	discarded, err := s.DiscardDamagedShards(ctx)
	if len(discarded) > 0 {
		s.log.Warn("damaged shards are rebuilt from the archive alone: import any JSON Lines again", "shards", discarded)
	}
	return err
}

// Command is the work to do on an open crawl. Its context also ends if the crawl fails, as when the disk is full.
type Command func(context.Context, *Session) error

// Run opens the target's crawl, runs the command on it, and closes it. The command may be run more than once: see
// canRestart.
func Run(ctx context.Context, target *Target, out *output.Printer, options Options, command Command) error {
	if options.Settings != nil {
		if err := options.Settings.Load(out.Warn); err != nil {
			return err
		}
	}
	r := &runner{Options: options, target: target, out: out, command: command}
	var err error
	if target.IsFleet() {
		err = r.onFleet(ctx)
	} else {
		err = r.onDirectory(ctx)
	}
	if errors.Is(err, settings.ErrNoCrawl) {
		return target.noCrawlError()
	}
	return err
}

// runner is one call of Run.
type runner struct {
	Options
	target  *Target
	out     *output.Printer
	command Command

	isPrimary      bool
	browserChecked bool
}

// checkBrowser fails if this process is to render pages and cannot.
func (r *runner) checkBrowser(ctx context.Context, s *settings.Settings) error {
	if !r.Fetches || !s.Renders() || r.browserChecked {
		return nil
	}
	if err := crawler.CheckBrowser(ctx, r.Fetcher); err != nil {
		return fmt.Errorf("--render %s needs a browser: %w", s.Render, err)
	}
	r.browserChecked = true
	return nil
}

func (r *runner) onFleet(ctx context.Context) error {
	conn, err := r.target.Connect(r.out.Log)
	if err != nil {
		return err
	}
	defer conn.NATS.Close()
	initial := settings.Default()
	initial.Layout = settings.FleetLayout()
	s, err := r.open(ctx, conn, "", "", initial)
	if errors.Is(err, settings.ErrNoCrawl) && r.IfFleetHasNoCrawl != nil {
		return r.IfFleetHasNoCrawl(ctx, conn)
	}
	if err != nil {
		return err
	}
	if r.Maintains {
		return r.withStandIn(ctx, s)
	}
	return r.runCommand(ctx, s)
}

// open opens the crawl, or makes it from the initial settings, and stores the settings that were given as flags.
func (r *runner) open(ctx context.Context, conn *bus.Conn, blobDir, tempDir string, initial settings.Settings) (*Session, error) {
	crawl, err := partition.Open(ctx, conn, blobDir)
	switch err = control.ExplainNoCrawl(ctx, conn, err); {
	case err == nil && r.Make != nil:
		err = partition.ErrCrawlExists
	case errors.Is(err, settings.ErrNoCrawl) && r.Make != nil:
		if err = r.Make(ctx, lifecycle.Destination{Bus: conn, DefaultBlobs: blobDir, TempDir: tempDir}); err == nil {
			crawl, err = partition.Open(ctx, conn, blobDir)
		}
	case errors.Is(err, settings.ErrNoCrawl) && r.Create:
		crawl, err = r.create(ctx, conn, blobDir, initial)
	case err == nil && r.Settings != nil:
		err = r.Settings.Store(ctx, crawl.Blobs)
	}
	if err != nil {
		return nil, err
	}
	s := &Session{Client: &control.Client{Crawl: crawl, TempDir: tempDir}, log: r.out.Log}
	if r.Settings != nil {
		err = s.Configure(ctx, func(stored *settings.Settings) error {
			if err := r.Settings.Change(stored, r.Reindexing); err != nil || !r.isPrimary {
				return err
			}
			return r.checkBrowser(ctx, stored)
		})
	}
	return s, err
}

func (r *runner) create(ctx context.Context, conn *bus.Conn, blobDir string, initial settings.Settings) (partition.Crawl, error) {
	if err := r.Settings.Apply(&initial); err != nil {
		return partition.Crawl{}, err
	}
	return partition.Create(ctx, conn, blobDir, initial, func(blobs storage.Store) error { return r.Settings.Store(ctx, blobs) })
}
