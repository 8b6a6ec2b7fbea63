// Package skeleton recognises pages that a site generates from one template with no content of their own, such as
// the months of an empty calendar, or the "not found" pages for different paths.
//
// A page's skeleton is a hash of its words, leaving out numbers, dates and the words of its own URL. The frontier
// compares skeletons to find traps and soft 404s. [LooksMissing] recognises a "not found" page by its wording.
package skeleton

import (
	"encoding/binary"
	"math/bits"
	"net/url"
	"slices"
	"unsafe"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/internal/format/weburl"
)

// maxText is far longer than a calendar or an error page. A longer text is hashed as it
// stands, which is much cheaper and errs towards calling pages different.
const maxText = 64 << 10

// Hash returns a hash of the words of a page, in order, without regard to case, digits, punctuation,
// the names of months and weekdays, and the words in the path, query and route of u. Every other word
// counts. Hashes are stored, so they are the same on every machine.
func Hash(u weburl.URL, title, text string) uint64 {
	h := hasher{ignored: ignoredWords(), readingURL: true, urlWords: make([]uint64, 0, 16)}
	h.bloom = h.ignored.bloom
	uri := u.Relative()
	h.readRunes(uri)
	if plain, err := url.PathUnescape(uri); err == nil && plain != uri {
		h.readRunes(plain)
	}
	h.readingURL = false
	h.read(title)
	if len(text) > maxText {
		h.sum = extend(h.sum, xxhash.Sum64String(text))
	} else {
		h.read(text)
	}
	return join(h.sum, 0) | 1 // zero is left for "no skeleton"
}

// maxURLWords bounds the work that a long URL can cause.
const maxURLWords = 64

type hasher struct {
	sum        uint64
	ignored    *wordSet
	urlWords   []uint64    // the words of the URL
	bloom      bloomFilter // covers ignored and urlWords
	readingURL bool        // words go to urlWords, not to sum
}

const (
	ones  = 0x0101010101010101
	highs = 0x80 * ones
	lower = 0x20 * ones
	block = 64
)

// read finds words 64 bytes at a time, as runs in a bit mask, so that it does not branch on each
// byte. Bytes beyond ASCII count as letters here, and words that hold them are split by readRunes.
func (h *hasher) read(text string) {
	all := unsafe.Slice(unsafe.StringData(text), len(text))
	var padded [block + 16]byte
	for at := 0; at < len(all); {
		window := &padded
		if len(all)-at >= len(padded) {
			window = (*[block + 16]byte)(all[at:])
		} else {
			clear(padded[copy(padded[:], all[at:]):])
		}
		letters := classify(window)
		// A word that touches the end of the block is left for the next.
		whole := block - bits.LeadingZeros64(^letters)
		if whole > 0 {
			h.readWords(window, letters&(1<<whole-1), text[at:])
		} else {
			whole = block
			for at+whole < len(all) && (all[at+whole] >= 0x80 || (all[at+whole]|0x20)-'a' < 26) {
				whole++
			}
			h.readRunes(text[at : at+whole])
		}
		at += whole
	}
}

// classify returns a bit for each byte of the block that is a letter or is not ASCII.
func classify(w *[block + 16]byte) uint64 {
	return classify8(w[0:]) | classify8(w[8:])<<8 | classify8(w[16:])<<16 | classify8(w[24:])<<24 |
		classify8(w[32:])<<32 | classify8(w[40:])<<40 | classify8(w[48:])<<48 | classify8(w[56:])<<56
}

func classify8(b []byte) uint64 {
	v := binary.LittleEndian.Uint64(b)
	folded := v&^highs | lower
	inRange := (folded + (0x80-'a')*ones) &^ (folded + (0x7F-'z')*ones)
	return (inRange | v) & highs * 0x0002040810204081 >> 56 // gathers the eight high bits
}

// wordMasks[n-1] keeps the first n of sixteen bytes.
var wordMasks = func() (masks [16][2]uint64) {
	for i := range masks {
		masks[i] = [2]uint64{1<<(8*(i+1)) - 1, 1<<(8*max(0, i-7)) - 1}
	}
	return masks
}()

// readWords is the hot loop: for a short ASCII word it does what readRunes would, in two loads.
// The window holds the start of text.
func (h *hasher) readWords(window *[block + 16]byte, letters uint64, text string) {
	starts, ends := letters&^(letters<<1), letters&^(letters>>1)
	for ; starts != 0; starts, ends = starts&(starts-1), ends&(ends-1) {
		first, last := uint(bits.TrailingZeros64(starts))%block, uint(bits.TrailingZeros64(ends))
		mask := &wordMasks[(last-first)%16]
		head := (binary.LittleEndian.Uint64(window[first:first+8]) | lower) & mask[0]
		tail := (binary.LittleEndian.Uint64(window[first+8:first+16]) | lower) & mask[1]
		switch id := join(head, tail); {
		case (head|tail)&highs|uint64(last-first)/16 != 0:
			h.readRunes(text[first : last+1])
		case !h.bloom.has(id) || !h.ignores(id):
			h.sum = extend(h.sum, id)
		}
	}
}

func (h *hasher) add(id uint64) {
	switch {
	case h.readingURL && len(h.urlWords) == maxURLWords:
	case h.readingURL:
		if !slices.Contains(h.urlWords, id) {
			h.urlWords = append(h.urlWords, id)
			h.bloom.add(id)
		}
	case !h.bloom.has(id) || !h.ignores(id):
		h.sum = extend(h.sum, id)
	}
}

func (h *hasher) ignores(id uint64) bool {
	if slices.Contains(h.urlWords, id) {
		return true
	}
	_, listed := h.ignored.words[id]
	return listed
}

// join hashes sixteen bytes.
func join(head, tail uint64) uint64 {
	high, low := bits.Mul64(head^0xA0761D6478BD642F, tail^0x9E3779B97F4A7C15)
	return high ^ low
}

func extend(sum, id uint64) uint64 { return bits.RotateLeft64(sum, 7)*5 + id }
