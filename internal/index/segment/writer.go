package segment

import (
	"encoding/json"
	"errors"
	"hash/crc32"
	"math/bits"
	"os"
	"slices"
)

// writeBufferSize is how many bytes a Writer buffers before it writes them to the file.
const writeBufferSize = 256 << 10

// A Writer encodes one segment file from front to back, for a flush and a merge alike. It knows
// the format and nothing else: the caller analyses, inverts and sorts. Call, in this order:
//
//  1. AddDocument or CopyDocument for each document, then EndDocuments;
//  2. StartField for each Field, and write its terms with the [FieldWriter];
//  3. WriteNumbers for each Number;
//  4. WriteLabels for each Label;
//  5. AddID for each ID;
//  6. Finish, or Abort at any time before.
//
// A Writer remembers its first write error, which Err and Finish report.
type Writer struct {
	file       *os.File
	format     Format
	buf        []byte
	written    uint64
	crc        uint32
	err        error
	storedEnds []uint64 // where each stored document ends, until EndDocuments
	footer     footer
}

// Create starts a segment file, which must not exist. It reuses the memory of buf, which may be nil.
// The format must be able to hold all the documents that will be added.
func Create(path string, format Format, buf []byte) (*Writer, error) {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return nil, err
	}
	fields, numbers := format.sections()
	return &Writer{
		file: f, format: format, buf: appendHeader(buf[:0], segmentMagic, format),
		footer: footer{TermIndexes: make([]termIndexRef, len(fields)), Numbers: make([]columnRef, numbers)},
	}, nil
}

// AddDocument stores the next document. links, which are sorted and distinct, and compressedText
// take the place of d's own links and text.
func (w *Writer) AddDocument(d *Document, links []uint64, compressedText []byte) {
	w.buf = appendStored(w.buf, w.format, d, links, compressedText)
	w.endDocument()
}

// CopyDocument stores a document of another segment as the next one, without decoding it.
func (w *Writer) CopyDocument(from *Segment, doc uint32) {
	if from.format < DetailsFormat && w.format >= DetailsFormat {
		w.buf = appendPrefixed(w.buf, "") // it has no details
	}
	w.buf = append(w.buf, from.stored.get(doc)...)
	w.endDocument()
}

func (w *Writer) endDocument() {
	w.storedEnds = append(w.storedEnds, w.offset()-uint64(headerSize))
	w.flushIfFull()
}

// EndDocuments ends the stored documents, which come straight after the header.
func (w *Writer) EndDocuments() {
	w.footer.Docs = uint32(len(w.storedEnds))
	w.footer.Stored = bytesColumnRef{uint64(headerSize), w.writeColumn(w.storedEnds)}
	w.storedEnds = nil
}

// WriteNumbers writes a numeric column, given one value for each document.
func (w *Writer) WriteNumbers(n Number, values []uint64) {
	if int(n) < len(w.footer.Numbers) {
		w.footer.Numbers[n] = w.writeColumn(values)
	}
}

// WriteLabels writes a string column. b cannot be used afterwards.
func (w *Writer) WriteLabels(l Label, b *LabelsBuilder) {
	sorted := slices.Clone(b.values)
	slices.Sort(sorted)
	var data []byte
	ends, ordinals := make([]uint64, len(sorted)), make([]uint64, len(sorted))
	for ordinal, value := range sorted {
		data = append(data, value...)
		ends[ordinal], ordinals[b.ids[value]] = uint64(len(data)), uint64(ordinal)
	}
	for doc, id := range b.docs {
		b.docs[doc] = ordinals[id]
	}
	w.footer.Labels[l] = labelsRef{w.writeBytesColumn(data, ends), w.writeColumn(b.docs)}
}

// AddID writes the next entry of the ID table. Entries must come in order of hash.
func (w *Writer) AddID(entry IDEntry) {
	if w.footer.IDs.Rows == 0 {
		w.footer.IDs.At = w.offset()
	}
	w.footer.IDs.Rows++
	w.buf = appendIDEntry(w.buf, entry)
	w.flushIfFull()
}

// Finish completes the file and opens it for reading. On failure it removes the file.
func (w *Writer) Finish() (*Segment, error) {
	footer, _ := json.Marshal(w.footer) // plain numbers cannot fail
	w.buf = le.AppendUint32(append(w.buf, footer...), uint32(len(footer)))
	w.buf = le.AppendUint32(w.buf, crc32.Checksum(footer, castagnoli))
	w.flush()
	w.buf = le.AppendUint32(w.buf, w.crc)
	w.flush()
	var s *Segment
	err := errors.Join(w.err, w.file.Close())
	if err == nil {
		s, err = Open(w.file.Name())
	}
	if err != nil {
		_ = os.Remove(w.file.Name())
	}
	return s, err
}

// Abort removes the unfinished file.
func (w *Writer) Abort() error { return errors.Join(w.file.Close(), os.Remove(w.file.Name())) }

// Err returns the first write error, so that a long merge can stop early.
func (w *Writer) Err() error { return w.err }

// Buffer returns the write buffer, for the next Create to reuse. Call it after Finish or Abort.
func (w *Writer) Buffer() []byte { return w.buf }

func (w *Writer) offset() uint64 { return w.written + uint64(len(w.buf)) }

func (w *Writer) flushIfFull() {
	if len(w.buf) >= writeBufferSize {
		w.flush()
	}
}

func (w *Writer) flush() {
	if w.err == nil {
		w.crc = crc32.Update(w.crc, castagnoli, w.buf)
		_, w.err = w.file.Write(w.buf)
	}
	w.written, w.buf = w.offset(), w.buf[:0]
}

func (w *Writer) writeColumn(values []uint64) columnRef {
	ref, all := columnRef{At: w.offset(), Rows: uint32(len(values))}, uint64(1)
	for _, v := range values {
		all |= v
		ref.Sum += v
	}
	ref.Width = uint8((bits.Len64(all) + 7) / 8)
	for _, v := range values {
		w.buf = le.AppendUint64(w.buf, v)[:len(w.buf)+int(ref.Width)]
		w.flushIfFull()
	}
	return ref
}

func (w *Writer) writeBytesColumn(data []byte, ends []uint64) bytesColumnRef {
	at := w.offset()
	w.buf = append(w.buf, data...)
	return bytesColumnRef{at, w.writeColumn(ends)}
}
