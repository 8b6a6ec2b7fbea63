package charset

import (
	"strings"
	"unicode/utf8"

	"github.com/saintfish/chardet"

	"github.com/seine-search/seine/crawler/internal/markup"
)

// sampleSize is how much text a guess is made from.
const sampleSize = 8 << 10

// detect guesses the encoding of a document that names none.
func detect(body string, syntax Syntax) Encoding {
	if (strings.Contains(body, "\x1b$B") || strings.Contains(body, "\x1b$@")) && !hasNonASCII(body) {
		e, _ := lookup("iso-2022-jp")
		return e
	}
	if isMostlyUTF8(body) {
		return Encoding{}
	}
	text := sample(body, syntax)
	guesses, _ := chardet.NewTextDetector().DetectAll([]byte(text)) // its one error is to have no guess
	for _, guess := range guesses {
		e, ok := lookup(strings.Replace(guess.Charset, "GB-18030", "gb18030", 1))
		if ok && e.codec != nil && !e.IsUTF16() {
			return e
		}
	}
	e, _ := lookup("windows-1252")
	return e
}

// isMostlyUTF8 forgives a few stray bytes, since text in other encodings seldom forms UTF-8 by chance.
func isMostlyUTF8(body string) bool {
	if utf8.ValidString(body) {
		return true
	}
	valid, invalid := 0, 0
	for _, r := range body {
		if r == utf8.RuneError {
			invalid++
		} else if r >= utf8.RuneSelf {
			valid++
		}
	}
	return valid >= 4*invalid
}

// sample gathers the lines of text that are not plain ASCII. Markup and scripts would make every page look English.
func sample(body string, syntax Syntax) string {
	var out []byte
	add := func(text string) {
		for line := range strings.Lines(text) {
			if first := strings.IndexFunc(line, func(r rune) bool { return r >= utf8.RuneSelf }); first >= 0 && len(out) < sampleSize {
				line = line[max(0, first-sampleSize/32):]
				out = append(append(out, line[:min(len(line), sampleSize)]...), ' ')
			}
		}
	}
	if syntax != Plain {
		var s markup.Scanner
		s.Reset(body)
		s.XML = true
		for token := s.Next(); token != markup.EOF && len(out) < sampleSize; token = s.Next() {
			if token == markup.Text || token == markup.CDATA {
				add(s.Text)
			}
		}
	}
	if len(out) == 0 {
		add(body)
	}
	return string(out)
}
