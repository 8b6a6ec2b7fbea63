package engine

import (
	"sync"

	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/internal/index/shard"
	"github.com/seine-search/seine/proto"
)

// A segmentSearcher is one segment, with the state that a Searcher keeps for it.
type segmentSearcher struct {
	*shard.Segment
	searcher *Searcher
	index    int // in Searcher.segments
	wordSets map[*proto.Clause]*docSet
}

func (seg *segmentSearcher) lookup(f segment.Field, term string) segment.TermInfo {
	info, err := seg.Lookup(f, term)
	seg.searcher.fail(err)
	return info
}

func (seg *segmentSearcher) liveDocFreq(info segment.TermInfo) uint64 {
	n, err := seg.LiveDocFreq(info)
	seg.searcher.fail(err)
	return uint64(n)
}

// filterDate is the date that a document states or, failing that, when it was fetched.
func (seg *segmentSearcher) filterDate(doc uint32) (unix int64, ok bool) {
	if date, ok := seg.StatedDate(doc); ok {
		return date, true
	}
	fetched := int64(seg.Numbers(segment.Fetched).Get(doc))
	return fetched, fetched != 0
}

var postingsPool = sync.Pool{New: func() any { return new(segment.Postings) }}

// postings returns an iterator that is valid until the next releasePostings.
func (seg *segmentSearcher) postings(info segment.TermInfo) *segment.Postings {
	it := postingsPool.Get().(*segment.Postings)
	it.Reset(seg.Segment.Segment, info)
	seg.searcher.openPostings = append(seg.searcher.openPostings, it)
	return it
}

// releasePostings returns all iterators to the pool, and records any damage that they met.
func (s *Searcher) releasePostings() {
	for _, it := range s.openPostings {
		s.fail(it.Err())
		postingsPool.Put(it)
	}
	s.openPostings = s.openPostings[:0]
}

func (seg *segmentSearcher) document(doc uint32, parts segment.Parts) *segment.Document {
	d, err := seg.Document(doc, parts)
	if err != nil {
		seg.searcher.fail(err)
		return &segment.Document{}
	}
	return d
}
