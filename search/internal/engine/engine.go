// Package engine executes the steps of a search on shards that are open in this process. Start at [Searcher.Execute];
// package coordinator decides which steps to take.
//
// A plan keeps matching apart from scoring. Matching is a tree of matchers (match.go, span.go, filter.go), and scoring
// is a flat sum over posting lists (scoredlist.go). So block-max MaxScore (maxscore.go) can prune by score under any
// query, and reads positions only for a document that would otherwise enter the top k. Models other than BM25 have no
// upper bounds, and score every match (exhaustive.go).
package engine

import (
	"context"

	"github.com/seine-search/seine/internal/index/analysis"
	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/internal/index/shard"
	"github.com/seine-search/seine/proto"
)

// A Searcher serves one query, and remembers its look-ups from one step to the next.
// It is not safe for concurrent use.
type Searcher struct {
	// Exhaustive turns pruning off, so that every match is scored. Tests compare the two.
	Exhaustive bool

	segments     []*segmentSearcher
	analyzer     *analysis.Analyzer // nil if there are no documents
	terms        map[string][]termInfos
	ctx          context.Context // of the step in progress
	openPostings []*segment.Postings
	err          error
}

// termInfos locates the postings of one term in each text field of a segment.
type termInfos [segment.PositionalFields]segment.TermInfo

// New returns a Searcher that treats shards as one. They must stay open while it is in use.
func New(shards ...*shard.Reader) *Searcher {
	s := &Searcher{terms: map[string][]termInfos{}}
	for _, reader := range shards {
		for _, seg := range reader.Segments() {
			s.segments = append(s.segments, &segmentSearcher{Segment: seg, searcher: s, index: len(s.segments)})
			s.analyzer = reader.Analyzer()
		}
	}
	return s
}

// Analyzer returns the analyzer of the shards, or nil if they are empty.
func (s *Searcher) Analyzer() *analysis.Analyzer { return s.analyzer }

// Execute takes one step: it answers each part of the request that is set.
func (s *Searcher) Execute(ctx context.Context, request *proto.ShardRequest) (*proto.ShardReply, error) {
	s.ctx, s.err = ctx, nil
	reply := &proto.ShardReply{}
	if s.analyzer != nil {
		o := s.analyzer.Options()
		reply.Analysis = &proto.ShardReply_Analysis{NoStem: o.NoStem, KoreanWords: o.KoreanWords}
	}
	err := segment.Guard(func() error {
		for _, e := range request.Expand {
			reply.Words = append(reply.Words, s.expand(e))
		}
		if request.Browse != nil {
			reply.Words = append(reply.Words, s.browse(request.Browse))
		}
		if request.Statistics {
			s.statistics(request, reply)
		}
		if request.Top != nil {
			reply.Hits = s.top(request.Plan, request.Top)
		}
		if request.Count != nil {
			reply.Count, reply.Facets = s.count(request.Plan.Match, request.Count.Limit)
		}
		if request.Show != nil {
			reply.Hits = s.loadHits(request.Plan, request.Show)
		}
		if request.Inspect != nil {
			reply.Hits = s.inspect(request.Inspect)
		}
		for _, term := range request.ContentTerms {
			reply.ContentDocFreqs = append(reply.ContentDocFreqs, s.contentDocFreq(term))
		}
		for _, url := range request.Citations.GetUrlHashes() {
			reply.Citing = append(reply.Citing, s.citing(url, int(request.Citations.Limit)))
		}
		s.releasePostings()
		return s.err
	})
	return reply, err
}

// lookup finds a term in every segment and text field.
func (s *Searcher) lookup(term string) []termInfos {
	found, ok := s.terms[term]
	if ok {
		return found
	}
	found = make([]termInfos, len(s.segments))
	for i, seg := range s.segments {
		for f := range segment.PositionalFields {
			found[i][f] = seg.lookup(f, term)
		}
	}
	s.terms[term] = found
	return found
}

// fail records the step's first error. A failed read returns an empty value, so callers need no check of their own.
func (s *Searcher) fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

// stopped reports whether the step has failed or been cancelled.
func (s *Searcher) stopped() bool {
	s.fail(s.ctx.Err())
	return s.err != nil
}

// hasField reports whether a clause or a term with these fields applies to f. No plan names a field of boilerplate.
func hasField(fields uint32, f segment.Field) bool { return fields>>f.Parent()&1 != 0 }
