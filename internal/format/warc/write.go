// Package warc writes and reads web archives in the WARC format (ISO 28500).
//
// It writes WARC 1.1 with one gzip member per record, so records can be made anywhere and joined in any order. Each
// member's CRC guards the whole record, which makes the optional block digest a second pass that adds nothing.
// It reads WARC 1.0 and 1.1 as other crawlers write them, plain or compressed.
package warc

import (
	"bytes"
	"crypto/rand"
	"crypto/sha1"
	"encoding/base32"
	"fmt"
	"net/http"
	"net/netip"
	"strconv"
	"sync"
	"time"

	"github.com/klauspost/compress/gzip"
)

// The profiles of revisit records, which say how a page was found to be unchanged.
const (
	profileNotModified      = "http://netpreserve.org/warc/1.1/revisit/server-not-modified"
	profileIdenticalPayload = "http://netpreserve.org/warc/1.1/revisit/identical-payload-digest"
	// profileIdenticalContent is Seine's own: the payload differed from the earlier one, but only outside the content
	// that is extracted from it. As in the standard profiles, the payload digest is that of the earlier capture.
	profileIdenticalContent = "urn:seine:revisit:identical-content"
)

// versionField carries the version of a fetch, by which a rebuilt index picks among the captures of a URL.
const versionField = "Seine-Version"

// Exchange is one HTTP request and its response.
type Exchange struct {
	URL          string
	Date         time.Time  // written to the second, so that a later revisit can name it exactly
	Addr         netip.Addr // the server's, if known
	RequestHead  []byte     // request line and header fields; if empty, no request record is written
	ResponseHead []byte     // status line and header fields
	Body         []byte     // with any content coding, without chunking
	Truncated    bool       // Body is only the start of what the server had
	Version      uint64
	Rendered     *Rendered // nil unless a browser drew the page
}

// AppendResponse appends the response and request records of an exchange to dst, with a conversion record between them
// if the page was rendered. It also returns the digest of the payload, for AppendRevisit.
func AppendResponse(dst []byte, e *Exchange) (out []byte, payloadDigest string) {
	payloadDigest = digest(e.Body)
	w := newWriter(dst)
	id := w.beginCapture("response", e)
	w.field("WARC-Payload-Digest", payloadDigest)
	if e.Truncated {
		w.field("WARC-Truncated", "length")
	}
	if e.Rendered != nil {
		w.field(renderedField, "true")
	}
	w.end(responseType, storedHead(e.ResponseHead), e.Body)
	w.conversion(e, id)
	w.request(e, id)
	return w.finish(), payloadDigest
}

// AppendRevisit appends the revisit and request records of an exchange that found a page as it was at originalDate,
// when its payload had the given digest. The original must have the same URL, to the letter.
//
// The body is not stored, and the head only if the payload is the same. Replay tools serve a revisit's head with the
// original's payload, and fall back on the original's head if there is none. A 304 would give a blank page, and the
// head of another payload may have the wrong length, coding or charset.
func AppendRevisit(dst []byte, e *Exchange, originalDate time.Time, payloadDigest string) []byte {
	profile := profileIdenticalContent
	if statusCode(e.ResponseHead) == http.StatusNotModified {
		profile = profileNotModified
	} else if digest(e.Body) == payloadDigest {
		profile = profileIdenticalPayload
	}
	w := newWriter(dst)
	id := w.beginCapture("revisit", e)
	w.field("WARC-Profile", profile)
	w.field("WARC-Refers-To-Target-URI", e.URL)
	if !originalDate.IsZero() {
		w.date("WARC-Refers-To-Date", originalDate)
	}
	if payloadDigest != "" {
		w.field("WARC-Payload-Digest", payloadDigest)
	}
	if profile == profileIdenticalPayload {
		w.field("WARC-Truncated", "length")
		w.end(responseType, storedHead(e.ResponseHead), nil)
	} else {
		w.end("", nil, nil)
	}
	w.request(e, id)
	return w.finish()
}

// AppendInfo appends the warcinfo record with which a file starts.
func AppendInfo(dst []byte, filename, software string, date time.Time) []byte {
	block := appendField(nil, "software", software)
	block = appendField(block, "format", "WARC File Format 1.1")
	block = appendField(block, "conformsTo", "https://iipc.github.io/warc-specifications/specifications/warc-format/warc-1.1/")
	w := newWriter(dst)
	w.begin("warcinfo", date)
	w.field("WARC-Filename", filename)
	w.end("application/warc-fields", block, nil)
	return w.finish()
}

const (
	requestType  = "application/http;msgtype=request"
	responseType = "application/http;msgtype=response"
	recordEnd    = "\r\n\r\n"
)

func digest(payload []byte) string {
	sum := sha1.Sum(payload)
	return "sha1:" + base32.StdEncoding.EncodeToString(sum[:])
}

