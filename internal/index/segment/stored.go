package segment

import (
	"encoding/binary"
	"slices"
	"strings"
	"time"
	"unicode/utf8"
	"unsafe"

	"github.com/klauspost/compress/s2"

	"github.com/seine-search/seine/internal/format/pack"
)

// A Document is what is indexed and stored under one ID.
type Document struct {
	ID, URL, Title    string
	Headings, Anchors string // one per line; phrases do not match across lines
	Text              string
	CompressedText    []byte    // Text compressed by package pack; given instead of Text, it is stored as it is
	Lang              string    // detected if empty
	Type              string    // "html", "pdf", ...
	Date, Fetched     time.Time // kept to the second
	SimHash           [2]uint64 // zero means none: the document is never a near-duplicate
	Links             []uint64  // xxhash.Sum64String of each outgoing URL; kept sorted and distinct
	Version           uint64
	Details
}

// LinkTerm returns the term of the Links field for the hash of a URL.
func LinkTerm(hash uint64) string { return string(binary.BigEndian.AppendUint64(nil, hash)) }

// Parts selects the parts of a stored document that are costly to read.
type Parts uint8

// The parts that Segment.Document returns only on request.
const (
	WithText               Parts = 1 << iota // Text and Details
	WithCompressedText                       // CompressedText and Details
	WithHeadingsAndAnchors                   // Headings and Anchors
	WithLinks                                // Links
)

// maxHeadingsAndAnchors bounds what damaged headings and anchors can make a reader allocate.
const maxHeadingsAndAnchors = 1 << 30

// appendStored appends a document's stored fields. Its other fields are in the columns.
func appendStored(dst []byte, format Format, d *Document, links []uint64, compressedText []byte) []byte {
	if format >= DetailsFormat {
		dst = appendPrefixed(dst, d.encode())
	}
	dst = binary.AppendUvarint(dst, d.Version)
	shared := commonPrefix([]byte(d.URL), d.ID) // a page's ID is its URL, so only the difference is stored
	dst = binary.AppendUvarint(appendPrefixed(dst, d.URL), uint64(shared))
	dst = appendPrefixed(appendPrefixed(dst, d.ID[shared:]), d.Title)
	dst = binary.AppendUvarint(dst, uint64(len(links))*8)
	for _, link := range links {
		dst = le.AppendUint64(dst, link)
	}
	dst = binary.AppendUvarint(dst, uint64(len(d.Headings)))
	// Headings and anchors use S2: they are short, and zstd spends most of its time on a short text building tables.
	dst = appendPrefixed(dst, s2.Encode(nil, slices.Concat([]byte(d.Headings), []byte(d.Anchors))))
	return append(dst, compressedText...)
}

// Document returns a stored document. Its strings are valid UTF-8.
func (s *Segment) Document(doc uint32, parts Parts) (*Document, error) {
	c := decoder{data: s.stored.get(doc)}
	var details []byte
	if s.format >= DetailsFormat {
		details = c.prefixed()
	}
	d := &Document{Version: c.uvarint()}
	url, shared, idRest, title := c.prefixed(), c.uvarint(), c.prefixed(), c.prefixed()
	links, headingsSize, lines := c.prefixed(), c.uvarint(), c.prefixed()
	if c.failed || shared > uint64(len(url)) {
		return nil, damaged(s.name, "a stored document is unreadable")
	}
	d.ID, d.URL, d.Title = validUTF8(string(url[:shared])+string(idRest)), validUTF8(string(url)), validUTF8(string(title))
	d.Lang, d.Type = s.labels[Lang].Get(doc), s.labels[Type].Get(doc)
	d.Date, d.Fetched = decodeTime(s.numbers[Date].Get(doc)), decodeTime(s.numbers[Fetched].Get(doc))
	d.SimHash = s.SimHash(doc)

	if parts&(WithText|WithCompressedText) != 0 {
		if !d.decode(details) {
			return nil, damaged(s.name, "a document's details are unreadable")
		}
		d.Published = s.published(doc)
	}
	for ; parts&WithLinks != 0 && len(links) >= 8; links = links[8:] {
		d.Links = append(d.Links, le.Uint64(links))
	}
	if parts&WithHeadingsAndAnchors != 0 {
		size, err := s2.DecodedLen(lines)
		if err == nil && size <= maxHeadingsAndAnchors {
			lines, err = s2.Decode(nil, lines)
		}
		if err != nil || size > maxHeadingsAndAnchors || headingsSize > uint64(size) {
			return nil, damaged(s.name, "a document's headings are unreadable")
		}
		d.Headings, d.Anchors = validUTF8(string(lines[:headingsSize])), validUTF8(string(lines[headingsSize:]))
	}
	if parts&WithCompressedText != 0 {
		d.CompressedText = slices.Clone(c.data)
	}
	if parts&WithText != 0 {
		text, err := pack.Unpack(nil, c.data)
		if err != nil {
			return nil, damaged(s.name, err.Error())
		}
		d.Text = validUTF8(asString(text))
	}
	return d, nil
}

func validUTF8(s string) string {
	if utf8.ValidString(s) { // much faster than what follows
		return s
	}
	return strings.ToValidUTF8(s, "\uFFFD")
}

// asString is a string that shares b, which must not change while the string is in use.
func asString(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
