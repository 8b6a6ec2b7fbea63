package node

import (
	"context"
	"errors"

	"golang.org/x/sync/errgroup"

	"github.com/seine-search/seine/internal/cluster/partition"
)

// inEachLayout runs a role until the context ends, and starts it again whenever the crawl's layout changes.
func inEachLayout(ctx context.Context, env *partition.Env, role roleFunc) error {
	for {
		err := env.UntilLayoutChanges(ctx, func(ctx context.Context) error {
			err := role(ctx, env)
			if cause := context.Cause(ctx); errors.Is(cause, partition.ErrLayoutChanged) {
				return cause
			}
			return err
		})
		if !errors.Is(err, partition.ErrLayoutChanged) {
			return err
		}
		if env, err = env.AwaitNextLayout(ctx); err != nil {
			return err
		}
		env.Log.Debug("moved to a new layout", "partitions", env.Layout.Partitions, "shards", env.Layout.Shards)
	}
}

// together runs the roles that keep partitions as one, which ends when any of them fails.
func together(roles []roleFunc) roleFunc {
	return func(ctx context.Context, env *partition.Env) error {
		if err := env.RemoveOutdatedCaches(); err != nil {
			env.Log.Warn("cannot remove the cached files of an earlier layout", "cause", err)
		}
		group, ctx := errgroup.WithContext(ctx)
		for _, role := range roles {
			group.Go(func() error {
				if err := role(ctx, env); !errors.Is(err, context.Canceled) {
					return err
				}
				return nil
			})
		}
		return group.Wait()
	}
}
