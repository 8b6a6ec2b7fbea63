// Package lifecycle has the tasks that let a crawl run for years: backup, restore, resize, prune and erase.
//
// All but prune rest on an image, which is a crawl's whole state at one moment (see package partition):
//
//	backup.go   takes an image, and copies its files to a place (manifest.go has the format).
//	restore.go  reads an image from there, rewrites it for a layout (rewrite.go), and installs it in a new crawl.
//	resize.go   takes an image, rewrites it for a layout, and installs it in the same crawl.
//	erase.go    does that too, and leaves some pages out. It then removes them from the archive.
//	prune.go    removes from the archive what --keep-archive lets go (archive.go rewrites a file).
package lifecycle

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/cmd/seine/internal/datadir"
	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/format/warc"
	"github.com/seine-search/seine/proto"
)

// Progress is told what a task is doing, and how many of that step's bytes are done. total is 0 if it is unknown.
// It may be nil, and must be safe for concurrent use.
type Progress func(step string, done, total int64)

// begin reports a new step, and returns the function that counts its bytes.
func (p Progress) begin(step string, total int64) (advance func(bytes int64)) {
	if p == nil {
		return func(int64) {}
	}
	var done atomic.Int64
	p(step, 0, total)
	return func(bytes int64) { p(step, done.Add(bytes), total) }
}

// task is maintenance in progress on a crawl.
type task struct {
	*partition.Maintainer
	tempDir  string
	progress Progress
}

// maintain does work as the crawl's one maintenance task. Every role that has partitions needs a node.
func maintain(ctx context.Context, c *control.Client, name string, progress Progress, work func(context.Context, *task) error) error {
	if err := c.RequireFormat(ctx, bus.BundleFormat, proto.Roles()...); err != nil {
		return err
	}
	m, ctx, err := c.BeginMaintenance(ctx, name, func(other string) { progress.begin("waiting for another "+other+" to end", 0) })
	if err != nil {
		return err
	}
	defer m.End()
	dir, remove, err := datadir.MakeTemp(c.TempDir)
	if err != nil {
		return err
	}
	defer remove()
	err = work(ctx, &task{m, dir, progress})
	if cause := context.Cause(ctx); err != nil && errors.Is(cause, partition.ErrMaintenanceLost) {
		return cause
	}
	return err
}

// client returns a client of the task's present layout.
func (t *task) client() *control.Client { return &control.Client{Crawl: t.Crawl, TempDir: t.tempDir} }

// takeImage returns the crawl's image, and what its archive lacks of all that the archiver stored.
func (t *task) takeImage(ctx context.Context) (image *partition.Image, missing warc.Totals, err error) {
	t.progress.begin("waiting for the pages that are on their way", 0)
	if image, err = t.TakeImage(ctx); err != nil {
		return nil, missing, err
	}
	record, err := t.Maintenance(ctx)
	if err != nil {
		return nil, missing, err
	}
	missing, err = countArchive(image, image.Settings.Partitions, record.Removed)
	return image, missing, err
}
