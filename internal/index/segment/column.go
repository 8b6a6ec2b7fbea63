package segment

import (
	"sort"
	"time"
)

// A Column stores one number for each document, in as few bytes as the largest needs.
type Column struct {
	data  []byte
	width uint64
	mask  uint64
	sum   uint64
}

// Sum returns the sum of the column, deleted documents included.
func (c Column) Sum() uint64 { return c.sum }

// Get returns a document's value.
func (c Column) Get(doc uint32) uint64 { return le.Uint64(c.data[uint64(doc)*c.width:]) & c.mask }

// A Number identifies one of the numeric columns of a segment.
type Number uint8

// The first columns are the lengths of the text fields, which Segment.Lengths returns. These follow them.
const (
	IDHash      Number = Number(TextFields) + iota // HashID of the ID: a tie-break that no merge changes
	Date                                           // Unix seconds as an int64, 0 if the document has no date
	Fetched                                        // the fetch time, in the same form
	SimHashHigh                                    // Document.SimHash[0]
	SimHashLow                                     // Document.SimHash[1]
	Bytes                                          // size of the title and the main text
	Published                                      // EncodeDay of Details.Published

	// NumberCount is the number of numeric columns, the lengths included.
	NumberCount
)

// Numbers returns a column of numbers.
func (s *Segment) Numbers(n Number) Column { return s.numbers[n] }

// Lengths returns the exact length of a text field: its words, compound parts and CJK characters.
// Boilerplate does not count, and a field of boilerplate has the lengths of its Parent.
func (s *Segment) Lengths(f Field) Column { return s.numbers[f.Parent()] }

// SimHash returns a document's SimHash.
func (s *Segment) SimHash(doc uint32) [2]uint64 {
	return [2]uint64{s.numbers[SimHashHigh].Get(doc), s.numbers[SimHashLow].Get(doc)}
}

// EncodeTime returns what the Date and Fetched columns store for a time.
func EncodeTime(t time.Time) uint64 {
	if t.IsZero() {
		return 0
	}
	return uint64(t.Unix())
}

func decodeTime(n uint64) time.Time {
	if n == 0 {
		return time.Time{}
	}
	return time.Unix(int64(n), 0).UTC()
}

// A bytesColumn is a list of byte strings, stored end to end, with a Column of where each ends.
type bytesColumn struct {
	data []byte
	ends Column
	rows uint32
}

// get returns nil for a row that is absent or damaged.
func (c *bytesColumn) get(row uint32) []byte {
	if row >= c.rows {
		return nil
	}
	start, end := uint64(0), c.ends.Get(row)
	if row > 0 {
		start = c.ends.Get(row - 1)
	}
	if start > end || end > uint64(len(c.data)) {
		return nil
	}
	return c.data[start:end]
}

// upperBound returns the first row that is greater than s. The rows must be sorted.
func (c *bytesColumn) upperBound(s string) int {
	return sort.Search(int(c.rows), func(i int) bool { return string(c.get(uint32(i))) > s })
}
