package engine

import (
	"maps"
	"slices"
	"strings"

	"github.com/seine-search/seine/internal/analysis"
	"github.com/seine-search/seine/internal/segment"
	"github.com/seine-search/seine/proto"
)

// sampleBytes is how much of a text tells well enough what it is about.
const sampleBytes = 32 << 10

// inspect gives the terms or the links of those of the requested documents that are here.
func (s *Searcher) inspect(request *proto.ShardRequest_Inspect) (hits []*proto.SearchHit) {
	for _, hash := range request.IdHashes {
		p, doc := s.find(hash)
		if p == nil || s.stopped() {
			continue
		}
		hit := &proto.SearchHit{IdHash: hash}
		if request.Links {
			hit.Links = p.document(doc, segment.WithLinks).Links
		}
		if request.Vector {
			d := p.document(doc, segment.WithText)
			if request.Sample && len(d.Text) > sampleBytes {
				d.Text = strings.ToValidUTF8(d.Text[:sampleBytes], "")
			}
			hit.Vector = s.vector(request.Sample, d.Title, d.Text)
		}
		hits = append(hits, hit)
	}
	return hits
}

// A tally counts a term, and elects the word that stands for it by majority vote.
type tally struct {
	freq, lead uint32
	word       string
}

func (t *tally) vote(word string) {
	switch {
	case word == "":
	case t.lead == 0 || t.word == word:
		t.word, t.lead = word, t.lead+1
	default:
		t.lead--
	}
}

// vector analyses stored text again, which costs less than storing every document's terms.
func (s *Searcher) vector(withWords bool, texts ...string) *proto.TermVector {
	tallies := map[string]tally{}
	for _, text := range texts {
		for token := range s.analyzer.Tokens(text) {
			t := tallies[token.Term]
			if t.freq++; withWords {
				t.vote(analysis.Headword(text, token))
			}
			tallies[token.Term] = t
		}
	}
	v := &proto.TermVector{Terms: slices.Sorted(maps.Keys(tallies))}
	for _, term := range v.Terms {
		if v.Freqs = append(v.Freqs, tallies[term].freq); withWords {
			v.Words = append(v.Words, tallies[term].word)
		}
	}
	return v
}

// contentDocFreq counts the live documents that hold a term in their title or their body.
func (s *Searcher) contentDocFreq(term string) (n uint64) {
	for _, p := range s.parts {
		inTitle, inBody := p.lookup(segment.Title, term), p.lookup(segment.Body, term)
		if n += p.liveDocs(inBody); inTitle.DocFreq > 0 {
			title, body := p.postings(inTitle), p.postings(inBody)
			for doc := title.Next(); doc != end; doc = title.Next() {
				if p.Live(doc) && body.Advance(doc) != doc {
					n++
				}
			}
			s.release()
		}
	}
	return n
}

// distinct sums the distinct terms of the live documents.
func (p *part) distinct() (sum uint64) {
	for doc, spectrum := range p.spectra() {
		if p.Live(uint32(doc)) {
			sum += spectrum.Distinct()
		}
	}
	return sum
}

// citing finds the live pages that link to a URL.
func (s *Searcher) citing(urlHash uint64, limit int) *proto.ShardReply_Citing {
	found := &proto.ShardReply_Citing{}
	for _, p := range s.parts {
		info := p.lookup(segment.Links, segment.LinkTerm(urlHash))
		if found.Count += p.liveDocs(info); limit == 0 {
			continue
		}
		pages := p.postings(info)
		for doc := pages.Next(); doc != end; doc = pages.Next() {
			if p.Live(doc) {
				found.IdHashes = append(found.IdHashes, p.Numbers(segment.IDHash).Get(doc))
			}
		}
		s.release()
		slices.Sort(found.IdHashes)
		found.IdHashes = found.IdHashes[:min(len(found.IdHashes), limit)]
	}
	return found
}
