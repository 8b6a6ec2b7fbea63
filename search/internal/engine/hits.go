package engine

import (
	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/snippet"
)

// loadHits returns the stored fields and snippets of those requested documents that are in these shards.
func (s *Searcher) loadHits(plan *proto.Plan, request *proto.ShardRequest_Show) (hits []*proto.SearchHit) {
	highlighter := snippet.New(s.analyzer, plan)
	for _, hash := range request.IdHashes {
		seg, doc := s.find(hash)
		if seg == nil || s.stopped() {
			continue
		}
		d := seg.document(doc, segment.WithText)
		hit := &proto.SearchHit{IdHash: hash, Id: d.ID, Url: d.URL, Title: d.Title, Lang: d.Lang, Type: d.Type, Date: seg.date(doc)}
		if request.WithText {
			hit.Text, hit.Fetched = d.Text, int64(seg.Numbers(segment.Fetched).Get(doc))
			hit.Details = &proto.Details{Main: d.Main, Headline: d.Headline, Author: d.Author, Description: d.Description, Published: d.Published}
		} else {
			hit.Title, hit.TitleHighlights = highlighter.Title(d.Title)
			hit.Snippet, hit.Highlights = highlighter.Passage(d.Text)
		}
		if request.Explain {
			hit.Explanation = seg.explain(plan, doc)
		}
		hits = append(hits, hit)
	}
	return hits
}

// find locates the live document with an ID hash. The segment is nil if there is none.
func (s *Searcher) find(idHash uint64) (*segmentSearcher, uint32) {
	for _, seg := range s.segments {
		if key, ok := seg.LookupID(idHash); ok && !key.IsTombstone() && seg.Live(key.Doc) {
			return seg, key.Doc
		}
	}
	return nil, 0
}
