package quality

import (
	"math"
	"slices"

	"github.com/seine-search/seine/internal/content/simhash"
)

const (
	maxTitle     = 1 << 10
	lastSeenBits = 14
)

// scannedPage is one page as tokens and counts, which all rules share. It is reused from page to page.
type scannedPage struct {
	page *Page
	// tokens is the text, with the navigation marked.
	tokens, title []token
	hits          []hit
	// repeatDistance holds, for each token, how far back the same word last stood, or zero.
	repeatDistance []int32
	// words is the length of the judged text, which is the text without its navigation.
	words float64
	// termCounts holds, by list, the terms of the title and the judged text.
	termCounts []termCount

	scratchTokens []token
	scratchHits   []hit
	lastSeen      [1 << lastSeenBits]uint64 // where each word last stood
	position      uint64                    // tokens read since lastSeen was cleared
	hasher        simhash.Hasher
}

func (sp *scannedPage) load(p *Page, m *matcher) {
	sp.page = p
	title := clip(p.Title, maxTitle)
	sp.title = scan(sp.title[:0], title, 0, len(title), 0)
	sp.tokens = scanPage(sp.tokens[:0], p.Text, p.Navigation)
	sp.hits = m.find(sp.hits[:0], sp.tokens)
	sp.findRepeats()

	sp.termCounts = append(sp.termCounts[:0], make([]termCount, m.lists)...)
	sp.scratchHits = m.find(sp.scratchHits[:0], sp.title)
	for _, h := range sp.scratchHits {
		sp.termCounts[h.list].add(h)
	}
	for _, h := range sp.hits {
		if sp.tokens[h.at].flags&inNavigation == 0 {
			sp.termCounts[h.list].add(h)
		}
	}

	sp.words = wordCount(sp.tokens)
}

// wordCount counts the words outside the navigation.
func wordCount(tokens []token) float64 {
	halves := 0
	for _, t := range tokens {
		if t.flags&inNavigation == 0 {
			halves += t.halfWords()
		}
	}
	return float64(halves) / 2
}

// word identifies the word at tokens[i]. A character is taken with the one before it: single
// characters recur in any text.
func word(tokens []token, i int) uint64 {
	if i > 0 && tokens[i].flags&(isCharacter|afterGap) == isCharacter {
		return extend(tokens[i-1].hash, tokens[i].hash)
	}
	return tokens[i].hash
}

// findRepeats fills in repeatDistance. When two words share a slot of the table, one may look new again, which only
// makes a text look more varied.
func (sp *scannedPage) findRepeats() {
	if sp.position > math.MaxInt32 {
		sp.lastSeen, sp.position = [len(sp.lastSeen)]uint64{}, 0
	}
	back := slices.Grow(sp.repeatDistance[:0], len(sp.tokens))[:len(sp.tokens)]
	for i := range back {
		// An entry is a word's hash above its position. So the difference of two entries is small
		// only for one word on one page, and the table needs no clearing between pages.
		w := word(sp.tokens, i)
		entry := w>>16<<32 | (sp.position + uint64(i) + 1)
		slot := &sp.lastSeen[w>>(64-lastSeenBits)]
		distance := entry - *slot
		if distance > uint64(i) {
			distance = 0
		}
		*slot, back[i] = entry, int32(distance)
	}
	sp.repeatDistance, sp.position = back, sp.position+uint64(len(back))
}

// distinct counts the different words of the judged text.
func (sp *scannedPage) distinct() float64 {
	halves := 0
	for i, t := range sp.tokens {
		if t.flags&inNavigation == 0 && (sp.repeatDistance[i] == 0 || sp.tokens[i-int(sp.repeatDistance[i])].flags&inNavigation != 0) {
			halves += t.halfWords()
		}
	}
	return float64(halves) / 2
}
