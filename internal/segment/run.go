package segment

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// A run is a list of numbers of very mixed sizes, such as the gaps between positions. Its length
// is known from elsewhere. Up to shortRun numbers are plain varints. More are cut into chunks:
//
//	run:   a chunkHead for each chunk | chunks
//	chunk: the low bits of every number | a bit for each that has more | the high bits of those
//
// Any stretch of a run can be read without decoding the rest.
const (
	shortRun  = 4
	chunkSize = 32
)

// A chunkHead holds the low width (5 bits), how many numbers exceed it (5) and their high width (6).
type chunkHead uint16

func (h chunkHead) lowWidth() uint  { return uint(h & 31) }
func (h chunkHead) outliers() int   { return int(h >> 5 & 31) }
func (h chunkHead) highWidth() uint { return uint(h >> 10) }

// size returns the bytes of a chunk of n numbers.
func (h chunkHead) size(n int) int {
	return packedSize(n, h.lowWidth()) + packedSize(n, min(h.highWidth(), 1)) + packedSize(h.outliers(), h.highWidth())
}

// appendRun appends numbers that are less than 2³¹.
func appendRun(dst []byte, values []uint32) []byte {
	if len(values) <= shortRun {
		for _, v := range values {
			dst = binary.AppendUvarint(dst, uint64(v))
		}
		return dst
	}
	headAt := len(dst)
	dst = append(dst, make([]byte, (len(values)+chunkSize-1)/chunkSize*2)...)
	for chunk := range slices.Chunk(values, chunkSize) {
		head := bestHead(chunk)
		le.PutUint16(dst[headAt:], uint16(head))
		headAt += 2
		dst = appendChunk(dst, chunk, head)
	}
	return dst
}

// bestHead finds the split into low and high bits that takes least room.
func bestHead(chunk []uint32) chunkHead {
	var ofWidth [33]uint8
	var all uint32
	for _, v := range chunk {
		ofWidth[bits.Len32(v)]++
		all |= v
	}
	n, width := len(chunk), bits.Len32(all)
	best, least, outliers := width, n*width, 0
	for low := width - 1; low >= 0 && outliers < n*3/4; low-- {
		outliers += int(ofWidth[low+1])
		if size := n*(low+1) + outliers*(width-low) + 4; size < least { // 4 for padding
			best, least = low|outliers<<5|(width-low)<<10, size
		}
	}
	return chunkHead(best)
}

func appendChunk(dst []byte, chunk []uint32, h chunkHead) []byte {
	low := h.lowWidth()
	if dst = appendPacked(dst, chunk, low); h.outliers() == 0 {
		return dst
	}
	var highs [chunkSize]uint32
	var flags, n uint32
	for i, v := range chunk {
		highs[n%chunkSize] = v >> low
		exceeds := -(v >> low) >> 31
		flags |= exceeds << (i % chunkSize)
		n += exceeds
	}
	dst = le.AppendUint32(dst, flags)[:len(dst)+packedSize(len(chunk), 1)]
	return appendPacked(dst, highs[:n], h.highWidth())
}

// A runReader reads stretches of a run, and is quickest going forwards.
type runReader struct {
	length int
	heads  []byte // empty for a short run
	chunks []byte // to the end of the file
	chunk  int    // the chunk that was read last ...
	at     int    // ... and its offset; for a short run, its size
	short  [shortRun]uint32
}

func (r *runReader) open(data []byte, length uint64) (ok bool) {
	r.length, r.heads, r.chunk, r.at = int(length), nil, 0, 0
	if length <= shortRun {
		c := cursor{data: data}
		for i := range length {
			r.short[i] = uint32(c.uvarint())
		}
		r.at = len(data) - len(c.data)
		return !c.failed
	}
	size := (length + chunkSize - 1) / chunkSize * 2
	if size > uint64(len(data)) {
		return false
	}
	r.heads, r.chunks = data[:size], data[size:]
	return true
}

func (r *runReader) head() chunkHead { return chunkHead(le.Uint16(r.heads[2*r.chunk:])) }

// read fills dst with the numbers from the given index on.
func (r *runReader) read(dst []uint32, from int) (ok bool) {
	if r.heads == nil {
		copy(dst, r.short[from:])
		return true
	}
	if from/chunkSize < r.chunk {
		r.chunk, r.at = 0, 0
	}
	for len(dst) > 0 {
		for ; r.chunk < from/chunkSize; r.chunk++ {
			r.at += r.head().size(chunkSize)
		}
		h, n, skip := r.head(), min(chunkSize, r.length-r.chunk*chunkSize), uint(from)%chunkSize
		if r.at+h.size(n)+8 > len(r.chunks) {
			return false
		}
		take := min(len(dst), n-int(skip))
		if !readChunk(dst[:take], r.chunks[r.at:], h, n, skip) {
			return false
		}
		dst, from = dst[take:], from+take
	}
	return true
}

// size returns the bytes of a run that has been read to its end.
func (r *runReader) size() int {
	if r.heads == nil {
		return r.at
	}
	return len(r.heads) + r.at + r.head().size(r.length-r.chunk*chunkSize)
}

// readChunk fills dst from a chunk of n numbers, leaving out the first skip.
func readChunk(dst []uint32, data []byte, h chunkHead, n int, skip uint) (ok bool) {
	low, high := h.lowWidth(), h.highWidth()
	unpack(dst, data, skip, low, 0)
	if high == 0 {
		return true
	}
	data = data[packedSize(n, low):]
	flags := le.Uint32(data) & (1<<n - 1)
	if bits.OnesCount32(flags) != h.outliers() {
		return false
	}
	data = data[packedSize(n, 1):]
	next := uint(bits.OnesCount32(flags & (1<<skip - 1)))
	for set := flags >> skip & (1<<len(dst) - 1); set != 0; set &= set - 1 {
		dst[bits.TrailingZeros32(set)] |= packedAt(data, next, high) << low
		next++
	}
	return true
}
