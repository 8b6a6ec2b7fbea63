// Package filter is the role that decides what the index contains for each URL.
//
// Everything about one URL goes to one partition: dedup's decisions, the frontier's removals, and changes to the
// page that it names as canonical. The filter keeps the pages that it rejects, so that a verdict can be reversed
// with no new fetch. A page passes through these files:
//
//	versions.go    Records are ordered by version, and stale ones dropped.
//	evaluate.go    The blocklists and the spam, harm and topic rules give a verdict.
//	output.go      The verdict goes to the frontier, and the document or its deletion to the indexer.
//
// canonical.go and rules.go evaluate pages again when a canonical or the settings change.
// ledger.go has the table's keys.
package filter

import (
	"context"
	"time"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/cluster/table"
	"github.com/seine-search/seine/internal/content/quality"
	"github.com/seine-search/seine/proto"
)

// Run filters this node's share of the URLs until the context ends.
func Run(ctx context.Context, env *partition.Env) error {
	return partition.Serve(ctx, env, partition.Role[*proto.FilterBatch]{Name: proto.Filter, CheckpointEvery: 10 * time.Second, Open: open})
}

// state is the filter in one partition.
type state struct {
	*partition.Partition
	*table.Table

	configured *settings.Current // what rules and judge were made from
	rules      *settings.Rules
	judge      *quality.Judge
	entry      partition.Entry // being applied
	text       []byte          // reused for the text of each page

	toIndexer  *partition.Outbox[proto.IndexBatch, *proto.IndexBatch]
	toFrontier *partition.Outbox[proto.FrontierBatch, *proto.FrontierBatch]
	toDedup    *partition.Outbox[proto.DedupBatch, *proto.DedupBatch]
	toFilter   *partition.Outbox[proto.FilterBatch, *proto.FilterBatch]
}

func open(_ context.Context, p *partition.Partition) (partition.State[*proto.FilterBatch], error) {
	t, err := table.Open(p.Dir, table.Options{Format: tableFormat, Memory: 32 << 20})
	return &state{
		Partition: p, Table: t,
		toIndexer:  partition.NewOutbox[proto.IndexBatch](proto.Indexer, p.Layout.Shards),
		toFrontier: partition.NewOutbox[proto.FrontierBatch](proto.Frontier, p.Layout.Partitions),
		toDedup:    partition.NewOutbox[proto.DedupBatch](proto.Dedup, p.Layout.Partitions),
		toFilter:   partition.NewOutbox[proto.FilterBatch](proto.Filter, p.Layout.Partitions),
	}, err
}

func (s *state) Apply(ctx context.Context, entry partition.Entry, batch *proto.FilterBatch) (int, error) {
	s.entry = entry
	if err := s.configure(ctx, batch.SettingsRevision); err != nil {
		return 0, err
	}
	for i, decision := range batch.Decisions {
		if cause := s.applyDecision(decision); cause != nil {
			if err := s.DeadLetter(ctx, entry, i, decision, cause); err != nil {
				return 0, err
			}
		}
	}
	for _, removal := range batch.Removals {
		s.applyRemoval(removal)
	}
	for _, claim := range batch.Claims {
		s.applyClaim(claim)
	}
	for _, answer := range batch.Answers {
		s.applyAnswer(answer)
	}
	return len(batch.Decisions), s.Err()
}

func (s *state) Flush(ctx context.Context, _ bool) (time.Time, error) {
	if err := s.Err(); err != nil {
		return time.Time{}, err
	}
	return time.Time{}, s.Publish(ctx, s.toIndexer.Take(), s.toFrontier.Take(), s.toDedup.Take(), s.toFilter.Take())
}

func (s *state) Snapshot(ctx context.Context, _ bool) (partition.Snapshot, error) {
	return s.Table.Snapshot(ctx)
}

func (*state) Describe(context.Context, *proto.PartitionStatus) {}
