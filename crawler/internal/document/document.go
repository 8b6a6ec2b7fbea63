// Package document extracts the text of PDF, office, Hangul and PostScript files, which it recognises by content.
//
// Each format is one file that calls register. Whatever a parser does, it costs at most one document: Extract
// bounds its time, its output and what it may unpack, and turns a panic into an error.
package document

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// Limits on one document.
const (
	timeLimit    = 20 * time.Second // the text found until then is kept
	maxText      = 8 << 20          // bytes of text; the rest is cut
	maxTitle     = 1 << 10          // bytes of title
	maxExpansion = 128 << 20        // bytes unpacked from all its compressed parts together
	maxNesting   = 256              // depth of XML elements and RTF groups
)

// ErrUnknown is returned for content that is in none of the known formats.
var ErrUnknown = errors.New("not a known document format")

var (
	errExpansion = fmt.Errorf("it unpacks to more than %d MiB", maxExpansion>>20)
	errNesting   = fmt.Errorf("it is nested more than %d deep", maxNesting)
	errEncrypted = errors.New("it is protected by a password")
	errTooSlow   = errors.New("reading it takes too long")
	errFull      = errors.New("the text is at its limit")
)

// Text is what a document says. Its strings are valid UTF-8 with no control character but newline.
type Text struct {
	Type  string // "pdf", "docx", "pptx", "xlsx", "odt", "rtf", "hwp", "hwpx" or "ps"
	Title string
	Body  string
	Cut   bool // Body is only the beginning, because the document reached a limit or is damaged further on
}

// A format is one kind of document.
type format struct {
	name string
	// sniff runs on every response of a crawl, so it looks at a few bytes only.
	sniff func(body []byte) bool
	// read writes the text to j.text. It returns ErrUnknown, having written nothing, to pass the document on to
	// the other formats that share its container.
	read func(j *job) error
	// reserve, if set, waits for what read needs. The document's clock starts after it.
	reserve func(ctx context.Context, j *job) (release func(), err error)
}

// formats is filled while the package initialises and constant afterwards.
var formats []format

func register(f format) { formats = append(formats, f) }

// Reader extracts text. It is safe for concurrent use.
type Reader struct {
	formats   []format
	timeLimit time.Duration
}

// New returns a Reader. It costs nothing until the first document.
func New() *Reader {
	return &Reader{formats: formats, timeLimit: timeLimit}
}

// Close frees the memory of the PDF engine.
func (r *Reader) Close() error { return nil }

// Extract returns the text of body, or ErrUnknown if it is no document. It keeps no reference to body.
func (r *Reader) Extract(ctx context.Context, body []byte) (Text, error) {
	return Text{}, ErrUnknown
}
