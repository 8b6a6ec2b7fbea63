package answer

import (
	"context"
	"slices"

	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/rank"
)

type normKey struct {
	model  rank.Vector
	idHash uint64
}

// renormalize rescores a pool with cosine norms that have idf in them. Shards choose the pool by norms without it,
// since one shard's own idf would make scores depend on the sharding.
func (s *search) renormalize(rough ranker, m rank.Vector) ranker {
	return ranker{rough.plans, func(ctx context.Context, depth int) ([]*proto.SearchHit, error) {
		hits, err := rough.top(ctx, max(depth, pool))
		if err != nil {
			return nil, err
		}
		keys, corrections := make([]normKey, len(hits)), map[normKey]float64{}
		for i, hit := range hits {
			keys[i] = normKey{m, hit.IdHash}
		}
		err = s.index.Memory().corrections.recall(s, keys, corrections, func(lacking []normKey) (int, error) {
			return len(lacking), s.correct(ctx, m, lacking, corrections)
		})
		for i, hit := range hits {
			exact := hit.Score * corrections[keys[i]]
			s.note(hit, "norm", "", exact-hit.Score)
			hit.Score = exact
		}
		return first(sortHits(hits), depth), err
	}}
}

func (s *search) correct(ctx context.Context, m rank.Vector, keys []normKey, corrections map[normKey]float64) error {
	const vectorsPerStep = 250
	docFreqs := map[string]uint64{}
	for some := range slices.Chunk(keys, vectorsPerStep) {
		request := &proto.ShardRequest_Inspect{Vector: true}
		for _, key := range some {
			request.IdHashes = append(request.IdHashes, key.idHash)
		}
		docs, err := s.inspect(ctx, request)
		if err != nil {
			return err
		}
		var terms []string
		for _, d := range docs {
			terms = append(terms, d.Vector.Terms...)
		}
		if err := s.countContent(ctx, terms, docFreqs); err != nil {
			return err
		}
		for _, d := range docs {
			corrections[normKey{m, d.IdHash}] = m.Correction(d.Vector, s.plan.Collection.Docs, docFreqs)
		}
	}
	return nil
}
