package coordinator

import (
	"context"
	"slices"

	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/proto"
)

// loadStatistics gives a plan the statistics of the whole index. Counting distinct terms is costly, so it is optional.
func (s *search) loadStatistics(ctx context.Context, plan *proto.Plan, distinct bool) error {
	replies, err := s.index.Broadcast(ctx, &proto.ShardRequest{Statistics: true, Distinct: distinct, Plan: &proto.Plan{Terms: plan.Terms}})
	if err != nil {
		return err
	}
	const fields = int(segment.TextFields)
	sum, docFreqs := &proto.Collection{Lengths: make([]uint64, fields)}, make([]uint64, len(plan.Terms)*fields)
	inBoilerplate := make([]uint64, len(plan.Terms))
	for _, reply := range replies {
		c := reply.Collection
		sum.Docs += c.Docs
		sum.Bytes += c.Bytes
		sum.Distinct += c.Distinct
		sum.Fingerprint += c.Fingerprint
		addTo(sum.Lengths, c.Lengths)
		addTo(docFreqs, reply.DocFreqs)
		addTo(inBoilerplate, reply.BoilerplateDocFreqs)
	}
	plan.Collection = sum
	setDocFreqs(plan.Terms, docFreqs, inBoilerplate)
	return nil
}

// setDocFreqs gives each term its document frequency in the field where it is commonest. Boilerplate counts only for a
// term that is nowhere else, so a word in every menu keeps its weight in the few pages that are about it.
//
// The terms of an expansion all get the frequency of the commonest. Otherwise the rarest misspelling would rank first.
func setDocFreqs(terms []*proto.ScoredTerm, byField, inBoilerplate []uint64) {
	const fields = int(segment.TextFields)
	for i, term := range terms {
		term.DocFreq = 0
		for f, n := range byField[i*fields:][:fields] {
			if term.Fields>>f&1 != 0 {
				term.DocFreq = max(term.DocFreq, n)
			}
		}
	}
	shareDocFreqs(terms)
	for i, term := range terms {
		if term.DocFreq == 0 && term.Fields>>segment.Body&1 != 0 {
			term.DocFreq = inBoilerplate[i]
		}
	}
	shareDocFreqs(terms)
}

// shareDocFreqs gives the terms of each expansion the greatest of their document frequencies.
func shareDocFreqs(terms []*proto.ScoredTerm) {
	commonest := map[uint32]uint64{}
	for _, term := range terms {
		if term.Expansion != 0 {
			commonest[term.Expansion] = max(commonest[term.Expansion], term.DocFreq)
		}
	}
	for _, term := range terms {
		term.DocFreq = max(term.DocFreq, commonest[term.Expansion])
	}
}

func addTo(sums, parts []uint64) {
	for i := range min(len(sums), len(parts)) {
		sums[i] += parts[i]
	}
}

// termsPerStep keeps a step within the size of a message.
const termsPerStep = 8192

// loadContentDocFreqs adds to known, for each term that it lacks, the number of documents that have the term in their
// title or body.
func (s *search) loadContentDocFreqs(ctx context.Context, terms []string, known map[string]uint64) error {
	return s.index.Cache().docFreqs.fill(s, terms, known, func(missing []string) (int, error) {
		for chunk := range slices.Chunk(missing, termsPerStep) {
			replies, err := s.index.Broadcast(ctx, &proto.ShardRequest{ContentTerms: chunk})
			if err != nil {
				return 0, err
			}
			for _, reply := range replies {
				for i, n := range reply.ContentDocFreqs {
					known[chunk[i]] += n
				}
			}
		}
		return len(missing), nil
	})
}
