package lifecycle

import (
	"context"
	"time"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/wait"
)

const (
	// prunesPerPeriod is how often the archive is pruned within --keep-archive. Each time reads all of it, and what has
	// expired waits for at most that part of the period.
	prunesPerPeriod = 4
	// restFactor keeps the share of its time that a node spends pruning below a tenth.
	restFactor = 10
)

// PruneIfDue is Prune, unless the archive is kept for ever or has been pruned lately.
func PruneIfDue(ctx context.Context, c *control.Client) error {
	s, err := c.Settings(ctx)
	if err != nil || s.KeepArchive == 0 {
		return err
	}
	due := func(r partition.MaintenanceRecord) bool {
		return time.Since(r.PrunedAt) >= s.KeepArchive/prunesPerPeriod
	}
	record, err := c.Maintenance(ctx)
	if err == nil && due(record) {
		_, err = prune(ctx, c, nil, due)
	}
	return err
}

// KeepPruned prunes the archive whenever that is due, until the context ends. Any number of nodes may run it.
func KeepPruned(ctx context.Context, env *partition.Env) error {
	const about = "the pruning of the archive"
	client := &control.Client{Crawl: env.Crawl, TempDir: env.Dir}
	for pause := env.Timing.Lease; wait.Sleep(ctx, pause) == nil; {
		var err error
		began := time.Now()
		if env.Settings.Current().KeepArchive > 0 {
			err = PruneIfDue(ctx, client)
		}
		if ctx.Err() == nil {
			env.Node.ReportProblem(about, err)
		}
		pause = max(env.Timing.Lease, restFactor*time.Since(began))
	}
	return context.Cause(ctx)
}
