package control

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"iter"

	"github.com/seine-search/seine/crawler"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/proto"
)

// flushArchive has the archivers store all the captures that they have been sent.
func (c *Client) flushArchive(ctx context.Context) error {
	if err := c.requireRoles(ctx, proto.Archiver); err != nil {
		return err
	}
	return c.ForceCheckpoint(ctx, c.Layout.PartitionsOf(proto.Archiver))
}

// readArchive calls each with all the responses in the archive's files, a few MiB at a time, until it fails. damage names
// the files that could not be read to their end, which do not keep the others from being read.
func (c *Client) readArchive(ctx context.Context, s settings.Settings, each func([]crawler.Archived) error) (damage, err error) {
	files, err := c.Blobs.List(ctx, proto.ArchivePrefix)
	if err != nil {
		return nil, err
	}
	var batch []crawler.Archived
	size := 0
	for _, file := range files {
		for response, err := range c.archivedResponses(ctx, file.Name, s) {
			if ctx.Err() != nil {
				return damage, context.Cause(ctx)
			}
			if errors.Is(err, fs.ErrNotExist) { // it has just been pruned
				break
			} else if err != nil {
				damage = errors.Join(damage, fmt.Errorf("%s: %w", file.Name, err))
				break
			}
			batch = append(batch, response)
			size += len(response.Record.Body) + 1<<10 // the KiB allows for the rest of the record
			if rendered := response.Record.Rendered; rendered != nil {
				size += len(rendered.HTML)
			}
			if size > 4*batchBytes {
				if err := each(batch); err != nil {
					return damage, err
				}
				batch, size = nil, 0
			}
		}
	}
	return damage, each(batch)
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
