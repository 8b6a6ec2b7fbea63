package control

import (
	"context"
	"slices"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/internal/index/shard"
	"github.com/seine-search/seine/proto"
)

// auditIndex compares the index with the frontier in both directions.
func (r *repair) auditIndex(ctx context.Context) error {
	if err := r.repeatDecisions(ctx); err != nil {
		return err
	}
	return r.withShards(ctx, nil, func(shards []*shard.Reader) error {
		// The frontier must have had the verdict on each document in these copies.
		if err := r.awaitApplied(ctx, proto.Filter); err != nil {
			return err
		}
		if err := r.awaitApplied(ctx, proto.Frontier); err != nil {
			return err
		}
		for _, reader := range shards {
			if err := r.auditDocuments(ctx, reader); err != nil {
				return err
			}
		}
		return r.auditURLs(ctx, func(info *proto.URLInfo) (bool, error) { return r.isMissing(ctx, info, shards) })
	})
}

// withShards is withShard for all shards at once. opened has the first ones.
func (c *Client) withShards(ctx context.Context, opened []*shard.Reader, read func([]*shard.Reader) error) error {
	if len(opened) == c.Layout.Shards {
		return read(opened)
	}
	return c.withShard(ctx, proto.Partition{Role: proto.Indexer, Index: len(opened)}, func(reader *shard.Reader) error {
		return c.withShards(ctx, append(opened, reader), read)
	})
}

// isMissing reports whether a page has been kept from the index by a loss.
func (r *repair) isMissing(ctx context.Context, info *proto.URLInfo, shards []*shard.Reader) (bool, error) {
	switch info.State {
	case proto.State_STATE_FETCHED: // it has had no verdict
		return true, nil
	case proto.State_STATE_INDEXED:
		hash := segment.HashID(info.Url)
		found, _ := shards[r.PartitionFor(proto.Indexer, partition.ByID(info.Url)).Index].Find(hash)
		if found == nil {
			return true, nil
		}
		entry, _ := found.LookupID(hash)
		return entry.Version < info.Stamp, nil
	case proto.State_STATE_FOLDED:
		target, err := r.LookUp(ctx, []weburl.URL{weburl.Trusted(info.Target)})
		if err != nil || target[0].State == proto.State_STATE_INDEXED || target[0].State == proto.State_STATE_FETCHED {
			return false, err
		}
		r.removeFromFilter(info.Url, info.Version+1) // or it would still take the canonical page to be indexed
		return true, nil
	}
	return false, nil
}

// auditDocuments removes the crawled documents that the frontier does not take to be in the index.
func (r *repair) auditDocuments(ctx context.Context, reader *shard.Reader) error {
	const perLookUp = 1000
	var documents []*shard.Document
	for d, err := range reader.Documents(0) {
		if err != nil {
			return err
		}
		if !d.Fetched.IsZero() {
			documents = append(documents, d)
		}
		if len(documents) == perLookUp {
			if err := r.removeStrays(ctx, documents); err != nil {
				return err
			}
			documents = nil
		}
	}
	return r.removeStrays(ctx, documents)
}

func (r *repair) removeStrays(ctx context.Context, documents []*shard.Document) error {
	urls := make([]weburl.URL, len(documents))
	for i, d := range documents {
		urls[i] = weburl.Trusted(d.ID)
	}
	infos, err := r.LookUp(ctx, urls)
	for i, info := range infos {
		d := documents[i]
		undecided := []proto.State{proto.State_STATE_UNSPECIFIED, proto.State_STATE_QUEUED, proto.State_STATE_FETCHED}
		if info.Stamp == d.Version || slices.Contains(undecided, info.State) || info.State == proto.State_STATE_INDEXED && info.Url == d.ID {
			continue
		}
		deletion := &proto.IndexDeletion{Id: d.ID, Version: d.Version + 1}
		batch := r.toIndexer.For(partition.ByID(d.ID), deletion)
		batch.Deletions = append(batch.Deletions, deletion)
		r.result.Removed++
		if info.Stamp == 0 { // the frontier has dropped the page, and the filter may not have heard
			r.removeFromFilter(info.Url, info.Version)
		} else if info.Stamp < d.Version && err == nil { // it is the verdict that was lost
			err = r.refetch(ctx, info)
		}
	}
	if err != nil {
		return err
	}
	return r.sendIfFull(ctx)
}

func (r *repair) removeFromFilter(url string, version uint64) {
	removal := &proto.Removal{Url: url, Version: version}
	batch := r.toFilter.For(partition.ByURL(weburl.Trusted(url)), removal)
	batch.Removals = append(batch.Removals, removal)
}
