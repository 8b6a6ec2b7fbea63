// Package skeleton tells whether pages say the same but for numbers, dates and echoes of their own
// address, as the pages of a calendar do, and those that a site makes up for paths it does not have.
package skeleton

import (
	"encoding/binary"
	"math/bits"
	"net/url"
	"slices"
	"unsafe"

	"github.com/seine-search/seine/internal/weburl"
)

// Hash returns a hash of the words of a page, in order, without regard to case, digits, punctuation,
// the names of months and weekdays, and the words in the path and query of u. Every word counts,
// however long the text is. Hashes are stored, so they are the same on every machine.
func Hash(u weburl.URL, title, text string) uint64 {
	h := hasher{ignored: ignoredWords(), learning: true}
	h.maybe = h.ignored.maybe
	address := u.RequestURI()
	h.read(address)
	if plain, err := url.PathUnescape(address); err == nil && plain != address {
		h.read(plain)
	}
	slices.Sort(h.own)
	h.learning = false
	h.read(title)
	h.read(text)
	return mix(h.sum, scatter) | 1 // zero is left for "no skeleton"
}

type hasher struct {
	sum      uint64
	ignored  *wordSet
	own      []uint64 // the words of the address
	maybe    filter   // covers ignored and own
	learning bool     // words go to own, not to sum
}

const (
	ones    = 0x0101010101010101
	highs   = 0x80 * ones
	lower   = 0x20 * ones
	scatter = 0x9E3779B97F4A7C15
	block   = 64
)

// read finds words 64 bytes at a time, as runs in a bit mask, so that it does not branch on each
// byte. Bytes beyond ASCII count as letters here, and words that hold them are split by readRunes.
func (h *hasher) read(text string) {
	all := unsafe.Slice(unsafe.StringData(text), len(text))
	var padded [block + 8]byte
	for at := 0; at < len(all); {
		window := &padded
		if len(all)-at >= len(padded) {
			window = (*[block + 8]byte)(all[at:])
		} else {
			clear(padded[copy(padded[:], all[at:]):])
		}
		letters, ascii := classify(window)
		// A word that touches the end of the block is left for the next.
		whole := block - bits.LeadingZeros64(^letters)
		switch {
		case whole == 0:
			whole = block
			for at+whole < len(all) && (all[at+whole] >= 0x80 || (all[at+whole]|0x20)-'a' < 26) {
				whole++
			}
			h.readRunes(text[at : at+whole])
		case ascii && !h.learning:
			h.readASCII(window, letters&(1<<whole-1))
		default:
			h.readRunes(text[at:min(at+whole, len(text))])
		}
		at += whole
	}
}

// classify returns a bit for each byte of the block that is a letter or is not ASCII.
func classify(window *[block + 8]byte) (letters uint64, ascii bool) {
	var seen uint64
	for i := 0; i < block; i += 8 {
		v := binary.LittleEndian.Uint64(window[i : i+8])
		seen |= v
		folded := v&^highs | lower
		inRange := (folded + (0x80-'a')*ones) &^ (folded + (0x7F-'z')*ones)
		letters = letters>>8 | ((inRange|v)&highs)*0x0002040810204081&(0xFF<<56)
	}
	return letters, seen&highs == 0
}

// readASCII is the hot loop. It gives what add(wordID(word)) gives for each word.
func (h *hasher) readASCII(window *[block + 8]byte, letters uint64) {
	sum := h.sum
	starts, ends := letters&^(letters<<1), letters&^(letters>>1)
	for ; starts != 0; starts, ends = starts&(starts-1), ends&(ends-1) {
		first, last := uint(bits.TrailingZeros64(starts))%block, uint(bits.TrailingZeros64(ends))%block
		var id uint64
		for ; last-first >= 8; first = (first + 8) % block {
			id = mix(id^(binary.LittleEndian.Uint64(window[first:first+8])|lower), scatter)
		}
		id = mix(id^(binary.LittleEndian.Uint64(window[first:first+8])|lower)<<((7-(last-first))*8%64), scatter)
		if !h.maybe.has(id) || !h.ignores(id) {
			sum = bits.RotateLeft64(sum, 7)*5 + id
		}
	}
	h.sum = sum
}

func (h *hasher) add(id uint64) {
	switch {
	case h.learning:
		h.own = append(h.own, id)
		h.maybe.add(id)
	case !h.maybe.has(id) || !h.ignores(id):
		h.sum = bits.RotateLeft64(h.sum, 7)*5 + id
	}
}

func (h *hasher) ignores(id uint64) bool {
	if _, own := slices.BinarySearch(h.own, id); own {
		return true
	}
	_, listed := h.ignored.words[id]
	return listed
}

func mix(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return high ^ low
}
