// Package simhash fingerprints a text so that texts that are nearly the same get nearly the same bits.
//
// Each feature of a text is hashed to 128 bits, and each bit of the fingerprint is the features'
// majority vote (Charikar's SimHash). Two fingerprints then differ in about 128·θ/π bits, where θ
// is the angle between the two sets of features.
package simhash

import "math/bits"

// maxDistance is the number of bits in which two fingerprints may differ and still be near.
// It lies at a cosine of 0.88.
const maxDistance = 20

// Near reports whether two fingerprints come from nearly the same text. Zero is near nothing.
func Near(a, b [2]uint64) bool {
	if a == [2]uint64{} || b == [2]uint64{} {
		return false
	}
	return bits.OnesCount64(a[0]^b[0])+bits.OnesCount64(a[1]^b[1]) <= maxDistance
}
