// Package search is the search role, which serves the index, and a [Client] for it. [OpenIndex] searches an exported
// index instead, with no NATS.
//
// Any search node answers for the whole index, with scores that do not depend on the number of shards. docs/search.md
// is the reference for queries, and docs/ranking.md for ranking.
//
// To read the implementation, follow a request through the packages in internal: node receives it, coordinator splits
// it into steps, query parses its text, plan turns that into index terms, gather sends each step to the shards, and
// engine executes it.
package search

import (
	"context"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/search/internal/node"
)

// Run loads this node's share of the shards and answers searches, until the context ends.
func Run(ctx context.Context, env *partition.Env) error { return node.Run(ctx, env) }

// AwaitLayout returns once every live search node answers from a layout of at least some version, and has removed its
// files of the earlier ones.
func AwaitLayout(ctx context.Context, conn *bus.Conn, version uint64) error {
	return node.AwaitLayout(ctx, conn, version)
}
