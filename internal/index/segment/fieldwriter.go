package segment

import (
	"encoding/binary"
	"slices"
)

// A FieldWriter writes the postings and term dictionary of one field. For each term, in byte order,
// call AddPosting for each document in rising order and then EndTerm. Call EndField last.
//
// Each block of the dictionary follows the postings of its terms. So the writer keeps in memory only
// one block of each, one term's skip table, and the first term of each dictionary block.
type FieldWriter struct {
	// PositionGaps collects the positions of the current block of a text field. Before AddPosting, append
	// the document's first position and then the difference from each position to the next.
	// It is a field so that the inner loop of indexing can append in place.
	PositionGaps []uint32

	out   *Writer
	field Field

	// The current block of postings.
	count   int
	gaps    [BlockSize]uint32
	freqs   [BlockSize]uint32 // each minus one
	lengths [BlockSize]uint32

	// The current term.
	termAt       uint64
	docs         uint32
	nextDoc      uint32 // one past the last added
	skips        []byte
	blockImpacts competitiveImpacts
	termImpacts  competitiveImpacts

	// The term dictionary.
	terms         uint32
	previous      []byte
	block         []byte
	firstTerms    []byte
	firstTermEnds []uint64
	blockOffsets  []uint64
}

// StartField begins the postings and term dictionary of a field.
func (w *Writer) StartField(f Field) *FieldWriter {
	return &FieldWriter{out: w, field: f, termAt: w.offset()}
}

// AddPosting adds a document to the current term. freq is how often the term occurs in it, and length
// is the length of its field. Only text fields use those two.
func (w *FieldWriter) AddPosting(doc, freq, length uint32) {
	i := w.count % BlockSize
	w.gaps[i], w.freqs[i], w.lengths[i] = doc-w.nextDoc, freq-1, length
	w.nextDoc = doc + 1
	w.count++
	if w.count == BlockSize {
		w.writeBlock()
	}
}

func (w *FieldWriter) writeBlock() {
	gaps, freqs := w.gaps[:w.count], w.freqs[:w.count]
	w.docs += uint32(w.count)
	if w.docs >= BlockSize {
		w.addSkip()
	}
	if gapsArePacked(w.field, w.count) {
		w.out.buf = appendWithWidth(w.out.buf, gaps)
	} else {
		w.out.buf = appendPFor(w.out.buf, gaps)
	}
	if w.field < PositionalFields {
		w.out.buf = appendPFor(appendWithWidth(w.out.buf, freqs), w.PositionGaps)
	}
	w.count, w.PositionGaps = 0, w.PositionGaps[:0]
	w.out.flushIfFull()
}

func (w *FieldWriter) addSkip() {
	w.skips = le.AppendUint32(le.AppendUint32(w.skips, w.nextDoc-1), uint32(w.out.offset()-w.termAt))
	if w.field >= PositionalFields {
		return
	}
	for i, freq := range w.freqs[:w.count] {
		w.blockImpacts.add(Impact{freq + 1, w.lengths[i]})
	}
	for _, n := range w.blockImpacts {
		w.termImpacts.add(n)
	}
	w.skips = w.blockImpacts.encode(w.skips)
}

// EndTerm names the term whose postings were just added. A term without postings is left out.
func (w *FieldWriter) EndTerm(term []byte) {
	if w.count > 0 {
		w.writeBlock()
	}
	if w.docs == 0 {
		return
	}
	if w.docs > BlockSize {
		w.out.buf = append(w.out.buf, w.skips...)
		if w.field < PositionalFields {
			w.out.buf = w.termImpacts.encode(w.out.buf)
		}
	}
	if w.terms%termsPerBlock == 0 {
		w.firstTerms = append(w.firstTerms, term...)
		w.firstTermEnds = append(w.firstTermEnds, uint64(len(w.firstTerms)))
		w.block, w.previous = binary.AppendUvarint(w.block, w.termAt), w.previous[:0]
	}
	shared := commonPrefix(w.previous, asString(term))
	w.block = append(appendPair(w.block, uint64(len(term)-shared), uint64(shared), sharedBits), term[shared:]...)
	w.block = appendPair(w.block, w.out.offset()-w.termAt, uint64(w.docs-1), docsBits)
	w.previous = append(w.previous[:0], term...)
	w.terms++
	if w.terms%termsPerBlock == 0 {
		w.writeDictionaryBlock()
	}
	w.termAt, w.docs, w.nextDoc, w.skips, w.termImpacts = w.out.offset(), 0, 0, w.skips[:0], w.termImpacts[:0]
}

func (w *FieldWriter) writeDictionaryBlock() {
	w.blockOffsets = append(w.blockOffsets, w.out.offset())
	w.out.buf, w.block = append(w.out.buf, w.block...), w.block[:0]
}

// EndField completes the field.
func (w *FieldWriter) EndField() {
	if len(w.block) > 0 {
		w.writeDictionaryBlock()
	}
	fields, _ := w.out.format.sections()
	if i := slices.Index(fields, w.field); i >= 0 { // a field that the format lacks has no terms
		w.out.footer.TermIndexes[i] = termIndexRef{w.terms, w.out.writeBytesColumn(w.firstTerms, w.firstTermEnds), w.out.writeColumn(w.blockOffsets)}
	}
}
