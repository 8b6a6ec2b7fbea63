// Package dedup is the role that picks one URL for each content.
//
// All pages with one fingerprint go to one partition, and form a group whose best member is kept (groups.go). Dedup
// sends the filter a decision on each page, and another whenever the kept member changes.
//
// Which member is best depends only on the members, never on the order in which they came. So every crawl of a
// site keeps the same URLs, and all of a mirror's pages are duplicates of the same host's, which is how the
// frontier detects mirrors.
package dedup

import (
	"context"
	"time"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/table"
	"github.com/seine-search/seine/proto"
)

// Run checks this node's share of the fingerprints until the context ends.
func Run(ctx context.Context, env *partition.Env) error {
	return partition.Serve(ctx, env, partition.Role[*proto.DedupBatch]{Name: proto.Dedup, CheckpointEvery: 10 * time.Second, Open: open})
}

type state struct {
	*partition.Partition
	groups
}

func open(_ context.Context, p *partition.Partition) (partition.State[*proto.DedupBatch], error) {
	t, err := table.Open(p.Dir, table.Options{Format: tableFormat, Memory: 32 << 20})
	toFilter := partition.NewOutbox[proto.FilterBatch](proto.Filter, p.Layout.Partitions)
	return &state{Partition: p, groups: groups{Table: t, out: toFilter}}, err
}

// recordsPerEntry is more than an entry can have, so that an entry's sequence and a record's index fit in one number.
const recordsPerEntry = 1 << 20

func (s *state) Apply(ctx context.Context, entry partition.Entry, batch *proto.DedupBatch) (int, error) {
	s.sequence = entry.Sequence * recordsPerEntry
	for _, page := range batch.Pages {
		s.sequence++
		s.add(page, entry.Bundles)
	}
	for _, withdrawal := range batch.Withdrawals {
		s.sequence++
		s.withdraw(withdrawal)
	}
	if batch.RepeatDecisions {
		return 0, s.repeatDecisions(ctx)
	}
	return len(batch.Pages), s.Err()
}

// repeatDecisions decides again on the members of each group that has had two.
func (s *state) repeatDecisions(ctx context.Context) error {
	const flushBytes = 4 << 20 // bounds the output that waits in memory
	s.sequence++
	for key := range s.Prefix(contentKey(nil)) {
		s.decideAgain([]byte(key[len(contentKey(nil)):]))
		if s.out.Bytes() > flushBytes {
			if _, err := s.Flush(ctx, false); err != nil {
				return err
			}
		}
	}
	return s.Err()
}

func (s *state) Flush(ctx context.Context, _ bool) (time.Time, error) {
	return time.Time{}, s.Publish(ctx, s.out.Take())
}

func (s *state) Snapshot(ctx context.Context, _ bool) (partition.Snapshot, error) {
	return s.Table.Snapshot(ctx)
}

func (*state) Describe(context.Context, *proto.PartitionStatus) {}
