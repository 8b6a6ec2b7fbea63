package control

import (
	"context"
	"errors"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/crawler"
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
		err = c.flushArchive(ctx)
	}
	if err != nil {
		return 0, err
	}
	var damage error
	count, err := c.ingest(ctx, s, func(yield func(crawler.Archived, error) bool) {
		var err error
		damage, err = c.readArchive(ctx, s, func(batch []crawler.Archived) error {
			if !c.yieldStored(ctx, batch, wanted, yield) {
				return errStopped
			}
			return nil
		})
		if err != nil && !errors.Is(err, errStopped) {
			yield(crawler.Archived{}, err)
		}
	})
	return count, errors.Join(err, damage)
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
