package quality

import (
	"math/bits"
	"unicode/utf8"
)

// token is a word, or one character of a script such as Chinese or Korean.
type token struct {
	hash  uint64 // of the folded text
	end   uint32 // the offset just after it
	flags flags
}

type flags uint16

const (
	// What lies between a token and the one before.
	afterGap    flags = 1 << classSpace // anything at all
	afterComma  flags = 1 << classComma
	afterStop   flags = 1 << classStop
	afterLine   flags = 1 << classLine
	afterSymbol flags = 1 << classSymbol

	isCharacter  flags = 1 << classCharacter
	hasDigit     flags = 1 << classDigit
	hasLetter    flags = 1 << classLetter
	inNavigation flags = hasLetter << 1

	afterBreak = afterStop | afterLine
)

// halves is the token's length in half words. A character counts as half a word.
func (t token) halves() int { return 2 - int(t.flags/isCharacter&1) }

func (t token) isNumber() bool { return t.flags&(hasDigit|hasLetter) == hasDigit }

// scan appends the tokens of text[start:end], each marked with mark.
func scan(tokens []token, text string, start, end int, mark flags) []token {
	table := runeTable()
	text = text[:end]
	// The token being read: its flags gather from the gap before it and then from its own characters.
	hash, seen := uint64(0), afterGap|afterLine
	for i := start; i < len(text); {
		info, size := table[text[i]], 1
		if text[i] >= utf8.RuneSelf {
			var r rune
			if r, size = utf8.DecodeRuneInString(text[i:]); int(r) < len(table) {
				info = table[r]
			} else {
				info = describe(r)
			}
		}
		class := info.class()
		if class >= classDigit {
			hash, seen = extend(hash, info.folded()), seen|1<<(class&15)
			i += size
			continue
		}
		if class != classIgnored {
			if hash != 0 {
				tokens = append(tokens, token{hash, uint32(i), seen | mark})
				hash, seen = 0, 0
			}
			switch {
			case class == classCharacter:
				tokens = append(tokens, token{extend(0, info.folded()), uint32(i + size), seen | isCharacter | mark})
				seen = 0
			case text[i] == '.' && i+1 < len(text) && text[i+1] > ' ' && text[i+1] < utf8.RuneSelf:
				seen |= afterGap | afterSymbol // the dot of a host name, a file name or a decimal
			default:
				seen |= afterGap | 1<<(class&15)
			}
		}
		i += size
	}
	if hash != 0 {
		tokens = append(tokens, token{hash, uint32(len(text)), seen | mark})
	}
	return tokens
}

// extend adds a character to a word's hash, or a word to a phrase's.
func extend(hash, next uint64) uint64 {
	return (bits.RotateLeft64(hash, 31) ^ next) * 0x9e3779b97f4a7c15
}

// A text longer than maxScanned is sampled in evenly spaced windows, from its start to its end.
const (
	maxScanned = 64 << 10
	windows    = 4
)

// scanPage appends the tokens of a page's text, and marks those of its navigation.
// Spans that are out of order or out of range are clipped.
func scanPage(tokens []token, text string, navigation []Span) []token {
	if len(text) <= maxScanned {
		return scanWindow(tokens, text, 0, len(text), navigation)
	}
	const size = maxScanned / windows
	for w := range windows {
		start := (len(text) - size) * w / (windows - 1)
		tokens = scanWindow(tokens, text, start, start+size, navigation)
	}
	return tokens
}

func scanWindow(tokens []token, text string, at, end int, navigation []Span) []token {
	for _, span := range navigation {
		if from, to := max(span.Start, at), min(span.End, end); from < to {
			tokens = scan(tokens, text, at, from, 0)
			tokens = scan(tokens, text, from, to, inNavigation)
			at = to
		}
	}
	return scan(tokens, text, at, end, 0)
}

// clip bounds a field that is normally short.
func clip(text string, size int) string { return text[:min(len(text), size)] }
