package trap

import (
	"encoding/binary"
	"errors"
)

var errWatch = errors.New("trap: damaged host watch")

// AppendBinary appends two counts and the records, or nothing for an empty Watch. The frontier's
// host record, which holds these bytes, carries the version and the checksum.
func (w *Watch) AppendBinary(b []byte) ([]byte, error) {
	if len(w.series)+len(w.listings) == 0 {
		return b, nil
	}
	b, err := binary.Append(append(b, byte(len(w.series)), byte(len(w.listings))), binary.LittleEndian, w.series)
	if err != nil {
		return nil, err
	}
	return binary.Append(b, binary.LittleEndian, w.listings)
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
	read := Watch{make([]series, b[0]), make([]listing, b[1])}
	b = b[2:]
	n, err := binary.Decode(b, binary.LittleEndian, read.series)
	if err != nil {
		return errWatch
	}
	if m, err := binary.Decode(b[n:], binary.LittleEndian, read.listings); err != nil || n+m != len(b) {
		return errWatch
	}
	*w = read
	return nil
}
