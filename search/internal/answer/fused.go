package answer

import (
	"context"
	"slices"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/fusion"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/feedback"
	"github.com/seine-search/seine/search/internal/plan"
	"github.com/seine-search/seine/search/internal/query"
	"github.com/seine-search/seine/search/internal/rank"
)

// fused is the recipe of that name: BM25, fused with BM25 after Rocchio feedback from its best hits.
//
// Feedback finds what is said in other words, and the first run keeps it from drifting. Each of the best hits is
// trusted by its lead over the first that is left out, so where one document plainly is the answer, as for a
// question or a name, the feedback comes mostly from that one.
func (s *search) fused(ctx context.Context, p *proto.Plan) (ranker, error) {
	bm25 := namedModel{rank.Default(), "bm25"}
	plain, err := s.byModel(ctx, p, bm25)
	if err != nil {
		return ranker{}, err
	}
	hits, err := plain.top(ctx, foldDepth)
	if hits = fold(hits); err != nil || len(hits) < 2 || len(p.Terms) == 0 {
		return plain, err
	}
	trusted := hits[:min(len(hits)-1, usualFeedbackDocs)]
	e, err := s.evidence(ctx, p, hashesOf(trusted), nil)
	if err != nil {
		return ranker{}, err
	}
	if floor := hits[len(trusted)].Score; trusted[0].Score > floor && len(e.Relevant) == len(trusted) {
		for _, hit := range trusted {
			e.Trust = append(e.Trust, hit.Score-floor)
		}
	}

	wider := protobuf.CloneOf(p)
	if added := plan.Reweigh(wider, feedback.Method(feedback.Rocchio).Apply(e, usualFeedbackTerms)); s.mode != query.All && isLoose(s.Root) {
		plan.Widen(wider, added)
	}
	if err := s.measure(ctx, wider, false); err != nil {
		return ranker{}, err
	}
	fed, err := s.byModel(ctx, wider, bm25)
	if err != nil {
		return ranker{}, err
	}
	sum, err := fusion.New("minmax", "sum", 0)
	return s.fuse(sum, []string{"bm25", "bm25 with feedback"}, plain, fed), err
}

// isLoose reports whether a query is just words, filters and exclusions. A model must not widen any other.
func isLoose(n *query.Node) bool {
	switch {
	case n == nil || n.Op == query.Word || n.Op == query.Not || n.IsFilter():
		return true
	case n.Op == query.And:
		return isLoose(n.Children[0]) && !slices.ContainsFunc(n.Children[1:], func(c *query.Node) bool { return c.Op != query.Not && !c.IsFilter() })
	}
	return n.Op == query.Or && !slices.ContainsFunc(n.Children, func(c *query.Node) bool { return !isLoose(c) })
}
