package quality

import (
	"strings"

	"github.com/seine-search/seine/internal/simhash"
)

const (
	maxTitle = 1 << 10
	lastBits = 14
)

// reading is one page as tokens and counts, which all rules share. It is reused from page to page.
type reading struct {
	page *Page
	// tokens is the text, with the navigation marked.
	tokens, title []token
	hits          []hit
	// back holds, for each token, how far back the same word last stood, or zero.
	back []int32
	// words is the length of the main text, which is the text without its navigation.
	words float64
	// tallies holds, by list, the terms of the title and the main text.
	tallies []tally

	spareTokens []token
	spareHits   []hit
	last        [1 << lastBits]int32
	hasher      simhash.Hasher
}

func (r *reading) read(p *Page, m *matcher) {
	r.page = p
	title := clip(p.Title, maxTitle)
	r.title = scan(r.title[:0], title, 0, len(title), 0)
	r.tokens = scanPage(r.tokens[:0], p.Text, p.Navigation)
	r.hits = m.find(r.hits[:0], r.tokens)
	r.back = r.link(r.back[:0], r.tokens)

	r.tallies = append(r.tallies[:0], make([]tally, m.lists)...)
	r.spareHits = m.find(r.spareHits[:0], r.title)
	for _, h := range r.spareHits {
		r.tallies[h.list].add(h)
	}
	for _, h := range r.hits {
		if r.tokens[h.at].flags&inNavigation == 0 {
			r.tallies[h.list].add(h)
		}
	}

	r.hasher.Reset()
	halves := 0
	for _, t := range r.tokens {
		switch {
		case t.flags&inNavigation != 0:
			continue
		case t.isNumber():
			r.hasher.Number(t.hash)
		default:
			r.hasher.Word(t.hash)
		}
		halves += t.halves()
	}
	r.words = float64(halves) / 2
}

// word identifies the word at tokens[i]. A character is taken with the one before it: single
// characters recur in any text.
func word(tokens []token, i int) uint64 {
	if i > 0 && tokens[i].flags&(isCharacter|afterGap) == isCharacter {
		return extend(tokens[i-1].hash, tokens[i].hash)
	}
	return tokens[i].hash
}

// link appends, for each token, the distance to the same word before it, or zero. When two words
// share a slot of the table, one may look new again, which only makes a text look more varied.
func (r *reading) link(back []int32, tokens []token) []int32 {
	for i := range tokens {
		w := word(tokens, i)
		slot := &r.last[w>>(64-lastBits)]
		// The table is never cleared: what an earlier page left fails the comparison.
		distance := int32(0)
		if at := int(*slot); at < i && word(tokens, at) == w {
			distance = int32(i - at)
		}
		*slot = int32(i)
		back = append(back, distance)
	}
	return back
}

// distinct counts the different words of the main text.
func (r *reading) distinct() float64 {
	halves := 0
	for i, t := range r.tokens {
		if t.flags&inNavigation == 0 && (r.back[i] == 0 || r.tokens[i-int(r.back[i])].flags&inNavigation != 0) {
			halves += t.halves()
		}
	}
	return float64(halves) / 2
}

// fingerprint returns the SimHash of the main text, with the first heading as its subject.
func (r *reading) fingerprint() [2]uint64 {
	heading, _, _ := strings.Cut(clip(r.page.Headings, maxTitle), "\n")
	r.spareTokens = scan(r.spareTokens[:0], heading, 0, len(heading), 0)
	var subject uint64
	for _, t := range r.spareTokens {
		if !t.isNumber() {
			subject = extend(subject, t.hash)
		}
	}
	return r.hasher.Sum(subject)
}
