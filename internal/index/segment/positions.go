package segment

import "slices"

// A positionReader finds a document's positions among those of its block.
type positionReader struct {
	ready bool
	gaps  pforReader
	index int // a document of the block
	first int // how many of the block's positions come before that document's
}

// Positions appends the positions of the term in the current document to dst, in order.
// The same position may come twice. Only text fields have positions.
func (p *Postings) Positions(dst []uint32) []uint32 {
	c := &p.positions
	if p.count == 0 || !c.ready && !p.openPositions() {
		return dst
	}
	for ; c.index < p.index; c.index++ {
		c.first += int(p.freqs[c.index])
	}
	position := uint32(0)
	for i, end := c.first, c.first+int(p.freqs[p.index]); i < end; i++ {
		if !c.gaps.seek(i) {
			p.fail()
			break
		}
		position += c.gaps.at(i)
		dst = append(dst, position)
	}
	return dst
}

func (p *Postings) openPositions() bool {
	if p.info.field >= PositionalFields {
		return false
	}
	p.decodeFreqs()
	var total uint64
	for _, freq := range p.freqs[:p.count] {
		total += uint64(freq)
	}
	c := &p.positions
	c.index, c.first = 0, 0
	c.ready = total/chunkSize <= p.info.size && c.gaps.open(p.freqData[packedSize(p.count, p.freqWidth):], total)
	if !c.ready {
		p.fail()
	}
	return c.ready
}

// BlockPositionGaps decodes the position gaps of the whole block into the memory of buf, in the form
// that a FieldWriter takes. If ok is false, Err says why.
func (p *Postings) BlockPositionGaps(buf []uint32) (gaps []uint32, ok bool) {
	if !p.openPositions() {
		return buf, false
	}
	reader := &p.positions.gaps
	gaps = slices.Grow(buf[:0], reader.length)[:reader.length]
	if ok = reader.readAll(gaps); !ok {
		p.fail()
	}
	return gaps, ok
}
