package engine

import (
	"maps"
	"slices"
	"strings"

	"github.com/seine-search/seine/internal/index/analysis"
	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/proto"
)

// sampleBytes is how much of a long main text a sampled term vector covers.
const sampleBytes = 32 << 10

// inspect returns the term vectors or the links of those requested documents that are in these shards.
func (s *Searcher) inspect(request *proto.ShardRequest_Inspect) (hits []*proto.SearchHit) {
	for _, hash := range request.IdHashes {
		seg, doc := s.find(hash)
		if seg == nil || s.stopped() {
			continue
		}
		hit := &proto.SearchHit{IdHash: hash}
		if request.Links {
			hit.Links = seg.document(doc, segment.WithLinks).Links
		}
		if request.Vector {
			d := seg.document(doc, segment.WithText)
			d.Text = d.Ranked(d.Text).Of(d.Text)
			if request.Sample && len(d.Text) > sampleBytes {
				d.Text = strings.ToValidUTF8(d.Text[:sampleBytes], "")
			}
			hit.Vector = s.vector(request, d.Title, d.Text)
		}
		hits = append(hits, hit)
	}
	return hits
}

// A termCount counts a term, and picks the word to show for it by Boyer-Moore majority vote.
type termCount struct {
	freq, votes uint32
	word        string
}

func (t *termCount) vote(word string) {
	switch {
	case word == "":
	case t.votes == 0 || t.word == word:
		t.word, t.votes = word, t.votes+1
	default:
		t.votes--
	}
}

// vector analyses stored text again, which costs less than storing every document's terms.
func (s *Searcher) vector(request *proto.ShardRequest_Inspect, texts ...string) *proto.TermVector {
	counts, withWords := map[string]termCount{}, request.Sample
	for _, text := range texts {
		tokens := s.analyzer.Tokens(text)
		if len(request.Around) > 0 {
			tokens = slices.Values(around(slices.Collect(tokens), request.Around))
		}
		for token := range tokens {
			t := counts[token.Term]
			t.freq++
			if withWords {
				t.vote(analysis.DisplayForm(text, token))
			}
			counts[token.Term] = t
		}
	}
	v := &proto.TermVector{Terms: slices.Sorted(maps.Keys(counts))}
	for i, term := range v.Terms {
		t := counts[term]
		v.Terms[i], v.Freqs = strings.Clone(term), append(v.Freqs, t.freq)
		if withWords { // clones, so that the text can be freed
			v.Words = append(v.Words, strings.Clone(t.word))
		}
	}
	return v
}

// around keeps the tokens that stand near any of some terms, but do not overlap one.
func around(tokens []analysis.Token, terms []string) []analysis.Token {
	const window = 10 // positions
	var queryTokens []analysis.Token
	for _, t := range tokens {
		if slices.Contains(terms, t.Term) {
			queryTokens = append(queryTokens, t)
		}
	}
	return slices.DeleteFunc(tokens, func(t analysis.Token) bool {
		for len(queryTokens) > 0 && queryTokens[0].Position < t.Position-window {
			queryTokens = queryTokens[1:]
		}
		near := false
		for _, c := range queryTokens {
			if c.Position > t.Position+window {
				break
			}
			near = true
			if c.Start < t.End && t.Start < c.End {
				return true
			}
		}
		return !near
	})
}

// citing counts the live pages that link to a URL, and lists up to limit of them: those with the lowest ID hashes.
func (s *Searcher) citing(urlHash uint64, limit int) *proto.ShardReply_Citing {
	found := &proto.ShardReply_Citing{}
	for _, seg := range s.segments {
		info := seg.lookup(segment.Links, segment.LinkTerm(urlHash))
		found.Count += seg.liveDocFreq(info)
		if limit == 0 {
			continue
		}
		pages := seg.postings(info)
		for doc := pages.Next(); doc != noMoreDocs; doc = pages.Next() {
			if seg.Live(doc) {
				found.IdHashes = append(found.IdHashes, seg.Numbers(segment.IDHash).Get(doc))
			}
		}
		s.releasePostings()
		slices.Sort(found.IdHashes)
		found.IdHashes = found.IdHashes[:min(len(found.IdHashes), limit)]
	}
	return found
}
