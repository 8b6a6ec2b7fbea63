package coordinator

import (
	"cmp"
	"context"
	"slices"

	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/proto"
)

// loadHits loads the titles, snippets and explanations of a page of hits. One that was deleted since it was ranked is
// left out.
func (s *search) loadHits(ctx context.Context, plans []*proto.Plan, page []*proto.SearchHit) (loaded []*proto.SearchHit, err error) {
	if len(page) == 0 {
		return nil, nil
	}
	step := &proto.ShardRequest{Show: &proto.ShardRequest_Show{IdHashes: hashesOf(page), Explain: s.request.Explain && len(plans) == 1}}
	if len(plans) > 0 {
		step.Plan = plans[0]
	}
	replies, err := s.index.Broadcast(ctx, step)
	found := hitsByHash(allHits(replies))
	for _, ranked := range page {
		if hit := found[ranked.IdHash]; hit != nil {
			hit.Score, hit.Similar = ranked.Score, ranked.Similar
			hit.Explanation = append(hit.Explanation, ranked.Explanation...)
			loaded = append(loaded, hit)
		}
	}
	return loaded, err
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
	replies, err := index.Broadcast(ctx, &proto.ShardRequest{Show: show})
	return &proto.SearchReply{Hits: allHits(replies)}, err
}

// inspect returns those of the requested documents that exist, in the order of the request.
func (s *search) inspect(ctx context.Context, request *proto.ShardRequest_Inspect) (found []*proto.SearchHit, err error) {
	if len(request.IdHashes) == 0 {
		return nil, nil
	}
	replies, err := s.index.Broadcast(ctx, &proto.ShardRequest{Inspect: request})
	byHash := hitsByHash(allHits(replies))
	for _, hash := range request.IdHashes {
		if hit := byHash[hash]; hit != nil {
			found = append(found, hit)
		}
	}
	return found, err
}

// loadTermVectors returns the sampled term vectors of documents, with words. A document that does not exist has nil.
func (s *search) loadTermVectors(ctx context.Context, hashes []uint64) (map[uint64]*proto.TermVector, error) {
	found := map[uint64]*proto.TermVector{}
	return found, s.index.Cache().termVectors.fill(s, hashes, found, func(missing []uint64) (size int, err error) {
		docs, err := s.inspect(ctx, &proto.ShardRequest_Inspect{IdHashes: missing, Vector: true, Sample: true})
		for _, d := range docs {
			found[d.IdHash], size = d.Vector, size+len(d.Vector.Terms)
		}
		return size + len(missing), err
	})
}

func hitsByHash(hits []*proto.SearchHit) map[uint64]*proto.SearchHit {
	byHash := make(map[uint64]*proto.SearchHit, len(hits))
	for _, hit := range hits {
		byHash[hit.IdHash] = hit
	}
	return byHash
}

func hashesOf(hits []*proto.SearchHit) (hashes []uint64) {
	for _, hit := range hits {
		hashes = append(hashes, hit.IdHash)
	}
	return hashes
}

func first[T any](list []T, n int) []T { return list[:min(len(list), n)] }

func sortHits(hits []*proto.SearchHit) []*proto.SearchHit {
	slices.SortFunc(hits, func(a, b *proto.SearchHit) int {
		if a.Undated != b.Undated {
			if a.Undated {
				return 1
			}
			return -1
		}
		return cmp.Or(cmp.Compare(b.Date, a.Date), cmp.Compare(b.Score, a.Score), cmp.Compare(a.IdHash, b.IdHash))
	})
	return hits
}
