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
		hit := &proto.SearchHit{IdHash: hash, Id: d.ID, Url: d.URL, Title: d.Title, Lang: d.Lang, Type: d.Type}
		seg.setDate(hit, doc)
		if request.WithText {
			hit.Text, hit.Fetched = d.Text, int64(seg.Numbers(segment.Fetched).Get(doc))
			hit.Details = &proto.Details{Main: d.Main, Headline: d.Headline, Author: d.Author, Description: d.Description, Published: d.Published}
		} else {
			hit.Title, hit.TitleHighlights = highlighter.Title(d.Title)
			hit.Snippet, hit.Highlights = passage(highlighter, d, len(hit.TitleHighlights) > 0)
			hit.Details = &proto.Details{Headline: snippet.Line(d.Headline), Author: snippet.Line(d.Author), Published: d.Published}
		}
		if request.Explain {
			hit.Explanation = seg.explain(plan, doc)
		}
		hits = append(hits, hit)
	}
	return hits
}

// setDate gives a hit its stored date or, failing that, the date by which it is filtered.
func (seg *segmentSearcher) setDate(hit *proto.SearchHit, doc uint32) {
	_, stated := seg.StatedDate(doc)
	hit.Date, hit.Undated = int64(seg.Numbers(segment.Date).Get(doc)), !stated
	if hit.Date == 0 {
		hit.Date, _ = seg.filterDate(doc)
	}
}

// passage takes a snippet from the main text, unless only the rest of the text shows why the document matched.
func passage(h *snippet.Highlighter, d *segment.Document, titleMatches bool) (string, []uint32) {
	main := d.Main.Of(d.Text)
	text, highlights := h.Passage(main)
	if len(highlights) == 0 && !titleMatches && len(main) != len(d.Text) {
		if other, found := h.Passage(d.Text); len(found) > 0 {
			return other, found
		}
	}
	return text, highlights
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
