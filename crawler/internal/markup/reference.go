package markup

import (
	"html"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const longestReference = len("&CounterClockwiseContourIntegral;")

// Reference decodes the character reference with which s starts, and returns how many bytes it takes.
// An ampersand that starts none stands for itself. A very few references have a second character, else 0.
func Reference(s string) (first, second rune, length int) {
	if strings.HasPrefix(s, "&#") {
		first, length = numericReference(s)
		return first, 0, length
	}
	length = 1
	for length < min(len(s), longestReference) && classes[s[length]]&(letter|digit) != 0 {
		length++
	}
	if length < len("&lt") {
		return '&', 0, 1
	}
	if length < len(s) && s[length] == ';' {
		length++
	}
	if first = commonReference(s[1:length]); first != 0 {
		return first, 0, length
	}
	decoded := html.UnescapeString(s[:length])
	first, size := utf8.DecodeRuneInString(decoded)
	if second, _ = utf8.DecodeRuneInString(decoded[size:]); second >= utf8.RuneSelf && len(decoded) > size {
		return first, second, length
	}
	if decoded == "fj" { // the one reference to two ASCII letters
		return 'f', 'j', length
	}
	// Old names need no semicolon, so what follows the character is text that was not part of the name.
	return first, 0, length - len(decoded[size:])
}

// commonReference spares the frequent references the allocation of a look-up in the whole table.
func commonReference(name string) rune {
	switch name {
	case "amp;":
		return '&'
	case "lt;":
		return '<'
	case "gt;":
		return '>'
	case "quot;":
		return '"'
	case "nbsp;":
		return '\u00a0'
	case "rsquo;":
		return '’'
	case "ldquo;":
		return '“'
	case "rdquo;":
		return '”'
	case "ndash;":
		return '–'
	case "mdash;":
		return '—'
	}
	return 0
}

func numericReference(s string) (r rune, length int) {
	base, start := rune(10), len("&#")
	if len(s) > start && s[start]|0x20 == 'x' {
		base, start = 16, start+1
	}
	for length = start; length < len(s); length++ {
		value := rune(s[length] - '0')
		if classes[s[length]]&letter != 0 {
			value = rune(s[length]|0x20-'a') + 10
		} else if value > 9 {
			break
		}
		if value >= base {
			break
		}
		r = min(r*base+value, utf8.MaxRune+1)
	}
	if length == start {
		return '&', 1
	}
	if length < len(s) && s[length] == ';' {
		length++
	}
	if r == 0 || !utf8.ValidRune(r) {
		return utf8.RuneError, length
	}
	if 0x80 <= r && r <= 0x9f {
		if meant := charmap.Windows1252.DecodeByte(byte(r)); meant != utf8.RuneError {
			r = meant
		}
	}
	return r, length
}

// Unescape decodes the character references in text.
func Unescape(text string) string { return unescape(text, false) }

// UnescapeAttribute decodes the character references in an attribute's value, where "?a=1&copy=2" has none.
func UnescapeAttribute(value string) string { return unescape(value, true) }

func unescape(s string, inAttribute bool) string {
	next := strings.IndexByte(s, '&')
	if next < 0 {
		return s
	}
	var out strings.Builder
	out.Grow(len(s))
	for ; next >= 0; next = strings.IndexByte(s, '&') {
		out.WriteString(s[:next])
		s = s[next:]
		first, second, length := Reference(s)
		if inAttribute && length < len(s) && s[1] != '#' && s[length-1] != ';' &&
			(s[length] == '=' || classes[s[length]]&(letter|digit) != 0) {
			first, second, length = '&', 0, 1
		}
		out.WriteRune(first)
		if second != 0 {
			out.WriteRune(second)
		}
		s = s[length:]
	}
	out.WriteString(s)
	return out.String()
}
