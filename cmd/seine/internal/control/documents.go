package control

import (
	"context"
	"errors"
	"iter"
	"os"
	"time"

	"github.com/seine-search/seine/cmd/seine/internal/jsonl"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/format/pack"
	"github.com/seine-search/seine/internal/format/textfile"
	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/internal/index/shard"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search"
)

// errStopped ends the work for an iterator whose caller wants no more.
var errStopped = errors.New("stopped")

// Documents yields every indexed document, from the shards' files, and stops after an error. It needs no node.
func (c *Client) Documents(ctx context.Context) iter.Seq2[search.Document, error] {
	return func(yield func(search.Document, error) bool) {
		for _, p := range c.Layout.PartitionsOf(proto.Indexer) {
			err := c.withShard(ctx, p, func(r *shard.Reader) error {
				for d, err := range r.Documents(segment.WithText) {
					if err = errors.Join(err, context.Cause(ctx)); err != nil {
						return err
					}
					if !yield(documentOf(d), nil) {
						return errStopped
					}
				}
				return nil
			})
			if err != nil {
				if !errors.Is(err, errStopped) {
					yield(search.Document{}, err)
				}
				return
			}
		}
	}
}

func documentOf(d *shard.Document) search.Document {
	return search.Document{
		ID: d.ID, URL: d.URL, Title: d.Title, Text: d.Text, Lang: d.Lang, Type: d.Type, Date: d.Date, Fetched: d.Fetched,
		MainText: d.Main.Of(d.Text), Headline: d.Headline, Author: d.Author, Description: d.Description, Published: d.Published,
	}
}

// withShard reads a shard from a copy of its files.
func (c *Client) withShard(ctx context.Context, p proto.Partition, read func(*shard.Reader) error) error {
	if c.TempDir != "" {
		if err := os.MkdirAll(c.TempDir, 0o700); err != nil {
			return err
		}
	}
	dir, err := os.MkdirTemp(c.TempDir, "seine-shard-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	manifest, err := c.withCheckpoint(ctx, p, func(manifest *proto.Checkpoint) error { return c.Download(ctx, manifest.Files, dir) })
	if err != nil {
		return err
	}
	r, err := shard.Open(dir, partition.FileNames(manifest.Files), manifest.Meta, nil)
	if err != nil {
		return err
	}
	return errors.Join(read(r), r.Close())
}

// ImportJSONL sends the documents of a JSON Lines file straight to the indexer, and returns their number.
// Lines that it skips are passed to skipped.
func (c *Client) ImportJSONL(ctx context.Context, r *textfile.Reader, skipped func(error)) (documents int, err error) {
	s, err := c.Settings(ctx)
	if err != nil {
		return 0, err
	}
	out := partition.NewOutbox[proto.IndexBatch](proto.Indexer, c.Layout.Shards)
	send := func() error {
		if err := c.awaitRoom(ctx, s.MaxBacklog/2, proto.Indexer); err != nil {
			return err
		}
		return c.Submit(ctx, out.Take())
	}
	var version uint64 // a later line replaces an earlier one with its id
	err = jsonl.Documents(r, func(d jsonl.Document) error {
		version = max(version+1, uint64(time.Now().UnixMicro()))
		document := &proto.IndexDocument{
			Id: d.ID, Version: version, Url: d.URL, Title: d.Title, PackedText: pack.Text(nil, d.Text),
			Lang: d.Lang, Type: d.Type, Date: proto.Millis(d.Date),
		}
		if d.Format() > segment.FirstFormat {
			document.Details = &proto.Details{Main: d.Main, Headline: d.Headline, Author: d.Author, Description: d.Description, Published: d.Published}
		}
		batch := out.For(partition.ByID(d.ID), document)
		batch.Documents = append(batch.Documents, document)
		documents++
		if out.Bytes() < batchBytes {
			return nil
		}
		return send()
	}, skipped)
	return documents, errors.Join(err, send())
}
