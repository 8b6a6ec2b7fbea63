package segment

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"
)

// A segment file is
//
//	header:  magic | version
//	sections
//	footer:  JSON that locates the sections
//	trailer: footer size | footer CRC | file CRC
//
// The trailer is longer than eight bytes, so an eight-byte load that starts inside any section
// stays inside the file.
const (
	segmentMagic = "SEINESEG"
	headerSize   = len(segmentMagic) + 4
	trailerSize  = 12
)

// A Format is a version of the segment file.
type Format uint32

// The formats. A segment is written in the oldest that can hold its documents, since earlier releases read only the first.
const (
	FirstFormat Format = 1
	// DetailsFormat adds the Details of documents, and the fields of boilerplate.
	DetailsFormat Format = 2

	latestFormat = DetailsFormat
)

var (
	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// The footer says where the sections are. Error messages call it the directory.
type footer struct {
	Docs        uint32                `json:"docs"`
	Stored      bytesColumnRef        `json:"stored"`
	TermIndexes []termIndexRef        `json:"lexicons"`
	Numbers     []columnRef           `json:"numbers"`
	Labels      [LabelCount]labelsRef `json:"labels"`
	IDs         idTableRef            `json:"keys"`
}

// sections returns the fields of a format in the order of its footer, and how many numeric columns it has. A reader
// takes any others to be empty.
func (f Format) sections() ([]Field, Number) {
	fields := []Field{Title, Headings, Body, Anchor, URL, Words, Links}
	if f == FirstFormat {
		return fields, Bytes + 1
	}
	return append(fields, Boilerplate, BoilerplateHeadings), NumberCount
}

type columnRef struct {
	At    uint64 `json:"at"`
	Rows  uint32 `json:"rows"`
	Width uint8  `json:"width"`
	Sum   uint64 `json:"sum"`
}

type bytesColumnRef struct {
	At   uint64    `json:"at"`
	Ends columnRef `json:"ends"`
}

type termIndexRef struct {
	Terms        uint32         `json:"terms"`
	FirstTerms   bytesColumnRef `json:"firsts"`
	BlockOffsets columnRef      `json:"blocks"`
}

type labelsRef struct {
	Values   bytesColumnRef `json:"values"`
	Ordinals columnRef      `json:"ordinals"`
}

type idTableRef struct {
	At   uint64 `json:"at"`
	Rows uint32 `json:"rows"`
}

func appendHeader(dst []byte, magic string, version Format) []byte {
	return le.AppendUint32(append(dst, magic...), uint32(version))
}

// readHeader returns a file's format version, which may be up to latest.
func readHeader(name string, data []byte, magic string, minSize int, latest Format) (Format, error) {
	if len(data) < minSize || string(data[:len(magic)]) != magic {
		return 0, damaged(name, "it does not begin as it should")
	}
	v := Format(le.Uint32(data[len(magic):]))
	if v < FirstFormat || v > latest {
		return 0, fmt.Errorf("index file %s has format version %d, but this seine reads up to version %d", name, v, latest)
	}
	return v, nil
}

// verifyChecksum checks the CRC in the last four bytes of a file.
func verifyChecksum(name string, data []byte) error {
	end := len(data) - 4
	if crc32.Checksum(data[:end], castagnoli) != le.Uint32(data[end:]) {
		return damaged(name, "its checksum is wrong")
	}
	return nil
}

// Verify reads the whole file and compares its checksum.
func (s *Segment) Verify() error {
	return Guard(func() error { return verifyChecksum(s.name, s.data) })
}

func (s *Segment) readFooter() (err error) {
	s.format, err = readHeader(s.name, s.data, segmentMagic, headerSize+trailerSize, latestFormat)
	if err != nil {
		return err
	}
	end := len(s.data) - trailerSize
	size := uint64(le.Uint32(s.data[end:]))
	if size > uint64(end-headerSize) {
		return damaged(s.name, "it is cut short")
	}
	raw := s.data[end-int(size) : end]
	var foot footer
	if crc32.Checksum(raw, castagnoli) != le.Uint32(s.data[end+4:]) || json.Unmarshal(raw, &foot) != nil {
		return damaged(s.name, "its directory is unreadable")
	}
	fields, numbers := s.format.sections()
	if len(foot.TermIndexes) != len(fields) || len(foot.Numbers) != int(numbers) {
		return damaged(s.name, "its directory is not that of its format")
	}

	r := resolver{data: s.data}
	s.docs = foot.Docs
	s.stored = r.bytesColumn(foot.Stored, foot.Docs)
	s.ids = r.bytes(foot.IDs.At, uint64(foot.IDs.Rows)*idEntrySize)
	s.ids = s.ids[:min(uint64(len(s.ids)), uint64(foot.IDs.Rows)*idEntrySize)]
	for i, ref := range foot.TermIndexes {
		blocks := uint32((uint64(ref.Terms) + termsPerBlock - 1) / termsPerBlock)
		s.termIndexes[fields[i]] = termIndex{int(ref.Terms), r.bytesColumn(ref.FirstTerms, blocks), r.column(ref.BlockOffsets, blocks)}
	}
	for n := len(foot.Numbers); n < len(s.numbers); n++ {
		s.numbers[n] = Column{data: s.data} // with no width and no mask, every value is 0
	}
	for n, c := range foot.Numbers {
		s.numbers[n] = r.column(c, foot.Docs)
	}
	for n, l := range foot.Labels {
		s.labels[n] = Labels{r.bytesColumn(l.Values, l.Values.Ends.Rows), r.column(l.Ordinals, foot.Docs)}
	}
	if r.failed {
		return damaged(s.name, "its directory points outside the file")
	}
	return nil
}

// A resolver turns the footer's references into slices, and remembers whether any was out of bounds.
type resolver struct {
	data   []byte
	failed bool
}

// bytes returns the file from at onwards, having checked that a section of the given size fits.
func (r *resolver) bytes(at, size uint64) []byte {
	if limit := uint64(len(r.data) - trailerSize); at > limit || size > limit-at {
		r.failed = true
		return nil
	}
	return r.data[at:]
}

func (r *resolver) column(c columnRef, rows uint32) Column {
	r.failed = r.failed || c.Rows != rows || c.Width < 1 || c.Width > 8
	return Column{r.bytes(c.At, uint64(rows)*uint64(c.Width)), uint64(c.Width), 1<<(8*uint(c.Width)) - 1, c.Sum}
}

func (r *resolver) bytesColumn(t bytesColumnRef, rows uint32) bytesColumn {
	return bytesColumn{r.bytes(t.At, 0), r.column(t.Ends, rows), rows}
}
