package indexer

import (
	"context"
	"errors"
	"path/filepath"
	"strings"

	"github.com/seine-search/seine/indexer/internal/writer"
	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/internal/index/shard"
)

// erase marks as deleted each document of a piece that has erased text. A live one that has only the anchors of erased
// pages goes on without those, in a new segment.
func (s *resharder) erase(ctx context.Context, p *piece) (err error) {
	dir := filepath.Join(p.dir, "kept")
	kept, err := writer.Open(dir, nil, nil, writer.Options{Analysis: s.template.Analysis})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, kept.Close()) }()
	for doc := range p.Docs() { // a deleted document is still in the file
		d, err := p.Document(doc, segment.WithCompressedText|segment.WithHeadingsAndAnchors|segment.WithLinks)
		if err != nil {
			return err
		}
		erased := s.Erasure.URL(d.URL) || d.ID != d.URL && s.Erasure.URL(d.ID)
		anchors := strings.Join(s.Erasure.KeptAnchors(d.URL, strings.Split(d.Anchors, "\n")), "\n")
		if !erased && anchors == d.Anchors {
			continue
		}
		p.stale = true
		if p.Deleted.Has(doc) {
			continue
		}
		p.Deleted.Add(doc)
		d.Anchors = anchors
		if !erased {
			if err := kept.Put(d); err != nil {
				return err
			}
		}
	}
	files, meta, err := kept.Commit()
	if err != nil {
		return err
	}
	manifest, err := shard.ParseManifest(files, meta, s.template.Analysis)
	for _, meta := range manifest.Segments {
		added := piece{meta: meta, dir: dir}
		added.Segment, added.Deleted, err = meta.Open(dir, nil)
		if err == nil {
			err = errors.Join(s.distribute(ctx, added), added.Close())
		}
		if err != nil {
			break
		}
	}
	return err
}
