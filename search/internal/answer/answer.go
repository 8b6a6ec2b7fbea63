// Package answer answers a request for the whole index by taking steps on all its shards.
//
// A search expands wildcards, sums the statistics of its terms, merges each shard's best hits, and then has
// only the page of results shown. Every shard scores with the same sums, so no score depends on the sharding.
package answer

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/seine-search/seine/internal/analysis"
	"github.com/seine-search/seine/internal/segment"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/plan"
	"github.com/seine-search/seine/search/internal/query"
)

// An Index is all the shards, for the length of one request.
type Index interface {
	// Analyzer returns the analyzer that the index was made with.
	Analyzer(context.Context) (*analysis.Analyzer, error)
	// Ask takes a step on every shard that can be reached. One reply may speak for several.
	Ask(context.Context, *proto.ShardRequest) ([]*proto.ShardReply, error)
}

// Parse parses a request's query. Its error is a *query.Error.
func Parse(request *proto.SearchRequest) (*query.Node, query.Mode, error) {
	mode := query.All
	switch request.Match {
	case proto.SearchRequest_ANY:
		mode = query.Any
	case proto.SearchRequest_PLAIN:
		mode = query.Plain
	}
	root, err := query.Parse(request.Query, mode)
	return root, mode, err
}

// Search answers a search. A fault in the query is part of the reply, not an error.
func Search(ctx context.Context, index Index, request *proto.SearchRequest) (*proto.SearchReply, error) {
	s := &search{index: index, request: request}
	reply, err := s.run(ctx)
	if fault, ok := errors.AsType[*query.Error](err); ok {
		return &proto.SearchReply{Fault: &proto.QueryFault{Offset: uint32(fault.Pos), Message: fault.Message}}, nil
	}
	return reply, err
}

type search struct {
	index    Index
	request  *proto.SearchRequest
	root     *query.Node
	analyzer *analysis.Analyzer
	plan     *proto.Plan
}

func (s *search) run(ctx context.Context) (*proto.SearchReply, error) {
	if err := s.prepare(ctx); err != nil {
		return nil, err
	}
	best, err := s.rank(ctx)
	if err != nil {
		return nil, err
	}
	reply := &proto.SearchReply{Hits: best.page}
	if s.request.IdsOnly {
		return reply, nil
	}
	if err := s.count(ctx, best, reply); err != nil {
		return nil, err
	}
	if reply.Hits, err = s.show(ctx, best.page); err != nil {
		return nil, err
	}
	reply.Suggestion, err = s.suggest(ctx)
	return reply, err
}

// prepare makes the plan, with the statistics of the whole index.
func (s *search) prepare(ctx context.Context) error {
	root, mode, err := Parse(s.request)
	if err != nil {
		return err
	}
	if s.analyzer, err = s.index.Analyzer(ctx); err != nil {
		return err
	}
	s.root = root
	s.plan, err = plan.Build(root, mode, s.analyzer, func(e []*proto.Expansion) ([][]*proto.LexiconEntry, error) { return s.expand(ctx, e) })
	if err != nil {
		return err
	}
	replies, err := s.index.Ask(ctx, &proto.ShardRequest{Statistics: true, Plan: &proto.Plan{Terms: s.plan.Terms}})
	if err != nil {
		return err
	}
	const fields = int(segment.TextFields)
	sum, docFreqs := &proto.Collection{Lengths: make([]uint64, fields)}, make([]uint64, len(s.plan.Terms)*fields)
	for _, reply := range replies {
		sum.Docs += reply.Collection.Docs
		addTo(sum.Lengths, reply.Collection.Lengths)
		addTo(docFreqs, reply.DocFreqs)
	}
	s.plan.Collection = sum
	for i, term := range s.plan.Terms {
		for f, n := range docFreqs[i*fields:][:fields] {
			if term.Fields>>f&1 != 0 {
				term.DocFreq = max(term.DocFreq, n)
			}
		}
	}
	return nil
}

func addTo(sums, parts []uint64) {
	for i := range min(len(sums), len(parts)) {
		sums[i] += parts[i]
	}
}

func (s *search) expand(ctx context.Context, expansions []*proto.Expansion) ([][]*proto.LexiconEntry, error) {
	replies, err := s.index.Ask(ctx, &proto.ShardRequest{Expand: expansions})
	found := make([][]*proto.LexiconEntry, len(expansions))
	for i := range found {
		found[i] = mergeWords(replies, i)
	}
	return found, err
}

// mergeWords sums one of the replies' lists of words, and sorts it.
func mergeWords(replies []*proto.ShardReply, list int) (merged []*proto.LexiconEntry) {
	var all []*proto.LexiconEntry
	for _, reply := range replies {
		all = append(all, reply.Words[list].Entries...)
	}
	slices.SortFunc(all, func(a, b *proto.LexiconEntry) int { return strings.Compare(a.Word, b.Word) })
	for _, e := range all {
		if n := len(merged); n > 0 && merged[n-1].Word == e.Word {
			merged[n-1].Docs += e.Docs
		} else {
			merged = append(merged, e)
		}
	}
	return merged
}

// show fills in a page of hits. One that was deleted since it was ranked is left out.
func (s *search) show(ctx context.Context, page []*proto.SearchHit) (shown []*proto.SearchHit, err error) {
	if len(page) == 0 {
		return nil, nil
	}
	request := &proto.ShardRequest_Show{Explain: s.request.Explain}
	for _, hit := range page {
		request.IdHashes = append(request.IdHashes, hit.IdHash)
	}
	replies, err := s.index.Ask(ctx, &proto.ShardRequest{Plan: s.plan, Show: request})
	found := map[uint64]*proto.SearchHit{}
	for _, hit := range allHits(replies) {
		found[hit.IdHash] = hit
	}
	for _, ranked := range page {
		if hit := found[ranked.IdHash]; hit != nil {
			hit.Score, hit.Similar = ranked.Score, ranked.Similar
			shown = append(shown, hit)
		}
	}
	return shown, err
}

func allHits(replies []*proto.ShardReply) (hits []*proto.SearchHit) {
	for _, reply := range replies {
		hits = append(hits, reply.Hits...)
	}
	return hits
}

// Document returns a reply whose only hit is a stored document, or that has none.
func Document(ctx context.Context, index Index, request *proto.DocumentRequest) (*proto.SearchReply, error) {
	show := &proto.ShardRequest_Show{IdHashes: []uint64{segment.HashID(request.Id)}, WithText: true}
	replies, err := index.Ask(ctx, &proto.ShardRequest{Show: show})
	return &proto.SearchReply{Hits: allHits(replies)}, err
}

// maxBrowse is the most entries of the lexicon that are listed on either side of a word.
const maxBrowse = 100_000

// Browse lists the lexicon around a word.
func Browse(ctx context.Context, index Index, request *proto.LexiconRequest) (*proto.Lexicon, error) {
	before, after := min(request.Before, maxBrowse), min(request.After, maxBrowse)
	replies, err := index.Ask(ctx, &proto.ShardRequest{Browse: &proto.LexiconRequest{Word: request.Word, Before: before, After: after}})
	entries := mergeWords(replies, 0)
	at, _ := slices.BinarySearchFunc(entries, analysis.Fold(request.Word), func(e *proto.LexiconEntry, word string) int {
		return cmp.Compare(e.Word, word)
	})
	return &proto.Lexicon{Entries: entries[max(0, at-int(before)):min(len(entries), at+int(after))]}, err
}
