package node

import (
	"context"
	"errors"

	"github.com/seine-search/seine/internal/cluster/partition"
)

// A crawl has one layout until package partition can change it.

var errLayoutChanged = errors.New("the layout has changed")

func versionOf(*partition.Env) uint64 { return 0 }

func awaitNextLayout(ctx context.Context, _ *partition.Env) (*partition.Env, error) {
	<-ctx.Done()
	return nil, context.Cause(ctx)
}
