// Package textspan says which parts of a page's text are its main text, so that the text is sent and stored only once.
// Start with [Spans]. The rest of the text is boilerplate: menus, banners, sidebars and footers.
package textspan

import (
	"iter"
	"slices"
	"strings"
	"unicode/utf8"
)

// Spans are the byte offsets of the main text's parts in a text: a start, an end, a start, ... The main text is those
// parts joined by newlines. With no spans, it is all of the text.
type Spans []uint32

// Checked returns the spans if they are in order and lie between the characters of a text. Otherwise it returns none,
// so that no text is lost. It also returns none for one span that covers the text.
func (s Spans) Checked(text string) Spans {
	if len(s) == 0 || len(s)%2 != 0 || len(s) == 2 && s[0] == 0 && uint64(s[1]) == uint64(len(text)) {
		return nil
	}
	previous := uint32(0)
	for _, at := range s {
		if at < previous || uint64(at) > uint64(len(text)) || int(at) < len(text) && !utf8.RuneStart(text[at]) {
			return nil
		}
		previous = at
	}
	return s
}

// Of returns the main text of a text.
func (s Spans) Of(text string) string {
	s = s.Checked(text)
	if len(s) == 0 {
		return text
	}
	parts := make([]string, 0, len(s)/2)
	for ; len(s) > 0; s = s[2:] {
		parts = append(parts, text[s[0]:s[1]])
	}
	return strings.Join(parts, "\n")
}

// Lines yields each line of a text, and whether it starts in the main text. The spans must have been Checked.
func (s Spans) Lines(text string) iter.Seq2[string, bool] {
	return func(yield func(string, bool) bool) {
		rest := s
		for at, line := range lines(text) {
			for len(rest) > 0 && int(rest[0]) <= at {
				rest = rest[1:]
			}
			if !yield(line, len(s) == 0 || len(rest)%2 == 1) {
				return
			}
		}
	}
}

// WithLine returns the Checked spans, with one more for the first line of a text that equals line. It adds none if
// the main text has such a line already.
func (s Spans) WithLine(text, line string) Spans {
	s = s.Checked(text)
	if len(s) == 0 || line == "" {
		return s
	}
	var added Spans
	for at, other := range lines(text) {
		if other != line {
			continue
		}
		start, end := uint32(at), uint32(at+len(line))
		i, _ := slices.BinarySearch(s, start+1)
		if i%2 == 1 || i < len(s) && s[i] < end {
			return s
		}
		if added == nil {
			added = slices.Concat(s[:i], Spans{start, end}, s[i:])
		}
	}
	if added == nil {
		return s
	}
	return added
}

// Find returns spans whose main text in text is main. ok is false if the lines of main are not in text in that order.
func Find(text, main string) (s Spans, ok bool) {
	// Whole lines are tried first, or a heading would be taken from a menu that only mentions it.
	if s, ok = find(text, main, indexLine); !ok {
		s, ok = find(text, main, strings.Index)
	}
	return s.Checked(text), ok
}

func find(text, main string, index func(text, line string) int) (s Spans, ok bool) {
	at := 0
	for line := range strings.SplitSeq(main, "\n") {
		adjacent := len(s) > 0 && strings.HasPrefix(text[at:], "\n")
		if adjacent {
			at++
		}
		i := index(text[at:], line)
		if i < 0 {
			return nil, false
		}
		at += i + len(line)
		if adjacent && i == 0 {
			s[len(s)-1] = uint32(at)
		} else {
			s = append(s, uint32(at-len(line)), uint32(at))
		}
	}
	return s, true
}

func indexLine(text, wanted string) int {
	for at, line := range lines(text) {
		if line == wanted {
			return at
		}
	}
	return -1
}

// lines yields each line of a text, without its newline, and its offset.
func lines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		at := 0
		for line := range strings.SplitSeq(text, "\n") {
			if !yield(at, line) {
				return
			}
			at += len(line) + 1
		}
	}
}
