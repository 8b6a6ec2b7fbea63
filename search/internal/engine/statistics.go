package engine

import (
	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/internal/index/shard"
	"github.com/seine-search/seine/proto"
)

// statistics gives the collection statistics of these shards, and the document frequency of each term in each field.
func (s *Searcher) statistics(request *proto.ShardRequest, reply *proto.ShardReply) {
	var sum shard.Stats
	plan, c := request.Plan, &proto.Collection{}
	for _, seg := range s.segments {
		sum.Add(seg.Stats())
		// Segments are immutable and their deletions only grow, so name and live count identify the content.
		c.Fingerprint += (xxhash.Sum64String(seg.Name()) | 1) * seg.Stats().Docs
		if request.Distinct {
			c.Distinct += seg.distinctTerms()
		}
	}
	c.Docs, c.Lengths, c.Bytes, reply.Collection = sum.Docs, sum.Lengths[:], sum.Bytes, c
	reply.DocFreqs = make([]uint64, len(plan.Terms)*int(segment.TextFields))
	reply.BoilerplateDocFreqs = make([]uint64, len(plan.Terms))
	for i, term := range plan.Terms {
		for j, infos := range s.lookup(term.Term) {
			for f, info := range infos[:segment.TextFields] {
				reply.DocFreqs[i*int(segment.TextFields)+f] += s.segments[j].liveDocFreq(info)
			}
			reply.BoilerplateDocFreqs[i] += s.segments[j].liveDocFreq(infos[segment.Boilerplate])
		}
	}
}

// contentDocFreq counts the live documents that have a term in their title or their body.
func (s *Searcher) contentDocFreq(term string) (n uint64) {
	for _, seg := range s.segments {
		inBody := seg.lookup(segment.Body, term)
		n += seg.liveDocFreq(inBody) + seg.liveDocFreqWithout(seg.lookup(segment.Title, term), inBody)
	}
	return n
}

// liveDocFreqWithout counts the live documents that are in one posting list but not in another. It releases all postings.
func (seg *segmentSearcher) liveDocFreqWithout(info, without segment.TermInfo) (n uint64) {
	if info.DocFreq == 0 {
		return 0
	}
	defer seg.searcher.releasePostings()
	postings, others := seg.postings(info), seg.postings(without)
	for doc := postings.Next(); doc != noMoreDocs; doc = postings.Next() {
		if seg.Live(doc) && others.Advance(doc) != doc {
			n++
		}
	}
	return n
}

// distinctTerms sums the distinct terms of the live documents.
func (seg *segmentSearcher) distinctTerms() (sum uint64) {
	for doc, histogram := range seg.freqHistograms() {
		if seg.Live(uint32(doc)) {
			sum += histogram.Distinct()
		}
	}
	return sum
}
