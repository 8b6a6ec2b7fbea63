package answer

import (
	"context"
	"slices"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/feedback"
	"github.com/seine-search/seine/search/internal/plan"
	"github.com/seine-search/seine/search/internal/query"
	"github.com/seine-search/seine/search/internal/rank"
)

// fused is the recipe of that name. It joins three kinds of evidence: BM25 on the query, on the words of its best
// hits by Rocchio feedback, and the likeness of the hits to one another.
//
// Each of the best hits is trusted by its lead over the first that is left out. So where one document plainly is the
// answer, as for a question or a name, the feedback comes mostly from that one.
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
	return s.smooth(fed), err
}

// smooth lets each of the best hits rise towards the scores of those most like it. None falls, so the first stays first.
func (s *search) smooth(before ranker) ranker {
	const docs, neighbours = 50, 5
	return ranker{before.plans, func(ctx context.Context, depth int) ([]*proto.SearchHit, error) {
		hits, err := before.top(ctx, max(depth, docs))
		if err != nil || s.byDate {
			return first(hits, depth), err
		}
		best := first(hits, docs)
		e, err := s.evidence(ctx, before.plans[0], hashesOf(best), nil)
		if err != nil || len(e.Relevant) < len(best) { // one was deleted meanwhile
			return first(hits, depth), err
		}
		scores := make([]float64, len(best))
		for i, hit := range best {
			scores[i] = hit.Score
		}
		for i, score := range e.Smooth(scores, neighbours) {
			if score > scores[i] {
				s.note(best[i], "neighbours", "", score-scores[i])
				best[i].Score = score
			}
		}
		return first(sortHits(hits), depth), nil
	}}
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
