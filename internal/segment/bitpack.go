package segment

import (
	"math/bits"
	"slices"
)

// Values are packed at a fixed width, lowest bit first. The readers load eight bytes at a time,
// so they need that much to follow the packed bytes.

func packedSize(n int, width uint) int { return int((uint(n)*width + 7) / 8) }

// appendWithWidth appends the least width that holds the values, and the values packed at it.
func appendWithWidth(dst []byte, values []uint32) []byte {
	var all uint32
	for _, v := range values {
		all |= v
	}
	width := bits.Len32(all)
	return appendPacked(append(dst, byte(width)), values, uint(width))
}

// appendPacked appends the low bits of each value.
func appendPacked(dst []byte, values []uint32, width uint) []byte {
	start, size := len(dst), packedSize(len(values), width)
	dst = slices.Grow(dst, size+8)
	out := dst[start : start+size+8]
	mask := uint64(1)<<width - 1
	var pending uint64
	var held, at uint
	for _, v := range values {
		pending |= uint64(v) & mask << (held & 63)
		held += width
		le.PutUint64(out[at:at+8], pending)
		at += held >> 3
		pending >>= held & 56
		held &= 7
	}
	return dst[:start+size]
}

func packedAt(data []byte, i, width uint) uint32 {
	bit := i * width
	return uint32(le.Uint64(data[bit>>3:]) >> (bit & 7) & (1<<(width&63) - 1))
}

// fourPerLoad is the greatest width at which four values fit one load, wherever in a byte they start.
const fourPerLoad = 14

// unpack fills dst with the packed values plus bias.
func unpack(dst []uint32, data []byte, width uint, bias uint32) {
	i := 0
	if width <= fourPerLoad {
		width &= 15 // tells the compiler that no shift is too long
		mask := uint64(1)<<width - 1
		for bit := uint(0); i+4 <= len(dst); i, bit = i+4, bit+4*width {
			v, out := le.Uint64(data[bit>>3:])>>(bit&7), dst[i:i+4:i+4]
			out[0] = uint32(v&mask) + bias
			out[1] = uint32(v>>width&mask) + bias
			out[2] = uint32(v>>(2*width)&mask) + bias
			out[3] = uint32(v>>(3*width)&mask) + bias
		}
	}
	for ; i < len(dst); i++ {
		dst[i] = packedAt(data, uint(i), width) + bias
	}
}

// unpackDocs fills dst with the documents that follow last, given the gaps between them.
// It returns the final one without wrapping round.
func unpackDocs(dst []uint32, data []byte, width uint, last int64) int64 {
	i := 0
	if width <= fourPerLoad {
		width &= 15 // tells the compiler that no shift is too long
		mask := int64(1)<<width - 1
		for bit := uint(0); i+4 <= len(dst); i, bit = i+4, bit+4*width {
			v, out := int64(le.Uint64(data[bit>>3:])>>(bit&7)), dst[i:i+4:i+4]
			a := last + v&mask + 1
			b := a + v>>width&mask + 1
			c := b + v>>(2*width)&mask + 1
			last = c + v>>(3*width)&mask + 1
			out[0], out[1], out[2], out[3] = uint32(a), uint32(b), uint32(c), uint32(last)
		}
	}
	for ; i < len(dst); i++ {
		last += int64(packedAt(data, uint(i), width)) + 1
		dst[i] = uint32(last)
	}
	return last
}
