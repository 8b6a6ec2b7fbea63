package node_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/seine-search/seine/internal/cluster/bundle"
	"github.com/seine-search/seine/internal/cluster/bus/bustest"
	"github.com/seine-search/seine/internal/cluster/partition/partitiontest"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/testkit/simweb"
	"github.com/seine-search/seine/proto"
)

var smallWeb = simweb.Config{Hosts: 4, PagesPerHost: 15, TextBytes: 1500}

const smallWebPages = 4 * 15

func onePartition(s *settings.Settings) { s.Partitions, s.Shards = 1, 1 }

// crawlWithout fetches every page while a role has no node, so that all its input waits in its log.
func (f *fleet) crawlWithout(role proto.Role) {
	f.start(allBut(role)...)
	f.seed()
	f.must(f.Drain(f.ctx, f.Layout.PartitionsOf(allBut(role)...)))
}

func (f *fleet) mustReport(words string) {
	f.t.Helper()
	f.must(f.client.Finish(f.ctx))
	if warnings := f.status().Warnings; !slices.ContainsFunc(warnings, func(w string) bool { return strings.Contains(w, words) }) {
		f.t.Fatalf("the warnings %q lack %q", warnings, words)
	}
	checked, err := f.client.Check(f.ctx)
	f.must(err)
	if len(checked.Damage) == 0 {
		f.t.Error("check finds nothing")
	}
}

func TestWhatALogLosesIsReportedAndOnlyThatIsFetchedAgain(t *testing.T) {
	t.Parallel()
	for _, role := range []proto.Role{proto.Archiver, proto.Dedup, proto.Filter, proto.Indexer} {
		t.Run(string(role), func(t *testing.T) {
			t.Parallel()
			f := newFleet(t, smallWeb, onePartition)
			f.crawlWithout(role)
			f.Server.DamageLog(proto.Partition{Role: role}, bustest.FlipBit, func(records int) int { return records / 2 }, true)
			f.start(role)
			f.mustReport(string(role) + ".0: its log acknowledged entry")
			if queued := f.repair(); queued == 0 || queued >= smallWebPages {
				t.Errorf("%d of %d pages were fetched again", queued, smallWebPages)
			}
			f.mustIndex(smallWebPages)
		})
	}
}

func TestARepairRemovesWhatALostDeletionLeftInTheIndex(t *testing.T) {
	t.Parallel()
	f := newFleet(t, smallWeb, onePartition)
	f.start(allBut(proto.Indexer)...)
	indexer := f.start(proto.Indexer)
	f.seed()
	f.mustIndex(smallWebPages)
	f.must(indexer.Stop())
	_, _ = f.client.Block(f.ctx, f.web.Seeds()[0]) // it reports that the indexer has no node
	f.must(f.Drain(f.ctx, f.Layout.PartitionsOf(allBut(proto.Indexer)...)))
	f.Server.DamageLog(proto.Partition{Role: proto.Indexer}, bustest.Truncate, func(records int) int { return records - 1 }, true)
	f.start(proto.Indexer)
	f.mustReport("indexer.0: ")
	f.repair()
	f.mustIndex(smallWebPages - smallWeb.PagesPerHost)
}

func TestALostBundleIsReportedAndRepaired(t *testing.T) {
	t.Parallel()
	f := newFleet(t, smallWeb, onePartition)
	f.batching.BulkBytes, f.Timing.Grace = 1, time.Hour
	f.start(allBut(proto.Indexer)...)
	indexer := f.start(proto.Indexer)
	indexer.blobs.OnWrite(func(string) partitiontest.WriteResult { return partitiontest.Refused })
	partitiontest.Await(t, "the indexer to be known", func() bool { return len(f.status().Nodes) == 2 })
	f.seed()
	f.must(f.Drain(f.ctx, f.Layout.PartitionsOf(proto.Roles()...)))
	f.must(f.ForceCheckpoint(f.ctx, f.Layout.PartitionsOf(proto.Dedup, proto.Filter)))
	indexer.kill() // it has checkpointed nothing
	bundles, err := f.Blobs.List(f.ctx, bundle.Prefix)
	f.must(err)
	f.must(f.Blobs.Delete(f.ctx, bundles[0].Name))
	f.start(proto.Indexer)
	f.mustReport("indexer.0: a bundle of its pages is lost")
	f.repair()
	f.mustIndex(smallWebPages)
}
