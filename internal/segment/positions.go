package segment

import "slices"

// chunkSize is how many position gaps are packed at one width. A full chunk takes 4*width bytes.
const chunkSize = 32

// A positionCursor finds a document's positions among those of its block, decoding no others.
type positionCursor struct {
	ready  bool
	widths []byte
	chunks []byte
	total  int  // of positions in the block
	index  int  // a document of the block ...
	first  uint // ... and how many positions come before its own
	chunk  uint // a chunk at or before the one that holds first ...
	at     uint // ... and its offset in chunks
}

// Positions appends the positions of the term in the current document to dst, in order.
// The same position may come twice. Only text fields have positions.
func (p *Postings) Positions(dst []uint32) []uint32 {
	c := &p.positions
	if p.count == 0 || !c.ready && !p.openPositions() {
		return dst
	}
	for ; c.index < p.index; c.index++ {
		c.first += uint(p.freqs[c.index])
	}
	for ; c.chunk < c.first/chunkSize; c.chunk++ {
		c.at += 4 * uint(c.widths[c.chunk])
	}
	start, n := len(dst), int(p.freqs[p.index])
	dst = slices.Grow(dst, n)[:start+n]
	position, at, skip := uint32(0), c.at, c.first%chunkSize
	for out, chunk := dst[start:], c.chunk; len(out) > 0; chunk++ {
		width, take := uint(c.widths[chunk]), min(uint(len(out)), chunkSize-skip)
		if width > 32 || at+(skip+take)*width/8+8 > uint(len(c.chunks)) {
			p.fail()
			return dst[:start]
		}
		data := c.chunks[at:]
		for i := range out[:take] {
			position += packedAt(data, skip+uint(i), width)
			out[i] = position
		}
		out, at, skip = out[take:], at+4*width, 0
	}
	return dst
}

func (p *Postings) openPositions() bool {
	if p.info.field >= TextFields {
		return false
	}
	p.decodeFreqs()
	var total uint64
	for _, freq := range p.freqs[:p.count] {
		total += uint64(freq)
	}
	data := p.freqData[packedSize(p.count, p.freqWidth):]
	chunks := (total + chunkSize - 1) / chunkSize
	if chunks > min(p.info.size, uint64(len(data))) {
		p.fail()
		return false
	}
	p.positions = positionCursor{ready: true, widths: data[:chunks], chunks: data[chunks:], total: int(total)}
	return true
}

// blockPositionGaps decodes the position gaps of the whole block into the memory of buf.
func (p *Postings) blockPositionGaps(buf []uint32) (gaps []uint32, ok bool) {
	if !p.openPositions() {
		return buf, false
	}
	c := &p.positions
	gaps = slices.Grow(buf[:0], c.total)[:c.total]
	at := 0
	for i, width := range c.widths {
		chunk := gaps[i*chunkSize : min((i+1)*chunkSize, len(gaps))]
		if width > 32 || at+packedSize(len(chunk), uint(width))+8 > len(c.chunks) {
			p.fail()
			return gaps, false
		}
		unpack(chunk, c.chunks[at:], uint(width), 0)
		at += 4 * int(width)
	}
	return gaps, true
}

// appendPositions appends the position gaps of one block.
func appendPositions(dst []byte, gaps []uint32) []byte {
	widthAt := len(dst)
	dst = append(dst, make([]byte, (len(gaps)+chunkSize-1)/chunkSize)...)
	for chunk := range slices.Chunk(gaps, chunkSize) {
		width := bitWidth(chunk)
		dst[widthAt] = byte(width)
		dst = appendPacked(dst, chunk, width)
		widthAt++
	}
	return dst
}
