package control

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"iter"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/crawler"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// Reindex analyses every stored document again by the present settings, and then extracts and judges every
// stored page again from the archive. It returns the number of those pages. No request is made.
func (c *Client) Reindex(ctx context.Context) (int, error) {
	s, err := c.Settings(ctx)
	if err != nil {
		return 0, err
	}
	// Documents that were imported as JSON Lines, or that asked not to be archived, are only in the shards.
	err = c.Publish(ctx, c.toAll(proto.Indexer, func(int) protobuf.Message {
		return &proto.IndexBatch{Rebuild: &proto.Rebuild{NoStem: s.NoStem, KoreanWords: s.KoreanWords}}
	}))
	if err == nil {
		err = c.Propagate(ctx)
	}
	if err != nil {
		return 0, err
	}
	pages, err := c.reingest(ctx, func(*proto.URLInfo) bool { return true })
	return pages, errors.Join(err, c.AwaitPipeline(ctx))
}

// reingest reads from the archive the stored copy of each URL that wanted selects, and sends it through the pipeline.
// A damaged file does not keep the others from being read.
func (c *Client) reingest(ctx context.Context, wanted func(*proto.URLInfo) bool) (int, error) {
	s, err := c.Settings(ctx)
	if err == nil {
		err = c.requireRoles(ctx, proto.Archiver)
	}
	if err == nil {
		err = c.ForceCheckpoint(ctx, c.Layout.PartitionsOf(proto.Archiver))
	}
	if err != nil {
		return 0, err
	}
	files, err := c.Blobs.List(ctx, proto.ArchivePrefix)
	if err != nil {
		return 0, err
	}
	var damage error
	count, err := c.ingest(ctx, s, func(yield func(crawler.Archived, error) bool) {
		var batch []crawler.Archived
		size := 0
		send := func() bool {
			more := c.yieldStored(ctx, batch, wanted, yield)
			batch, size = nil, 0
			return more
		}
		for _, file := range files {
			for response, err := range c.archivedResponses(ctx, file.Name, s) {
				if errors.Is(err, fs.ErrNotExist) { // it has just been pruned
					break
				} else if err != nil {
					damage = errors.Join(damage, fmt.Errorf("%s: %w", file.Name, err))
					break
				}
				batch = append(batch, response)
				size += len(response.Record.Body) + 1<<10 // the KiB allows for the rest of the record
				if size > 4*batchBytes && !send() {
					return
				}
			}
		}
		send()
	})
	return count, errors.Join(err, damage)
}

// archivedResponses yields the responses in one of the archive's files.
func (c *Client) archivedResponses(ctx context.Context, name string, s settings.Settings) iter.Seq2[crawler.Archived, error] {
	return func(yield func(crawler.Archived, error) bool) {
		blob, err := c.Blobs.Get(ctx, name)
		if err != nil {
			yield(crawler.Archived{}, err)
			return
		}
		defer blob.Close()
		responses(blob, s)(yield)
	}
}

// yieldStored yields the captures in a batch that are their URL's stored copy, each under a new version.
func (c *Client) yieldStored(ctx context.Context, batch []crawler.Archived, wanted func(*proto.URLInfo) bool, yield func(crawler.Archived, error) bool) bool {
	urls := make([]weburl.URL, len(batch))
	for i, response := range batch {
		urls[i] = response.URL
	}
	infos, err := c.LookUp(ctx, urls)
	if err != nil {
		yield(crawler.Archived{}, err)
		return false
	}
	for i, info := range infos {
		response := batch[i]
		if info.CopyVersion == 0 || info.CopyVersion != response.Record.Version || !wanted(info) {
			continue
		}
		response.Version, response.Anchors, response.Known = info.Version+1, info.Anchors, true
		if !yield(response, nil) {
			return false
		}
	}
	return true
}
