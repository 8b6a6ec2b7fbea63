package extract

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/seine-search/seine/crawler/internal/markup"
)

const asciiSpace = " \t\n\f\r"

// separator is the white space between two pieces of text. Where two meet, the wider one wins.
type separator uint8

const (
	noBreak separator = iota
	wordBreak
	lineBreak
)

// textWriter gathers clean text: valid UTF-8 with one separator between words, and none at either end.
type textWriter struct {
	text    []byte
	pending separator
}

func (w *textWriter) separate(sep separator) { w.pending = max(w.pending, sep) }

// The classes of a byte of text.
const (
	byteOrdinary = iota
	byteSpace
	byteSpecial
)

var byteClasses = func() (classes [256]uint8) {
	for c := range classes {
		if c <= ' ' && c != 0 {
			classes[c] = byteSpace
		} else if c == 0 || c == '&' || c > '~' {
			classes[c] = byteSpecial
		}
	}
	return classes
}()

// write adds text, and decodes its character references if it is escaped.
func (w *textWriter) write(s string, escaped bool) {
	for i := 0; i < len(s); {
		switch byteClasses[s[i]] {
		case byteSpace:
			w.separate(wordBreak)
			for i++; i < len(s) && byteClasses[s[i]] == byteSpace; {
				i++
			}
		case byteOrdinary:
			end := i + ordinaryLength(s[i:])
			w.flushSeparator()
			w.text, i = append(w.text, s[i:end]...), end
		default:
			var second rune
			first, length := utf8.DecodeRuneInString(s[i:])
			if first == '&' && escaped {
				first, second, length = markup.Reference(s[i:])
			}
			w.writeRune(first)
			if second != 0 {
				w.writeRune(second)
			}
			i += length
		}
	}
}

// ordinaryLength measures the ASCII words at the start of s that have single spaces between them.
func ordinaryLength(s string) int {
	for i := 1; i < len(s); i++ {
		// Spaces are tested for without a branch, which would be mispredicted at every word.
		if breaksRun[s[i]]&(byteClasses[s[i-1]]<<1|1) != 0 {
			s = s[:i]
			break
		}
	}
	if s[len(s)-1] == ' ' {
		return len(s) - 1
	}
	return len(s)
}

// breaksRun has bit 0 for bytes that always end a run of ordinary text, and bit 1 for one that does so after a space.
var breaksRun = func() (breaks [256]uint8) {
	for c, class := range byteClasses {
		if class != byteOrdinary {
			breaks[c] = 1
		}
	}
	breaks[' '] = 2
	return breaks
}()

func (w *textWriter) writeRune(r rune) {
	switch {
	case r > '\u3000' && r != '\ufeff': // most of Chinese, Japanese and Korean
	case r == '\u200b':
		// A zero-width space separates words in the scripts from Thai to Khmer. Elsewhere it only lets a long word wrap.
		if last, _ := utf8.DecodeLastRune(w.text); '\u0e00' <= last && last <= '\u17ff' {
			w.separate(wordBreak)
		}
		return
	case r == 0, r == '\u00ad', r == '\u2060', r == '\ufeff', r == '\u200e', r == '\u200f',
		'\u202a' <= r && r <= '\u202e', '\u2066' <= r && r <= '\u2069':
		return // soft hyphens, joiners and marks of direction have no shape
	case unicode.IsSpace(r) || unicode.IsControl(r):
		w.separate(wordBreak)
		return
	}
	w.flushSeparator()
	w.text = utf8.AppendRune(w.text, r)
}

func (w *textWriter) flushSeparator() {
	if w.pending != noBreak && len(w.text) > 0 {
		w.text = append(w.text, "\x00 \n"[w.pending])
	}
	w.pending = noBreak
}

// cleanLine cleans a short text and cuts it to limit bytes. The result is a copy.
func cleanLine(s string, limit int) string {
	w := textWriter{text: make([]byte, 0, 128)}
	w.write(s, false)
	return strings.Clone(truncate(string(w.text), limit))
}

// plainText cleans a text file and keeps its lines.
func plainText(s string) string {
	w := textWriter{text: slices.Grow([]byte(nil), len(s))}
	for line := range strings.Lines(s) {
		w.write(line, false)
		w.separate(lineBreak)
	}
	return string(w.text)
}

// truncate cuts clean text to limit bytes, between characters.
func truncate(s string, limit int) string {
	if len(s) <= limit {
		return s
	}
	for !utf8.RuneStart(s[limit]) {
		limit--
	}
	return strings.TrimRight(s[:limit], " \n")
}

// spans are ranges of a text, in order.
type spans []Span

// add records the text from start to end. It continues the last span if that reached as far as previousEnd.
func (s *spans) add(previousEnd, start, end int) {
	if last := len(*s) - 1; last >= 0 && (*s)[last].End == previousEnd {
		(*s)[last].End = end
		return
	}
	*s = append(*s, Span{Start: start, End: end})
}

// join returns the spans of text, each on a line of its own.
func (s spans) join(text string) string {
	var out strings.Builder
	for i, span := range s {
		if i > 0 {
			out.WriteByte('\n')
		}
		out.WriteString(text[span.Start:span.End])
	}
	return out.String()
}
