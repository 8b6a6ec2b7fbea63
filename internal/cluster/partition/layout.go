package partition

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
)

// ErrLayoutChanged means that a Crawl was opened before the latest resize or erasure, and must be opened again.
var ErrLayoutChanged = errors.New("the crawl was resized, or had pages erased, while this command ran: run it again")

// Reopen returns the crawl in its latest layout.
func (c Crawl) Reopen(ctx context.Context) (Crawl, error) {
	for {
		before, err := c.Maintenance(ctx)
		if err == nil && before.PendingImage != "" {
			err = c.install(ctx, before)
		}
		if err == nil {
			c.Layout, err = settings.LoadLayout(ctx, c.State)
		}
		if err != nil {
			return Crawl{}, err
		}
		after, err := c.Maintenance(ctx)
		if err != nil {
			return Crawl{}, err
		}
		if after.LayoutVersion == before.LayoutVersion { // so the settings are of that version
			c.LayoutVersion = after.LayoutVersion
			return c, nil
		}
	}
}

func (c Crawl) isOutdatedBy(r MaintenanceRecord) bool { return r.LayoutVersion > c.LayoutVersion }

// UntilLayoutChanges calls run with a context that also ends when the layout changes. If run then fails, the error
// is ErrLayoutChanged.
func (c Crawl) UntilLayoutChanges(ctx context.Context, run func(context.Context) error) error {
	var own error
	err := c.runUntil(ctx, c.isOutdatedBy, ErrLayoutChanged, func(ctx context.Context) error {
		own = run(ctx)
		return own
	})
	if own == nil {
		return nil
	}
	return err
}

// AwaitNextLayout returns the crawl once its layout has changed. It fails only if the context or the connection ends.
func (c Crawl) AwaitNextLayout(ctx context.Context) (Crawl, error) {
	for backoff := wait.NewBackoff(50*time.Millisecond, 2*time.Second); ; {
		_, err := c.awaitMaintenance(ctx, c.isOutdatedBy)
		next := c
		if err == nil {
			next, err = c.Reopen(ctx)
		}
		if err == nil || c.Bus.NATS.IsClosed() {
			return next, err
		}
		if err := backoff.Sleep(ctx); err != nil {
			return Crawl{}, err
		}
	}
}

// AwaitNextLayout is Crawl.AwaitNextLayout for a node's roles.
func (e *Env) AwaitNextLayout(ctx context.Context) (*Env, error) {
	crawl, err := e.Crawl.AwaitNextLayout(ctx)
	return &Env{
		Crawl: crawl, Settings: e.Settings, Node: e.Node, Bundles: e.Bundles, Dir: e.Dir, Log: e.Log,
		Timing: e.Timing, Batching: e.Batching, Standalone: e.Standalone,
	}, err
}

// RemoveOutdatedCaches removes the partitions' files that are left from another layout, since they may have the text
// of an erased page. No role that has partitions may be running.
func (e *Env) RemoveOutdatedCaches() error {
	marker, version := filepath.Join(e.Dir, "LAYOUT"), strconv.FormatUint(e.LayoutVersion, 10)
	cached, err := os.ReadFile(marker)
	if string(cached) == version || errors.Is(err, fs.ErrNotExist) && e.LayoutVersion == 0 {
		return nil
	}
	for _, role := range proto.Roles() {
		if e.Layout.Count(role) > 0 {
			if err := os.RemoveAll(filepath.Join(e.Dir, string(role))); err != nil {
				return err
			}
		}
	}
	return errors.Join(os.MkdirAll(e.Dir, 0o700), os.WriteFile(marker, []byte(version), 0o600))
}
