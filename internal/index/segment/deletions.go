package segment

import (
	"hash/crc32"
	"iter"
	"math/bits"
	"os"
	"path/filepath"
	"slices"
)

// A deletions file is: magic, version | one bit for each document | CRC.
const deletionsMagic = "SEINEDEL"

// Deletions is the set of deleted documents of one segment. The zero value is empty.
type Deletions struct {
	bits  []uint64
	count uint32
}

// Has reports whether a document is deleted.
func (d *Deletions) Has(doc uint32) bool {
	return int(doc/64) < len(d.bits) && d.bits[doc/64]>>(doc%64)&1 != 0
}

// Len returns the number of deleted documents.
func (d *Deletions) Len() uint32 { return d.count }

// Add deletes a document.
func (d *Deletions) Add(doc uint32) {
	if d.Has(doc) {
		return
	}
	d.bits = append(d.bits, make([]uint64, max(0, int(doc/64)+1-len(d.bits)))...)
	d.bits[doc/64] |= 1 << (doc % 64)
	d.count++
}

// Clone returns a copy that later additions do not change.
func (d *Deletions) Clone() Deletions { return Deletions{slices.Clone(d.bits), d.count} }

// Next returns the first deleted document that is not less than doc, or End.
func (d *Deletions) Next(doc uint32) uint32 {
	for ; int(doc/64) < len(d.bits); doc = doc&^63 + 64 {
		if rest := d.bits[doc/64] >> (doc % 64); rest != 0 {
			return doc + uint32(bits.TrailingZeros64(rest))
		}
	}
	return End
}

// All yields the deleted documents in order.
func (d *Deletions) All() iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for doc := d.Next(0); doc != End && yield(doc); {
			doc = d.Next(doc + 1)
		}
	}
}

// WriteFile saves the set.
func (d *Deletions) WriteFile(path string) error {
	data := appendHeader(make([]byte, 0, headerSize+8*len(d.bits)+4), deletionsMagic, FirstFormat)
	for _, word := range d.bits {
		data = le.AppendUint64(data, word)
	}
	return os.WriteFile(path, le.AppendUint32(data, crc32.Checksum(data, castagnoli)), 0o644)
}

// ReadDeletions loads the set that WriteFile saved. docs is the number of documents in its segment.
func ReadDeletions(path string, docs uint32) (Deletions, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return Deletions{}, err
	}
	name := filepath.Base(path)
	if _, err := readHeader(name, data, deletionsMagic, headerSize+4, FirstFormat); err != nil {
		return Deletions{}, err
	}
	if err := verifyChecksum(name, data); err != nil {
		return Deletions{}, err
	}
	var d Deletions
	for data = data[headerSize : len(data)-4]; len(data) >= 8; data = data[8:] {
		d.bits = append(d.bits, le.Uint64(data))
		d.count += uint32(bits.OnesCount64(le.Uint64(data)))
	}
	if d.Next(docs) != End {
		return Deletions{}, damaged(name, "it belongs to another segment")
	}
	return d, nil
}
