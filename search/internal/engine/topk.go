package engine

import (
	"math"
	"slices"

	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/rank"
)

// top returns the best hits in order, with what is needed to merge them with those of other shards.
func (s *Searcher) top(plan *proto.Plan, request *proto.ShardRequest_Top) []*proto.SearchHit {
	top := &topK{k: int(request.Depth), byDate: request.ByDate}
	switch model := s.model(plan).(type) {
	case *rank.BM25:
		s.maxScore(plan, model, top)
	case rank.Model:
		s.scoreAll(plan, model, top)
	}
	return top.hits(request.WithIds)
}

// model is nil if the plan names none that this node knows.
func (s *Searcher) model(plan *proto.Plan) rank.Model {
	model, err := rank.Parse(plan.Model, plan.FieldWeights)
	s.fail(err)
	return model
}

// undated sorts a document that states no date after all that do.
const undated = math.MinInt64

type scoredDoc struct {
	date    int64 // 0 unless sorting by date
	score   fixedScore
	idHash  uint64 // breaks ties in a way that no merge or sharding changes
	segment *segmentSearcher
	doc     uint32
}

func (c *scoredDoc) worse(other *scoredDoc) bool {
	switch {
	case c.date != other.date:
		return c.date < other.date
	case c.score != other.score:
		return c.score < other.score
	}
	return c.idHash > other.idHash
}

// A topK keeps the best k documents. Once it has k they form a heap, with the worst at the root.
type topK struct {
	k         int
	byDate    bool
	heap      []scoredDoc
	threshold fixedScore // the score of the worst, once there are k; 0 before
}

func (c *topK) scoredDoc(seg *segmentSearcher, doc uint32, score fixedScore) scoredDoc {
	n := scoredDoc{score: score, idHash: seg.Numbers(segment.IDHash).Get(doc), segment: seg, doc: doc}
	if c.byDate {
		n.date = undated
		if date, ok := seg.StatedDate(doc); ok {
			n.date = date
		}
	}
	return n
}

// isCompetitive reports whether add would keep a document.
func (c *topK) isCompetitive(seg *segmentSearcher, doc uint32, score fixedScore) bool {
	if len(c.heap) < c.k {
		return true
	}
	n := c.scoredDoc(seg, doc, score)
	return c.k > 0 && c.heap[0].worse(&n)
}

func (c *topK) add(seg *segmentSearcher, doc uint32, score fixedScore) {
	switch {
	case !c.isCompetitive(seg, doc, score):
		return
	case len(c.heap) == c.k:
		c.heap[0] = c.scoredDoc(seg, doc, score)
		c.siftDown(0)
	default:
		c.heap = append(c.heap, c.scoredDoc(seg, doc, score))
		if len(c.heap) < c.k {
			return
		}
		for i := c.k / 2; i >= 0; i-- {
			c.siftDown(i)
		}
	}
	c.threshold = c.heap[0].score
}

func (c *topK) siftDown(i int) {
	for h := c.heap; 2*i+1 < len(h); {
		child := 2*i + 1
		if child+1 < len(h) && h[child+1].worse(&h[child]) {
			child++
		}
		if !h[child].worse(&h[i]) {
			return
		}
		h[i], h[child], i = h[child], h[i], child
	}
}

// hits returns the documents, the best first. It destroys the heap.
func (c *topK) hits(withIDs bool) []*proto.SearchHit {
	slices.SortFunc(c.heap, func(a, b scoredDoc) int {
		if a.worse(&b) {
			return 1
		}
		return -1
	})
	hits, backing := make([]*proto.SearchHit, len(c.heap)), make([]proto.SearchHit, len(c.heap))
	for i, n := range c.heap {
		hit, simHash := &backing[i], n.segment.SimHash(n.doc)
		hit.IdHash, hit.Score, hit.Date, hit.SimhashHigh, hit.SimhashLow = n.idHash, n.score.float(), n.date, simHash[0], simHash[1]
		if n.date == undated {
			hit.Date, hit.Undated = 0, true
		}
		if withIDs {
			hit.Id = n.segment.document(n.doc, 0).ID
		}
		hits[i] = hit
	}
	return hits
}
