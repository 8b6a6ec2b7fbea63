package answer

import (
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/rank"
)

// Norms remembers corrections to the norms of documents while the index does not change. Its zero value is ready.
type Norms struct {
	mu          sync.Mutex
	fingerprint uint64
	corrections map[normKey]float64
}

type normKey struct {
	model  rank.Vector
	idHash uint64
}

const (
	maxNorms       = 1 << 18
	vectorsPerStep = 250
)

// recall moves to found what is known of the wanted documents, and returns the others.
func (n *Norms) recall(fingerprint uint64, m rank.Vector, wanted []uint64, found map[normKey]float64) []uint64 {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.fingerprint != fingerprint {
		return wanted
	}
	return slices.DeleteFunc(wanted, func(hash uint64) (known bool) {
		found[normKey{m, hash}], known = n.corrections[normKey{m, hash}]
		return known
	})
}

func (n *Norms) remember(fingerprint uint64, found map[normKey]float64) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.fingerprint != fingerprint || n.corrections == nil || len(n.corrections) > maxNorms {
		n.fingerprint, n.corrections = fingerprint, map[normKey]float64{}
	}
	maps.Copy(n.corrections, found)
}

// renormalize rescores a pool with cosine norms that have idf in them. Shards choose the pool by norms without it,
// since one shard's own idf would make scores depend on the sharding.
func (s *search) renormalize(rough ranker, m rank.Vector) ranker {
	c := rough.plans[0].Collection
	return ranker{rough.plans, func(ctx context.Context, depth int) ([]*proto.SearchHit, error) {
		hits, err := rough.top(ctx, max(depth, pool))
		if err != nil {
			return nil, err
		}
		corrections, docFreqs := map[normKey]float64{}, map[string]uint64{}
		for hashes := range slices.Chunk(s.index.Norms().recall(c.Fingerprint, m, hashesOf(hits), corrections), vectorsPerStep) {
			docs, err := s.inspect(ctx, &proto.ShardRequest_Inspect{IdHashes: hashes, Vector: true})
			if err != nil {
				return nil, err
			}
			if err := s.countContent(ctx, docFreqs, termLists(vectorsOf(docs))...); err != nil {
				return nil, err
			}
			for _, d := range docs {
				corrections[normKey{m, d.IdHash}] = m.Correction(d.Vector, c.Docs, docFreqs)
			}
		}
		if s.index.Whole() { // counts without some shard must not outlive this request
			s.index.Norms().remember(c.Fingerprint, corrections)
		}
		for _, hit := range hits {
			exact := hit.Score * corrections[normKey{m, hit.IdHash}]
			s.note(hit, "norm", "", exact-hit.Score)
			hit.Score = exact
		}
		return first(sortHits(hits), depth), nil
	}}
}

func vectorsOf(docs []*proto.SearchHit) (vectors []*proto.TermVector) {
	for _, d := range docs {
		vectors = append(vectors, d.Vector)
	}
	return vectors
}

func termLists(vectors []*proto.TermVector) (lists [][]string) {
	for _, v := range vectors {
		lists = append(lists, v.Terms)
	}
	return lists
}
