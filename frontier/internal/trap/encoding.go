package trap

import (
	"encoding/binary"
	"errors"
)

var errWatch = errors.New("trap: damaged host watch")

// AppendBinary appends the Watch in two halves. Empty halves at the end are left out.
//
//	len(series) len(listings) series listings | len(grids) pathMixes grids
//
// The frontier's host record, which holds these bytes, carries the version and the checksum.
func (w *Watch) AppendBinary(b []byte) (_ []byte, err error) {
	secondHalf := len(w.grids) > 0 || w.pathMixes > 0
	if len(w.series)+len(w.listings) == 0 && !secondHalf {
		return b, nil
	}
	b, err = appendRecords(append(b, byte(len(w.series)), byte(len(w.listings))), w.series)
	if err == nil {
		b, err = appendRecords(b, w.listings)
	}
	if err == nil && secondHalf {
		b, err = appendRecords(append(b, byte(len(w.grids)), w.pathMixes), w.grids)
	}
	return b, err
}

func appendRecords[T series | listing | grid](b []byte, records []T) ([]byte, error) {
	return binary.Append(b, binary.LittleEndian, records)
}

// UnmarshalBinary reads what AppendBinary wrote.
func (w *Watch) UnmarshalBinary(b []byte) error {
	*w = Watch{}
	if len(b) == 0 {
		return nil
	}
	if len(b) < 2 || b[0] > maxSeries || b[1] > maxListings {
		return errWatch
	}
	read := Watch{series: make([]series, b[0]), listings: make([]listing, b[1])}
	b = b[2:]
	ok := takeRecords(&b, read.series) && takeRecords(&b, read.listings)
	if ok && len(b) >= 2 && b[0] <= maxGrids && b[0]|b[1] != 0 {
		read.grids, read.pathMixes, b = make([]grid, b[0]), b[1], b[2:]
		ok = takeRecords(&b, read.grids)
	}
	if !ok || len(b) > 0 {
		return errWatch
	}
	*w = read
	return nil
}

// takeRecords fills records from the start of b, and reports whether there were enough bytes.
func takeRecords[T series | listing | grid](b *[]byte, records []T) bool {
	n, err := binary.Decode(*b, binary.LittleEndian, records)
	*b = (*b)[n:]
	return err == nil
}
