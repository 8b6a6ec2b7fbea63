package warc

import (
	"bytes"
	"errors"
	"io"
	"math"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"time"
)

// Record is one record of a WARC file. Its memory is the caller's to keep.
type Record struct {
	Type    string // "response", "revisit", "resource", "request", "warcinfo", ...
	URL     string
	Date    time.Time  // zero if absent or unreadable
	Addr    netip.Addr // the server's, if recorded
	Version uint64     // Exchange.Version; 0 in archives of other crawlers
	Offset  int64      // where the record, or the gzip member that holds it, starts in the file

	// RefersTo is the date of a revisit's original.
	RefersTo time.Time

	// The rest is set for response and revisit records that hold HTTP. A resource record, which is a payload with no
	// protocol around it, is presented as a 200 response with the record's Content-Type.
	Status       int
	Header       http.Header
	ResponseHead []byte // as stored, with its closing empty line
	Body         []byte // without chunking, but with any content coding
	Truncated    bool   // Body was cut, by the crawler or by the reader's limit

	// Rendered is set for a response whose page a browser drew. Its conversion record is not returned by itself.
	Rendered *Rendered
}

// Reader reads the records of a WARC file in order.
type Reader struct {
	scanner *scanner
	maxBody int64
	err     error
	begun   http.Header // of a record whose block is next, if its header has been read
}

// NewReader reads a WARC file, plain or gzip, and cuts bodies at maxBody bytes.
func NewReader(r io.Reader, maxBody int) *Reader {
	return &Reader{scanner: newScanner(r), maxBody: min(int64(max(maxBody, 0)), math.MaxInt32)}
}

// Next returns the next record, or io.EOF after the last. Any other error names the record's offset and is final;
// for a file that is cut short it matches io.ErrUnexpectedEOF.
func (r *Reader) Next() (*Record, error) {
	if r.err != nil {
		return nil, r.err
	}
	record, err := r.read()
	r.err = err
	if err != nil && !errors.Is(err, io.EOF) {
		r.err = r.scanner.locate(err)
	}
	return record, r.err
}

func (r *Reader) read() (*Record, error) {
	fields, err := r.begin()
	if err != nil {
		return nil, err
	}
	record := &Record{
		Type:   strings.ToLower(fields.Get("WARC-Type")),
		URL:    fields.Get("WARC-Target-URI"),
		Date:   parseDate(fields.Get("WARC-Date")),
		Offset: r.scanner.offset,
	}
	if inner, ok := strings.CutPrefix(record.URL, "<"); ok {
		record.URL = strings.TrimSuffix(inner, ">")
	}
	if record.Type == "revisit" {
		record.RefersTo = parseDate(fields.Get("WARC-Refers-To-Date"))
	}
	record.Addr, _ = netip.ParseAddr(fields.Get("WARC-IP-Address"))
	record.Version, _ = strconv.ParseUint(fields.Get(versionField), 10, 64)

	switch record.Type {
	case "response", "revisit":
		// An HTTP head past the limit spoils only its own record, which is left without a status.
		record.ResponseHead, err = readResponseHead(r.scanner.block)
		if err != nil && !errors.Is(err, errLongHead) {
			return nil, err
		}
	case "resource":
		head := appendField([]byte("HTTP/1.1 200 OK\r\n"), "Content-Type", fields.Get("Content-Type"))
		record.ResponseHead = terminated(head)
	}
	if record.ResponseHead != nil {
		record.Status = statusCode(record.ResponseHead)
		_, record.Header = parseHead(record.ResponseHead)
		record.Truncated = record.Type != "revisit" && isPartial(fields)
		if err := r.readBody(record); err != nil {
			return nil, err
		}
	}
	if _, err := r.scanner.end(); err != nil {
		return nil, err
	}
	if record.Type == "response" && fields.Get(renderedField) != "" {
		record.Rendered, err = r.readRendered(fields.Get("WARC-Record-ID"))
		if err != nil {
			return nil, err
		}
	}
	return record, nil
}

func (r *Reader) begin() (http.Header, error) {
	if fields := r.begun; fields != nil {
		r.begun = nil
		return fields, nil
	}
	return r.scanner.begin()
}

func (r *Reader) readBody(record *Record) error {
	chunked, limit := declaresChunked(record.Header), r.maxBody
	if chunked {
		limit += limit/2 + 1024 // room for the chunks' sizes
	}
	stored := r.scanner.left.N + int64(r.scanner.block.Buffered())
	// The stated length may be a lie, so large buffers grow only as bytes arrive.
	body := bytes.NewBuffer(make([]byte, 0, min(stored, limit, 1<<20)+bytes.MinRead))
	if _, err := body.ReadFrom(io.LimitReader(r.scanner.block, limit)); err != nil {
		return err
	}
	record.Body, record.Truncated = body.Bytes(), record.Truncated || stored > limit
	if chunked {
		var whole bool
		record.Body, whole = dechunk(record.Body, record.Truncated)
		record.Truncated = record.Truncated || !whole
	}
	if int64(len(record.Body)) > r.maxBody {
		record.Body, record.Truncated = record.Body[:r.maxBody], true
	}
	return nil
}

// isPartial reports whether a record holds only a part of its payload.
func isPartial(fields http.Header) bool {
	return fields.Get("WARC-Truncated") != "" || fields.Get("WARC-Segment-Number") != ""
}

// parseDate reads a date at any precision that WARC 1.1 allows.
func parseDate(s string) time.Time {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00", time.DateOnly, "2006-01", "2006"} {
		if t, err := time.Parse(layout, s); err == nil {
			return t.UTC()
		}
	}
	return time.Time{}
}