// writer gathers records in out, so that dst grows only once. It is pooled for its compressor, which is large.
type writer struct {
	dst    []byte
	out    []byte
	header []byte
	// A request is so short that building its Huffman tables would cost more than its bytes.
	deflating, storing *gzip.Writer
}

var writers = sync.Pool{New: func() any {
	w := &writer{}
	w.deflating, _ = gzip.NewWriterLevel(nil, gzip.BestSpeed) // they fail only for an unknown level
	w.storing, _ = gzip.NewWriterLevel(nil, gzip.NoCompression)
	return w
}}

func newWriter(dst []byte) *writer {
	w := writers.Get().(*writer)
	w.dst = dst
	return w
}

func (w *writer) finish() []byte {
	const keep = 1 << 20
	dst := w.dst
	dst = append(dst, w.out...)
	w.dst, w.out = nil, w.out[:0]
	if cap(w.out) > keep {
		w.out = nil
	}
	writers.Put(w)
	return dst
}

// Write takes the compressor's output.
func (w *writer) Write(p []byte) (int, error) {
	w.out = append(w.out, p...)
	return len(p), nil
}

func (w *writer) begin(recordType string, date time.Time) (id string) {
	id = newRecordID()
	w.header = append(w.header[:0], "WARC/1.1\r\n"...)
	w.field("WARC-Type", recordType)
	w.field("WARC-Record-ID", id)
	w.date("WARC-Date", date)
	return id
}

func (w *writer) beginCapture(recordType string, e *Exchange) (id string) {
	id = w.begin(recordType, e.Date)
	w.field("WARC-Target-URI", e.URL)
	if e.Addr.IsValid() {
		w.field("WARC-IP-Address", e.Addr.Unmap().WithZone("").String())
	}
	if e.Version != 0 {
		w.field(versionField, strconv.FormatUint(e.Version, 10))
	}
	return id
}

func (w *writer) request(e *Exchange, responseID string) {
	if len(e.RequestHead) == 0 {
		return
	}
	w.begin("request", e.Date)
	w.field("WARC-Target-URI", e.URL)
	w.field("WARC-Concurrent-To", responseID)
	w.end(requestType, terminated(e.RequestHead), nil)
}

func (w *writer) field(name, value string) { w.header = appendField(w.header, name, value) }

func (w *writer) date(name string, t time.Time) { w.field(name, t.UTC().Format(time.RFC3339)) }

// end compresses the record, whose block is head followed by body. An empty block needs no type.
func (w *writer) end(contentType string, head, body []byte) {
	if contentType != "" {
		w.field("Content-Type", contentType)
	}
	w.field("Content-Length", strconv.Itoa(len(head)+len(body)))
	w.header = append(w.header, "\r\n"...)
	member := w.deflating
	if contentType == requestType {
		member = w.storing
	}
	member.Reset(w)
	for _, part := range [][]byte{w.header, head, body, []byte(recordEnd)} {
		_, _ = member.Write(part) // it fails only if Write above does
	}
	_ = member.Close()
}

// appendField percent-encodes control characters, so that no value can start a field of its own.
func appendField(dst []byte, name, value string) []byte {
	dst = append(append(dst, name...), ": "...)
	for _, c := range []byte(value) {
		if c < ' ' || c == 0x7f {
			dst = fmt.Appendf(dst, "%%%02X", c)
		} else {
			dst = append(dst, c)
		}
	}
	return append(dst, "\r\n"...)
}

// newRecordID returns a version 4 UUID as a URN.
func newRecordID() string {
	var u [16]byte
	rand.Read(u[:])
	u[6], u[8] = u[6]&0x0f|0x40, u[8]&0x3f|0x80
	return fmt.Sprintf("<urn:uuid:%x-%x-%x-%x-%x>", u[:4], u[4:6], u[6:8], u[8:10], u[10:])
}

// storedHead makes a response's head describe the body as stored, which is never chunked: Transfer-Encoding is
// renamed the way Common Crawl renames it.
func storedHead(head []byte) []byte {
	const name = "Transfer-Encoding:"
	for at := 0; at < len(head); {
		line, _, _ := bytes.Cut(head[at:], []byte{'\n'})
		if len(line) >= len(name) && bytes.EqualFold(line[:len(name)], []byte(name)) {
			head = bytes.Join([][]byte{head[:at], head[at:]}, []byte("X-Crawler-"))
			continue
		}
		at += len(line) + 1
	}
	return terminated(head)
}

// terminated returns head with the empty line that must end it.
func terminated(head []byte) []byte {
	if len(head) == 0 || bytes.HasSuffix(head, []byte("\n\r\n")) || bytes.HasSuffix(head, []byte("\n\n")) {
		return head
	}
	return append(bytes.Clone(bytes.TrimRight(head, "\r\n")), "\r\n\r\n"...)
}
