// Package indexer is the role that builds index shards. Each partition is one shard, and its checkpoint
// carries the manifest that search nodes watch.
//
// This file applies the partition's log to a shard. The work is done in the internal packages: start with
// writer, which uses invert to build segments and merge to combine them. The file format, which search
// shares, is in internal/index at the top of the module.
package indexer

import (
	"context"
	"errors"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/seine-search/seine/indexer/internal/writer"
	"github.com/seine-search/seine/internal/cluster/bundle"
	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/index/analysis"
	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/internal/index/shard"
	"github.com/seine-search/seine/proto"
)

// commitEvery is how often new documents are committed, and so become searchable. It accounts for most of
// the delay between fetching a page and finding it.
const commitEvery = 2 * time.Second

// Run builds this node's share of the shards until the context ends.
func Run(ctx context.Context, env *partition.Env) error {
	return partition.Serve(ctx, env, partition.Role[*proto.IndexBatch]{Name: proto.Indexer, CheckpointEvery: commitEvery, Open: open})
}

// shardState is the partition.State of one shard.
type shardState struct {
	*partition.Partition
	writer   *writer.Writer
	warnOnce sync.Once
}

func open(_ context.Context, p *partition.Partition) (partition.State[*proto.IndexBatch], error) {
	settings := p.Settings.Current()
	w, err := writer.Open(p.Dir, partition.FileNames(p.Restored.Files), p.Restored.Meta, writer.Options{
		Analysis:     analysis.Options{NoStem: settings.NoStem, KoreanWords: settings.KoreanWords},
		MemoryBudget: int(settings.IndexMemory),
	})
	if err != nil {
		return nil, err
	}
	return &shardState{Partition: p, writer: w}, nil
}

func (s *shardState) Apply(ctx context.Context, entry partition.Entry, batch *proto.IndexBatch) (int, error) {
	keepDetails := s.mayWriteDetails()
	for i, d := range batch.Documents {
		if d.Content != nil {
			page := entry.Bundles.Page(d.Content)
			if page == nil { // it has been sent again, or its loss is on record
				continue
			}
			bundle.FillDocument(d, page)
		}
		if !keepDetails && d.Details != nil {
			d.Details = nil
			s.warnOnce.Do(func() {
				s.Log.Warn("some nodes run an older seine, so pages are indexed with all their text as main text: after the upgrade, run `seine reindex`")
			})
		}
		err := s.writer.Put(documentOf(d))
		if errors.Is(err, writer.ErrBadDocument) {
			err = s.DeadLetter(ctx, entry, i, d, err)
		}
		if err != nil {
			return 0, err
		}
	}
	for _, d := range batch.Deletions {
		if err := s.writer.Delete(d.Id, d.Version); err != nil {
			return 0, err
		}
	}
	if r := batch.Rebuild; r != nil {
		return 0, s.writer.Rebuild(analysis.Options{NoStem: r.NoStem, KoreanWords: r.KoreanWords})
	}
	return len(batch.Documents) + len(batch.Deletions), nil
}

// mayWriteDetails reports whether every live node can read segment.DetailsFormat, which came with
// bus.BundleFormat. Documents without details are written in the format before it.
func (s *shardState) mayWriteDetails() bool {
	members, _ := s.Node.Membership()
	return s.Standalone || members.AllRead(bus.BundleFormat, proto.Roles()...)
}

func documentOf(d *proto.IndexDocument) *shard.Document {
	return &shard.Document{
		ID:             d.Id,
		Version:        d.Version,
		URL:            d.Url,
		Title:          d.Title,
		Headings:       d.Headings,
		Anchors:        strings.Join(d.Anchors, "\n"),
		CompressedText: d.PackedText,
		Lang:           d.Lang,
		Type:           d.Type,
		Date:           proto.Time(d.Date),
		Fetched:        proto.Time(d.Fetched),
		SimHash:        [2]uint64{d.SimhashHigh, d.SimhashLow},
		Links:          d.Links,
		Details: segment.Details{
			Main: d.Details.GetMain(), Headline: d.Details.GetHeadline(), Author: d.Details.GetAuthor(),
			Description: d.Details.GetDescription(), Published: d.Details.GetPublished(),
		},
	}
}

// Flush has nothing to do: the indexer publishes to no log, and its only output is its checkpoint.
func (*shardState) Flush(context.Context, bool) (time.Time, error) { return time.Time{}, nil }

func (s *shardState) Changed() bool { return s.writer.Changed() }

func (s *shardState) Snapshot(context.Context, bool) (partition.Snapshot, error) {
	names, meta, err := s.writer.Commit()
	snapshot := partition.Snapshot{Meta: meta}
	for _, name := range names {
		snapshot.Files = append(snapshot.Files, partition.File{Path: filepath.Join(s.Dir, name), Immutable: true})
	}
	return snapshot, err
}

func (*shardState) Describe(context.Context, *proto.PartitionStatus) {}

func (s *shardState) Close() error { return s.writer.Close() }
