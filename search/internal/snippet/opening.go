package snippet

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// proseStart finds where a text's first paragraph starts, past the menus and headings above it, or returns 0.
// That paragraph has a long line in which a sentence ends.
func proseStart(text string) int {
	const reach, longLine = 32 << 10, 50
	at, paragraph := 0, 0
	for line := range strings.Lines(text[:min(len(text), reach)]) {
		// Wrapped text, as from a PDF, goes on in small letters.
		if first, _ := utf8.DecodeRuneInString(line); !unicode.IsLower(first) {
			paragraph = at
		}
		if at += len(line); len(line) < longLine || strings.Contains(line, " | ") {
			paragraph = at
		} else if endsSentence(line) {
			return paragraph
		}
	}
	return 0
}

// endsSentence reports whether a sentence ends in a line. The stop of "Chapter 4." or "Appendix F." ends none.
func endsSentence(line string) bool {
	var before rune
	for i, r := range line {
		switch r {
		case '。', '？', '！', '।':
			return true
		case '.', '?', '!':
			if (i+1 == len(line) || line[i+1] <= ' ') && (before == ')' || unicode.IsLetter(before) && !unicode.IsUpper(before)) {
				return true
			}
		}
		before = r
	}
	return false
}
