// Package segment is the format of the immutable files that an index shard is made of.
// docs/index-format.md describes the bytes.
//
// To read, start with [Open]. [Segment.Lookup] finds a term, [Postings] iterates over its documents,
// [Column] and [Labels] give values by document (Lucene's doc values), and [Segment.Document] returns
// the stored fields. [Writer] and [FieldWriter] are the encoder, kept here so that each layout is
// known to one package. Only the indexer uses them.
//
// Documents are numbered from 0 within a segment. A Segment is safe for concurrent use, but its
// iterators are not. Nothing may be used after the last Close, except strings and Documents, which
// are copies.
//
// Reads check their bounds, so damaged bytes give [ErrDamaged] or wrong results, never a panic.
// Only [Segment.Verify] proves that a file is intact. Wrap reads in [Guard] to survive a file that is
// truncated, or a disk that fails, while the file is mapped.
package segment

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"sync"
	"sync/atomic"

	"github.com/edsrzf/mmap-go"
)

// ErrDamaged is wrapped by every error about bytes that the writer cannot have written.
var ErrDamaged = errors.New("damaged index file")

// A Field is a set of terms with their postings.
type Field uint8

// The text fields have terms with frequencies and positions. Words and Links list documents only.
const (
	Title Field = iota
	Headings
	Body
	Anchor
	URL

	// Boilerplate has the terms of the text that are outside its main text, and Body has the others. Likewise
	// BoilerplateHeadings has the headings that are. Each shares its positions with its Parent, so that a query
	// can match the two as one field and score them apart.
	Boilerplate
	BoilerplateHeadings

	// Words lists each word as written (folded, not stemmed) with the documents that have it in any
	// text field. analysis.Analyzer.Term gives the word's term. CJK unigrams and bigrams are not words.
	Words
	// Links lists the LinkTerm of each URL with the documents that link to it.
	Links

	// FieldCount is the number of fields.
	FieldCount
)

const (
	// TextFields is the number of text fields that a query can name, which are numbered from 0.
	TextFields = Boilerplate
	// PositionalFields is the number of all text fields, those of boilerplate included.
	PositionalFields = Words
)

// Parent returns the field that a query names to match this one.
func (f Field) Parent() Field {
	switch f {
	case Boilerplate:
		return Body
	case BoilerplateHeadings:
		return Headings
	}
	return f
}

func (f Field) String() string {
	return [FieldCount]string{"title", "headings", "body", "anchor", "url", "boilerplate", "boilerplate-headings", "words", "links"}[f]
}

// A Segment is an open segment file.
type Segment struct {
	name    string
	data    []byte
	mapping mmap.MMap
	refs    atomic.Int32

	format      Format
	docs        uint32
	termIndexes [FieldCount]termIndex
	numbers     [NumberCount]Column
	labels      [LabelCount]Labels
	stored      bytesColumn
	ids         idTable

	signatures func() (*signatureFile, error)  // built on first use
	histograms func() ([]FreqHistogram, error) // built on first use
}

// Open maps a segment file and checks its version and footer.
func Open(path string) (*Segment, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if info, err := f.Stat(); err == nil && info.Size() == 0 {
		return nil, damaged(filepath.Base(path), "it is empty")
	}
	mapping, err := mmap.Map(f, mmap.RDONLY, 0)
	if err != nil {
		return nil, fmt.Errorf("map %s: %w", path, err)
	}
	s, err := load(filepath.Base(path), mapping)
	if err != nil {
		return nil, errors.Join(err, mapping.Unmap())
	}
	s.mapping = mapping
	return s, nil
}

func load(name string, data []byte) (*Segment, error) {
	s := &Segment{name: name, data: data}
	s.refs.Store(1)
	s.signatures = sync.OnceValues(s.buildSignatures)
	s.histograms = sync.OnceValues(s.buildHistograms)
	return s, Guard(s.readFooter)
}

// Retain adds a reference, which needs a Close of its own.
func (s *Segment) Retain() { s.refs.Add(1) }

// Close drops a reference, and unmaps the file with the last.
func (s *Segment) Close() error {
	if s.refs.Add(-1) != 0 || s.mapping == nil {
		return nil
	}
	return s.mapping.Unmap()
}

// Name returns the file's base name. Names are never reused, so the name identifies the content.
func (s *Segment) Name() string { return s.name }

// Size returns the file's size in bytes.
func (s *Segment) Size() int64 { return int64(len(s.data)) }

// Format returns the version of the file's format.
func (s *Segment) Format() Format { return s.format }

// Docs returns the number of documents, deleted ones included.
func (s *Segment) Docs() uint32 { return s.docs }

// Guard runs read and turns a fault on mapped memory into an error. It covers the calling
// goroutine only.
func Guard(read func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		switch r := recover().(type) {
		case nil:
		case interface{ Addr() uintptr }:
			err = fmt.Errorf("%w: it was cut short or became unreadable while open", ErrDamaged)
		default:
			panic(r)
		}
	}()
	return read()
}

func damaged(name, why string) error { return fmt.Errorf("%w %s: %s", ErrDamaged, name, why) }
