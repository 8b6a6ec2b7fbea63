package quality

import (
	"cmp"
	"iter"
	"slices"
	"strings"
)

const (
	// repeatWindow is how many tokens back a word may have stood for it to count as a repeat.
	repeatWindow = 400
	// A repetitive passage gains one for each repeat and loses newWordCost for each other token, so it goes on
	// while more than four tokens in five are repeats.
	newWordCost       = 4
	minRepetitionGain = 24
	// maxDrop ends a passage whose gain has fallen this far below its best.
	maxDrop = 40
)

// passage is a range of a page's tokens, with the measurements that the spam rules use.
type passage struct {
	from, to int
	words    float64
	// repeats is how often the average word occurs.
	repeats float64
	// clauseLength is the average number of words between line ends and full stops.
	clauseLength float64
	// dataShare is the share of words that hold a digit or follow a symbol.
	dataShare float64
	// bytesPerWord is the average number of bytes that a word takes, with the gap after it.
	bytesPerWord float64
	spamTerms    termCount
}

// repetitivePassages yields the passages that say the same few words again and again.
func (sp *scannedPage) repetitivePassages(termList int) iter.Seq[passage] {
	return func(yield func(passage) bool) {
		from, to, gain, best := 0, 0, 0, 0
		for i, back := range sp.repeatDistance {
			step := -newWordCost
			if uint32(back-1) < repeatWindow {
				step = 1
			}
			switch gain += step; {
			case best < minRepetitionGain:
				// Ordinary text stays here, where the compiler needs no jumps that depend on the words.
				if gain <= 0 {
					from, best = i+1, 0
				}
				gain = max(gain, 0)
				to, best = i+1, max(best, gain)
			case gain > best:
				to, best = i+1, gain
			case gain <= 0 || gain < best-maxDrop:
				if !yield(sp.measure(from, to, termList)) {
					return
				}
				from, gain, best = i+1, 0, 0
			}
		}
		if best >= minRepetitionGain {
			yield(sp.measure(from, to, termList))
		}
	}
}

func (sp *scannedPage) measure(from, to, termList int) passage {
	var halves, fresh, breaks, data int
	for i := from; i < to; i++ {
		t := sp.tokens[i]
		halves += t.halfWords()
		if back := int(sp.repeatDistance[i]); back == 0 || i-back < from {
			fresh += t.halfWords()
		}
		if t.flags&afterBreak != 0 {
			breaks++
		}
		if t.flags&(hasDigit|afterSymbol) != 0 {
			data += 2
		}
	}
	p := passage{from: from, to: to, words: float64(halves) / 2}
	p.repeats = float64(halves) / float64(max(fresh, 1))
	p.clauseLength = p.words / float64(breaks+1)
	p.dataShare = float64(data) / float64(max(halves, 1))
	if to > from {
		p.bytesPerWord = float64(sp.tokens[to-1].end-sp.tokens[from].end) / p.words
	}
	byStart := func(h hit, at int) int { return cmp.Compare(h.at, at) }
	first, _ := slices.BinarySearchFunc(sp.hits, from, byStart)
	last, _ := slices.BinarySearchFunc(sp.hits, to, byStart)
	p.spamTerms, _ = sumHits(sp.hits[first:last], termList)
	return p
}

// spamTermDensity is in points per 100 words.
func (p *passage) spamTermDensity() float64 { return 100 * p.spamTerms.score / max(p.words, 1) }

// isMenu reports whether a repetitive passage is a menu that comes again and again, as a list of countries may in a form.
// A stuffed footer is navigation too, but has fewer different words.
func (sp *scannedPage) isMenu(p *passage) bool {
	const minWords = 12
	return p.words/p.repeats >= minWords && wordCount(sp.tokens[p.from:p.to]) < p.words/2
}

// isHidden reports whether the middle of a passage is among the page's hidden text. Hidden labels
// that are scattered over a page repeat too, but make no passage.
func (sp *scannedPage) isHidden(p *passage) bool {
	const probe = 16 // tokens
	if sp.page.Hidden == "" || p.to-p.from < probe {
		return false
	}
	at := (p.from + p.to - probe) / 2
	text := sp.page.Text[sp.tokens[at].end:sp.tokens[at+probe-1].end]
	for line := range strings.SplitSeq(clip(text, maxTitle), "\n") {
		if !strings.Contains(clip(sp.page.Hidden, 16*maxScanned), strings.TrimSpace(line)) {
			return false
		}
	}
	return float64(len(sp.page.Hidden)) >= 2*p.words
}

// titleKeywords returns the share of the judged text, in percent, that is taken by the words with which
// the title is stuffed. A title is stuffed if it has two words three times each, or one five times.
func (sp *scannedPage) titleKeywords() float64 {
	const minTitle, shortestKeyword = 8, 4
	if len(sp.title) < minTitle {
		return 0
	}
	var keywords [16]uint64
	found, strength, start := 0, 0, uint32(0)
	for i, t := range sp.title[:min(len(sp.title), 128)] {
		w, size := word(sp.title, i), t.end-start
		start = t.end
		if t.flags&(hasDigit|afterSymbol) != 0 || (size <= shortestKeyword && t.flags&isCharacter == 0) ||
			found == len(keywords) || slices.Contains(keywords[:found], w) {
			continue
		}
		count := 0
		for k := i; k < len(sp.title); k++ {
			if word(sp.title, k) == w && sp.title[k].flags&afterSymbol == 0 {
				count++
			}
		}
		if count >= 3 {
			keywords[found] = w
			found++
			strength += t.halfWords() * min(count/5+1, 2)
		}
	}
	if strength < 4 {
		return 0
	}
	halves := 0
	for i, t := range sp.tokens {
		if t.flags&inNavigation == 0 && slices.Contains(keywords[:found], word(sp.tokens, i)) {
			halves += t.halfWords()
		}
	}
	return 50 * float64(halves) / max(sp.words, 1)
}
