package snippet

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/seine-search/seine/internal/index/segment"
)

// Sizes in bytes, which suits CJK too: a character there takes three, and says about as much as three letters.
const (
	passageSize    = 260
	maxLeftContext = 80 // the most that may come before the first highlight
	titleSize      = 1000
)

const ellipsis = "…"

// Title returns a title as one safe line, and the starts and ends of its highlights.
func (h *Highlighter) Title(title string) (string, []uint32) {
	title = Line(title)
	return title, mergeRanges(h.findMatches(title, segment.Title))
}

// Line makes a title, a headline or a name one safe line of bounded size.
func Line(text string) string {
	if len(text) > titleSize {
		text = text[:wordStart(text, titleSize)] + ellipsis
	}
	return Clean(text)
}

// Passage returns the best passage of a text as one safe line, and the starts and ends of its highlights.
func (h *Highlighter) Passage(text string) (string, []uint32) {
	first, last := h.bestWindow(text, h.findMatches(text, segment.Body))
	if last == 0 {
		first = firstParagraph(text)
		last = first
	}
	start := sentenceStart(text, first, min(maxLeftContext, max(0, passageSize-(last-first))))
	end := len(text)
	if start+passageSize < end {
		end = max(wordStart(text, start+passageSize), last)
	}
	passage := Clean(text[start:end])
	if start > 0 && !startsSentence(text, start) {
		passage = ellipsis + passage
	}
	if strings.TrimSpace(text[end:]) != "" {
		passage += ellipsis
	}
	return passage, mergeRanges(h.findMatches(passage, segment.Body))
}

// bestWindow finds the range of text that fits in a passage and whose matches score best. Rare words and adjacent words
// score more, a repeated word scores little, and prose scores more than a menu.
func (h *Highlighter) bestWindow(text string, matches []match) (first, last int) {
	const repeat, adjacent, maxMatches = 0.05, 0.3, 64
	best, seenIn := 0.0, make([]int, len(h.patterns))
	for i, from := range matches {
		score, end := 0.0, from.end
		for j := i; j < min(len(matches), i+maxMatches) && (j == i || matches[j].end-from.start <= passageSize-maxLeftContext/2); j++ {
			m := matches[j]
			switch weight := h.patterns[m.pattern].weight; {
			case seenIn[m.pattern] == i+1:
				score += weight * repeat / float64(j-i)
			case j > i && m.start <= end+1:
				score += weight * (1 + adjacent)
			default:
				score += weight
			}
			seenIn[m.pattern], end = i+1, max(end, m.end)
		}
		score *= proseFactor(text, from.start)
		if score > best {
			best, first, last = score, from.start, end
		}
	}
	return first, last
}

// proseFactor is 1 where lines are long, and less among the short lines of a menu or a table.
func proseFactor(text string, at int) float64 {
	breaks := strings.Count(text[at:min(len(text), at+passageSize)], "\n")
	return 1 - 0.04*float64(min(max(breaks-1, 0), 8))
}

// sentenceStart returns the start of the sentence that contains text[at], or of a word if that is too far back.
func sentenceStart(text string, at, maxBack int) int {
	for i := at; i >= max(0, at-maxBack); i-- {
		if startsSentence(text, i) {
			return i
		}
	}
	return wordStart(text, at-maxBack/2)
}

func startsSentence(text string, i int) bool {
	before := text[:i]
	for _, stop := range [...]string{"\n", ". ", "? ", "! ", "。", "？", "！"} {
		if strings.HasSuffix(before, stop) {
			return true
		}
	}
	return i == 0
}

// wordStart moves back to just after a space, or only to a whole character if no space is near.
func wordStart(text string, at int) int {
	const longestWord = 30
	from := max(0, at-longestWord)
	if i := strings.LastIndexAny(text[from:at], " \n"); i >= 0 {
		return from + i + 1
	}
	for at > 0 && !utf8.RuneStart(text[at]) {
		at--
	}
	return at
}

// Clean makes text one line that is safe to print, with no control characters, bidirectional ones included.
func Clean(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)
	}), " ")
}

// mergeRanges returns the starts and ends of matches, and merges those that touch.
func mergeRanges(matches []match) (offsets []uint32) {
	for _, m := range matches {
		if n := len(offsets); n > 0 && uint32(m.start) <= offsets[n-1] {
			offsets[n-1] = max(offsets[n-1], uint32(m.end))
		} else {
			offsets = append(offsets, uint32(m.start), uint32(m.end))
		}
	}
	return offsets
}
