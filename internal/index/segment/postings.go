package segment

import "math"

// End is the document number of an exhausted iterator.
const End = math.MaxUint32

// BlockSize is the number of documents in a block of postings. A term's last block may have fewer.
const BlockSize = 128

// searchStride is how many documents Advance compares at a time.
const searchStride = 8

// A term's postings are its blocks and then, if there are several, a skip table:
//
//	block:      document gaps minus one | width, packed frequencies minus one | position gaps (PFor)
//	skip entry: last document | offset of the block | impacts
//
// The impacts of the whole term follow the table. Fields without positions have only the document
// gaps, and skip entries without impacts.
const skipHeaderSize = 8

// gapsArePacked reports whether a block's document gaps are bit-packed at one width, which decodes
// fastest. Otherwise they use PFor, which is smallest.
func gapsArePacked(f Field, count int) bool { return f < PositionalFields && count == BlockSize }

func skipEntrySize(f Field) int {
	if f < PositionalFields {
		return skipHeaderSize + impactsSize
	}
	return skipHeaderSize
}

// Postings iterates over the documents that contain a term, deleted ones included, in rising order.
// It starts before the first: call Next or Advance before anything that reads the current document.
// It is large, so keep it by pointer, and reuse it with Reset.
type Postings struct {
	doc   uint32
	index int // of doc in docs
	count int // of documents in the current block
	block int // the current block, or -1

	segment   *Segment
	info      TermInfo
	data      []byte // from the first block to the end of the file
	skips     []byte
	skipSize  int
	blocks    int
	shallow   int // the block that BlockImpacts looked at last
	freqData  []byte
	freqWidth uint
	hasFreqs  bool // freqs is decoded
	positions positionReader
	impacts   competitiveImpacts
	err       error

	docs  [BlockSize + searchStride]uint32 // padded with End, so that Advance needs no bounds test
	freqs [BlockSize]uint32
}

// Postings returns an iterator for a term found in this segment. An absent term has no documents.
func (s *Segment) Postings(t TermInfo) *Postings {
	p := new(Postings)
	p.Reset(s, t)
	return p
}

// Reset points the iterator at another term.
func (p *Postings) Reset(s *Segment, t TermInfo) {
	p.doc, p.index, p.count, p.block, p.shallow, p.err = 0, 0, 0, -1, 0, nil
	p.segment, p.info, p.data, p.skips = s, t, s.data[t.at:], nil
	p.blocks = int((uint64(t.DocFreq) + BlockSize - 1) / BlockSize)
	p.skipSize = skipEntrySize(t.field)
	if p.blocks > 1 {
		size := uint64(p.blocks*p.skipSize + p.skipSize - skipHeaderSize)
		if size > t.size {
			p.fail()
			return
		}
		p.skips = p.data[t.size-size : t.size]
	}
}

// DocFreq returns the number of documents in the postings, deleted ones included.
func (p *Postings) DocFreq() uint32 { return p.info.DocFreq }

// Doc returns the current document, or End.
func (p *Postings) Doc() uint32 { return p.doc }

// Err reports damage that ended the iteration early.
func (p *Postings) Err() error { return p.err }

// Next moves to the next document and returns it, or End.
func (p *Postings) Next() uint32 {
	p.index++
	if p.index >= p.count {
		return p.NextBlock()
	}
	p.doc = p.docs[p.index%BlockSize]
	return p.doc
}

// NextBlock moves to the first document of the next block and returns it, or End.
func (p *Postings) NextBlock() uint32 { return p.load(p.block + 1) }

// Advance moves to the first document that is not less than target and returns it, or End.
// It never moves back.
func (p *Postings) Advance(target uint32) uint32 {
	for p.count == 0 || p.docs[p.count-1] < target {
		if p.load(p.findBlock(p.block+1, target)) == End {
			return End
		}
	}
	i := p.index
	for p.docs[i+searchStride] < target {
		i += searchStride
	}
	// Counting takes no branch that could be mispredicted.
	d, t := (*[searchStride]uint32)(p.docs[i:]), uint64(target)
	below := func(doc uint32) uint64 { return (uint64(doc) - t) >> 63 }
	i += int(below(d[0]) + below(d[1]) + below(d[2]) + below(d[3]) + below(d[4]) + below(d[5]) + below(d[6]) + below(d[7]))
	p.index, p.doc = i, p.docs[i]
	return p.doc
}

