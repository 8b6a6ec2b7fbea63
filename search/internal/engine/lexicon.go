package engine

import (
	"bytes"
	"maps"
	"slices"
	"unicode/utf8"

	"github.com/seine-search/seine/internal/index/analysis"
	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/spell"
)

// expand lists the words of live documents that an expansion stands for.
func (s *Searcher) expand(e *proto.Expansion) *proto.Lexicon {
	found := map[string]*proto.LexiconEntry{}
	// The lexicon has a compound such as lab-manager as well as its parts. Only a pattern with punctuation matches it.
	compounds := spell.IsCompound([]byte(e.Text))
	for _, seg := range s.segments {
		if len(found) > int(e.Limit) || s.stopped() {
			break
		}
		yield := func(word []byte, info segment.TermInfo, edits int) bool {
			if !compounds && spell.IsCompound(word) {
				return true
			}
			if docs := seg.liveDocFreq(info); docs > 0 {
				entry := found[string(word)]
				if entry == nil {
					entry = &proto.LexiconEntry{Word: string(word), Edits: uint32(edits)}
					found[entry.Word] = entry
				}
				entry.Docs += docs
			}
			return len(found) <= int(e.Limit)
		}
		switch e.Kind {
		case proto.Expansion_PATTERN:
			s.fail(seg.MatchWords(e.Text, func(word []byte, info segment.TermInfo) bool { return yield(word, info, 0) }))
		case proto.Expansion_SPELLING:
			s.fail(seg.spellings(e.Text, int(e.Edits), yield))
		case proto.Expansion_SOUND:
			s.fail(seg.soundAlikes(e.Text, yield))
		}
	}
	return &proto.Lexicon{Entries: slices.Collect(maps.Values(found))}
}

type yieldWord func(word []byte, info segment.TermInfo, edits int) bool

// spellings yields the words within some edits of a word. It reads the sorted lexicon, and skips all words that start
// with a prefix that is already too far away.
func (seg *segmentSearcher) spellings(word string, edits int, yield yieldWord) error {
	// Reading on is cheaper than a seek unless many words share the prefix.
	const readsBeforeSeek = 8
	distance, words := spell.NewDistance(word, edits), seg.Terms(segment.Words, "")
	var rejectedPrefix []byte
	for reads := 0; words.Next(); {
		if len(rejectedPrefix) > 0 && bytes.HasPrefix(words.Term(), rejectedPrefix) {
			if reads++; reads == readsBeforeSeek {
				words.Seek(string(rejectedPrefix) + "\xff")
			}
			continue
		}
		n, prefix := distance.To(words.Term())
		rejectedPrefix, reads = append(rejectedPrefix[:0], words.Term()[:prefix]...), 0
		if n <= edits && !yield(words.Term(), words.Info(), n) {
			break
		}
	}
	return words.Err()
}

func (seg *segmentSearcher) soundAlikes(word string, yield yieldWord) error {
	code, ok := spell.Soundex([]byte(word))
	if !ok {
		return nil
	}
	words := seg.Terms(segment.Words, word[:1])
	for words.Next() && bytes.HasPrefix(words.Term(), []byte(word[:1])) {
		if other, _ := spell.Soundex(words.Term()); other == code && !yield(words.Term(), words.Info(), 0) {
			break
		}
	}
	return words.Err()
}

// browse lists the lexicon around a word. Each segment gives its own nearest entries. The nearest entries overall are
// among those of every segment that has them, so their counts are complete.
func (s *Searcher) browse(request *proto.LexiconRequest) *proto.Lexicon {
	lexicon := &proto.Lexicon{}
	if s.analyzer == nil {
		return lexicon
	}
	// CJK grams are terms but not words, so they are found in the body and its boilerplate.
	word, fields := analysis.Fold(request.Word), []segment.Field{segment.Words}
	for token := range s.analyzer.Tokens(word) {
		if token.Word == "" {
			fields = []segment.Field{segment.Body, segment.Boilerplate}
		}
		break
	}
	for _, seg := range s.segments {
		for _, field := range fields {
			lexicon.Entries = append(lexicon.Entries, seg.entriesBefore(field, word, int(request.Before))...)
			wanted := len(lexicon.Entries) + int(request.After)
			seg.entries(field, word, func(e *proto.LexiconEntry) bool {
				lexicon.Entries = append(lexicon.Entries, e)
				return len(lexicon.Entries) < wanted
			})
		}
	}
	for _, e := range lexicon.Entries {
		e.Term = e.Word
		if fields[0] == segment.Words {
			e.Term = s.analyzer.Term(e.Word)
		}
	}
	return lexicon
}

func (seg *segmentSearcher) entries(f segment.Field, from string, yield func(*proto.LexiconEntry) bool) {
	words := seg.Terms(f, from)
	for words.Next() {
		docs := seg.liveDocFreq(words.Info())
		if f == segment.Boilerplate { // the coordinator adds the count of the body
			docs = seg.liveDocFreqWithout(words.Info(), seg.lookup(segment.Body, string(words.Term())))
		}
		if docs > 0 && utf8.Valid(words.Term()) && !yield(&proto.LexiconEntry{Word: string(words.Term()), Docs: docs}) {
			break
		}
	}
	seg.searcher.fail(words.Err())
}

// entriesBefore starts from ever shorter prefixes of word, since the lexicon reads only forwards.
func (seg *segmentSearcher) entriesBefore(f segment.Field, word string, n int) (found []*proto.LexiconEntry) {
	for stop := word; len(found) < n && stop != ""; {
		from := stop[:len(stop)-1]
		if last := stop[len(stop)-1]; from == "" && last > 0 {
			from = string([]byte{last - 1})
		}
		var batch []*proto.LexiconEntry
		seg.entries(f, from, func(e *proto.LexiconEntry) bool {
			if e.Word >= stop {
				return false
			}
			batch = append(batch[max(0, len(batch)+1-n):], e)
			return true
		})
		found, stop = append(batch, found...), from
	}
	return found
}
