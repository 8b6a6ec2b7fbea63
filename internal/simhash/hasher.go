package simhash

import (
	"math"
	"math/bits"
)

// Fingerprints are stored in the index: after a change to this file, old and new ones never match.

const (
	// shingleWords is the length of a shingle. A longer one tells filled-in templates apart more
	// sharply, since each scattered difference spoils that many shingles.
	shingleWords = 6
	// minFeatures is the least on which two texts can be called the same.
	minFeatures = 24
	// subjectShare is the subject's squared weight, as a share of the text's.
	subjectShare = 0.25

	seenBits = 15
	numeral  = 0x2545f4914f6cdd1d
)

// Hasher fingerprints one text at a time, from the hashes of its words. The zero value is ready.
// It is large: keep it, and Reset it between texts.
type Hasher struct {
	// window is a rolling hash. Each word shifts it left, so the oldest word falls out at the top.
	window uint64
	// features holds each feature once: a repeated one would outvote the rest of the text.
	features []uint64
	// seen maps a feature's top bits to its place in features. It is never cleared: a stale
	// place fails the comparison.
	seen [1 << seenBits]uint32
}

// Reset starts a new text.
func (h *Hasher) Reset() {
	h.window, h.features = 0, h.features[:0]
}

// Word adds the next word.
func (h *Hasher) Word(hash uint64) {
	const shift = (64 + shingleWords - 1) / shingleWords
	h.window = h.window<<shift + hash
	h.add(h.window)
}

// Number adds a word that is a number. Shingles treat all numbers alike, and the value is one more
// feature. So a counter or a date changes little, while two tables of figures stay far apart.
func (h *Hasher) Number(hash uint64) {
	h.add(h.window ^ bits.RotateLeft64(hash, 32))
	h.Word(numeral)
}

func (h *Hasher) add(feature uint64) {
	feature = mix(feature, 0x9e3779b97f4a7c15)
	slot := &h.seen[feature>>(64-seenBits)]
	if int(*slot) < len(h.features) && h.features[*slot] == feature {
		return
	}
	*slot = uint32(len(h.features))
	h.features = append(h.features, feature)
}

// Sum returns the fingerprint of the words so far, or zero if they are too few.
//
// The subject is a hash of what the text says it is about, or zero. It weighs enough to keep
// apart two texts that fill one template with different subjects.
func (h *Hasher) Sum(subject uint64) (sum [2]uint64) {
	n := len(h.features)
	if n < minFeatures {
		return sum
	}
	weight := 0
	if subject != 0 {
		weight = int(math.Sqrt(subjectShare * float64(n)))
	}
	for half, key := range [2]uint64{0xbf58476d1ce4e5b9, 0x94d049bb133111eb} {
		lean := mix(subject, key)
		for bit, ones := range countBits(h.features, key) {
			if 2*ones-n+weight*(2*int(lean>>bit&1)-1) > 0 {
				sum[half] |= 1 << bit
			}
		}
	}
	return sum
}

// countBits counts, for each bit, the features that have it set once mixed with key.
// It counts sixteen bits at a time in 4-bit lanes, which it empties into 8-bit lanes before they overflow.
func countBits(features []uint64, key uint64) (ones [64]int) {
	const nibbles, bytes = 0x1111111111111111, 0x0f0f0f0f0f0f0f0f
	for len(features) > 0 {
		var wide [8]uint64
		for round := 0; round < 255/15 && len(features) > 0; round++ {
			var a, b, c, d uint64
			batch := features[:min(15, len(features))]
			for _, feature := range batch {
				x := mix(feature, key)
				a, b, c, d = a+x&nibbles, b+x>>1&nibbles, c+x>>2&nibbles, d+x>>3&nibbles
			}
			for i, lanes := range [...]uint64{a, b, c, d} {
				wide[i] += lanes & bytes
				wide[i+4] += lanes >> 4 & bytes
			}
			features = features[len(batch):]
		}
		for bit := range ones {
			ones[bit] += int(wide[bit%8] >> (bit &^ 7) & 0xff)
		}
	}
	return ones
}

func mix(x, key uint64) uint64 {
	hi, lo := bits.Mul64(x, key)
	return hi ^ lo
}
