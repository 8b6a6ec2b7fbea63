// Package bundle keeps the text of pages out of a fleet's logs, each of which NATS writes to disk six times: as a Raft
// log and as a stream, on three servers.
//
// A fetcher writes the pages of a round once, as one blob: a bundle. The logs of dedup, the filter and the indexer
// then carry a reference to each page. A node reads a bundle once, for all its partitions (read.go). A bundle is
// deleted when no log can lead to it any more (collect.go).
package bundle

import (
	"context"
	"fmt"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

// Prefix starts the names of bundles. A bundle is a spill that holds magic, and then one encoded Page after another.
const Prefix = "bundles/"

const magic = "seine bundle 1\n"

// Store is a crawl's bundles. It is safe for concurrent use.
type Store struct {
	conn  *bus.Conn
	state *bus.Bucket
	blobs storage.Store
	cache *cache
}

// NewStore returns the bundles of the crawl that has the given state bucket and blob store.
func NewStore(conn *bus.Conn, state *bus.Bucket, blobs storage.Store) *Store {
	return &Store{conn: conn, state: state, blobs: blobs, cache: newCache()}
}

// Write stores pages as a bundle, and calls publish with a short Page for each, which refers to it. publish must
// return once those are durable in dedup's logs. If that took so long that the bundle may have been collected,
// Write starts again.
func (s *Store) Write(ctx context.Context, pages []*proto.Page, publish func([]*proto.Page) error) error {
	data, ends, err := encode(pages)
	if err != nil {
		return err
	}
	current, _, err := s.generation(ctx)
	for err == nil {
		written := current
		var name string
		if name, err = s.conn.Spill(ctx, s.blobs, fmt.Sprintf("%s%d-", Prefix, written), data); err != nil {
			return fmt.Errorf("store a bundle of pages: %w", err)
		}
		s.cache.add(name, data)
		if err = publish(shorten(pages, name, ends)); err != nil {
			return err
		}
		if current, _, err = s.generation(ctx); current < written+closedAge {
			break
		}
	}
	return err
}

// encode returns a bundle's bytes, and the offset at which each page ends.
func encode(pages []*proto.Page) (data []byte, ends []uint32, err error) {
	size := len(magic)
	for _, page := range pages {
		size += protobuf.Size(page)
	}
	data = append(make([]byte, 0, size), magic...)
	for _, page := range pages {
		if data, err = (protobuf.MarshalOptions{}).MarshalAppend(data, page); err != nil {
			return nil, nil, err
		}
		ends = append(ends, uint32(len(data)))
	}
	return data, ends, nil
}

// shorten returns for each page what dedup needs of it, with a reference to the whole.
func shorten(pages []*proto.Page, name string, ends []uint32) []*proto.Page {
	short, offset := make([]*proto.Page, len(pages)), uint32(len(magic))
	for i, page := range pages {
		short[i] = &proto.Page{
			Url: page.Url, Version: page.Version, Fingerprint: page.Fingerprint, Anchors: page.Anchors, Lang: page.Lang,
			Fetched: page.Fetched, Canonical: page.Canonical, FromMirror: page.FromMirror,
			Content: &proto.BundleReference{Bundle: name, Offset: offset, Length: ends[i] - offset},
		}
		offset = ends[i]
	}
	return short
}

// References lists the references in an entry of any log.
func References(entry protobuf.Message) (references []*proto.BundleReference) {
	add := func(reference *proto.BundleReference) {
		if reference != nil {
			references = append(references, reference)
		}
	}
	switch batch := entry.(type) {
	case *proto.DedupBatch:
		for _, page := range batch.Pages {
			add(page.GetContent())
		}
	case *proto.FilterBatch:
		for _, decision := range batch.Decisions {
			add(decision.GetPage().GetContent())
		}
	case *proto.IndexBatch:
		for _, document := range batch.Documents {
			add(document.GetContent())
		}
	}
	return references
}