// Freq returns how often the term occurs in the current document: always 1 in Words and Links.
func (p *Postings) Freq() uint32 { return packedAt(p.freqData, uint(p.index), p.freqWidth) + 1 }

// Block returns the current document and those after it in its block, with their frequencies,
// for scoring in bulk. The slices are valid until the iterator leaves the block.
func (p *Postings) Block() (docs, freqs []uint32) {
	p.decodeFreqs()
	return p.docs[p.index:p.count], p.freqs[p.index:p.count]
}

// BlockDocs is Block without the cost of the frequencies.
func (p *Postings) BlockDocs() []uint32 { return p.docs[p.index:p.count] }

func (p *Postings) decodeFreqs() {
	if !p.hasFreqs {
		unpack(p.freqs[:p.count], p.freqData, p.freqWidth, 1)
		p.hasFreqs = true
	}
}

func (p *Postings) lastDocOf(block int) uint32 { return le.Uint32(p.skips[block*p.skipSize:]) }

// findBlock returns the first block, from the given one on, that may contain target or a later document.
func (p *Postings) findBlock(from int, target uint32) int {
	if p.skips == nil || from >= p.blocks || p.lastDocOf(from) >= target {
		return from
	}
	low, high := from, from+1 // low ends before target
	for step := 2; high < p.blocks && p.lastDocOf(high) < target; step *= 2 {
		low, high = high, high+step
	}
	for high = min(high, p.blocks); low+1 < high; {
		if middle := (low + high) / 2; p.lastDocOf(middle) < target {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// load decodes a block's documents and moves to the first.
func (p *Postings) load(block int) uint32 {
	if block >= p.blocks {
		p.doc, p.index, p.count, p.block = End, 0, 0, p.blocks
		return End
	}
	at, last := uint64(0), int64(-1)
	if block > 0 {
		at, last = uint64(le.Uint32(p.skips[block*p.skipSize+4:])), int64(p.lastDocOf(block-1))
	}
	if at >= p.info.size || p.count > 0 && last < int64(p.docs[p.count-1]) {
		return p.fail()
	}
	count := min(BlockSize, int(p.info.DocFreq)-block*BlockSize)
	size, ok := p.decodeDocs(p.docs[:count], p.data[at:], last)
	at += uint64(size)
	if !ok || at > p.info.size {
		return p.fail()
	}
	p.freqData, p.freqWidth = p.data[at:], 0
	if p.info.field < PositionalFields {
		p.freqData, p.freqWidth = p.data[at+1:], uint(p.data[at])
		if p.freqWidth > 31 || at+1+uint64(packedSize(count, p.freqWidth)) > p.info.size {
			return p.fail()
		}
	}
	*(*[searchStride]uint32)(p.docs[count:]) = [searchStride]uint32{End, End, End, End, End, End, End, End}
	p.doc, p.index, p.count, p.block = p.docs[0], 0, count, block
	p.hasFreqs, p.positions.ready = false, false
	return p.doc
}

// decodeDocs fills docs with those that follow last, and returns how many bytes it read.
func (p *Postings) decodeDocs(docs []uint32, data []byte, last int64) (size int, ok bool) {
	if gapsArePacked(p.info.field, len(docs)) {
		width := uint(data[0])
		size = 1 + packedSize(len(docs), width)
		if width > 32 || size+8 > len(data) {
			return size, false
		}
		return size, unpackDocs((*[BlockSize]uint32)(docs), data[1:], width, last) < int64(p.segment.docs)
	}
	var gaps pforReader
	if !gaps.open(data, uint64(len(docs))) || !gaps.readAll(docs) {
		return 0, false
	}
	for i, gap := range docs {
		last += int64(gap) + 1
		docs[i] = uint32(last)
	}
	return gaps.size(), last < int64(p.segment.docs)
}

func (p *Postings) fail() uint32 {
	p.err = damaged(p.segment.name, "postings of field "+p.info.field.String()+" are unreadable")
	p.blocks, p.skips = 0, nil
	return p.load(0)
}
