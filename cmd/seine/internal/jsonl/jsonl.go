// Package jsonl reads the JSON Lines files of `seine import`, with one document on each line. Start with [Documents].
package jsonl

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/seine-search/seine/internal/content/textspan"
	"github.com/seine-search/seine/internal/format/textfile"
	"github.com/seine-search/seine/internal/index/segment"
)

// Document is one line. Only ID is always set, and every string is valid UTF-8.
type Document struct {
	ID, URL, Title, Text string
	Lang, Type           string // in lower case
	Date                 time.Time
	segment.Details
}

// ErrLeftOut marks an optional value, such as a date or an author, that cannot be read. The document is kept without it,
// since other programs use keys of those names for other things.
var ErrLeftOut = errors.New("the document is indexed without it")

var errTwice = errors.New("is given twice")

// Documents calls each for every document in a file, in order. A line is an object with "id" or "_id" (a string or a
// number; the URL if it has neither), "url", "title", "text", "lang", "type", "date", "main_text", "headline",
// "author", "description" and "published". Keys may be in any letter case, and others are ignored.
//
// Documents calls bad with "file:line: cause" for a line that it skips, and with an
// error that matches ErrLeftOut for a line that it reads in part. It stops at the first error from each or from the file.
func Documents(r *textfile.Reader, each func(Document) error, bad func(error)) error {
	var p parser
	for line := range r.Scan() {
		text := strings.TrimSpace(line.Text)
		if line.Err == nil && (text == "" || textfile.IsComment(text) || strings.HasPrefix(text, "//")) {
			continue
		}
		doc, err := Document{}, line.Err
		if err == nil {
			doc, err = p.parse(text)
		}
		if err != nil {
			bad(r.At(line.Number, err))
			if !errors.Is(err, ErrLeftOut) {
				continue
			}
		}
		if err := each(doc); err != nil {
			return err
		}
	}
	return r.Err()
}

// parser keeps its buffers from one line to the next.
type parser struct {
	line    bytes.Buffer
	decoder jsontext.Decoder
}

// fields are a line's values as written. A null is an absent value.
type fields struct {
	id, underscoreID, url, title, text, lang, mediaType, date string
	mainText, headline, author, description, published        string
	fetched                                                   string // only to tell whether date is a fetch time
	unusable                                                  error  // about a value that the document can do without
	hasContent                                                bool
}

func (p *parser) parse(line string) (Document, error) {
	if line[0] == '[' {
		return Document{}, errors.New("this is a JSON array; write one object a line (jq -c '.[]' converts it)")
	}
	if line[0] != '{' {
		return Document{}, fmt.Errorf("want a JSON object on one line, but the line starts with %.20q", line)
	}
	f, err := p.read(line)
	if err != nil {
		return Document{}, explainSyntax(err)
	}
	doc := Document{
		URL:   strings.TrimSpace(f.url),
		Title: f.title,
		Text:  cmp.Or(f.text, f.mainText),
		Lang:  strings.ToLower(strings.TrimSpace(f.lang)),
		Type:  strings.ToLower(strings.TrimSpace(f.mediaType)),
	}
	doc.ID = cmp.Or(strings.TrimSpace(f.id), strings.TrimSpace(f.underscoreID), doc.URL)
	if doc.ID == "" {
		return Document{}, errors.New(`the document has no "id", "_id" or "url"`)
	}
	if !f.hasContent {
		return Document{}, errors.New(`the document has no "title" and no "text"`)
	}
	doc.Headline, doc.Author, doc.Description = strings.TrimSpace(f.headline), strings.TrimSpace(f.author), strings.TrimSpace(f.description)
	if err := cmp.Or(f.unusable, f.setDate(&doc), f.setPublished(&doc), f.setMain(&doc)); err != nil {
		return doc, fmt.Errorf("%w; %w", err, ErrLeftOut)
	}
	return doc, nil
}

func (f *fields) setDate(doc *Document) error {
	date, err := parseDate(strings.TrimSpace(f.date))
	// An imported document has no fetch time, by which such a date could be recognised later.
	if fetched, _ := parseDate(f.fetched); fetched.IsZero() || !segment.IsFetchTime(date.Unix(), fetched.Unix()) {
		doc.Date = date.UTC()
	}
	return err
}

func (f *fields) setPublished(doc *Document) error {
	day, err := parseDay(strings.TrimSpace(f.published))
	if err != nil {
		return fmt.Errorf(`"published": %w`, err)
	}
	doc.Published = day
	return nil
}

func (f *fields) setMain(doc *Document) error {
	if f.mainText == "" || f.mainText == doc.Text {
		return nil
	}
	main, ok := textspan.Find(doc.Text, f.mainText)
	if !ok {
		return errors.New(`the lines of "main_text" must all be in "text", in the same order`)
	}
	doc.Main = main
	return nil
}

func (p *parser) read(line string) (f fields, err error) {
	p.line.Reset()
	p.line.WriteString(line)
	d := &p.decoder
	// The line is valid UTF-8 already; this turns the escape of half a surrogate pair into U+FFFD.
	d.Reset(&p.line, jsontext.AllowInvalidUTF8(true), jsontext.AllowDuplicateNames(true))
	if _, err := d.ReadToken(); err != nil {
		return f, err
	}
	var disputed []*string // optional fields that have two values
	for {
		token, err := d.ReadToken()
		if err != nil {
			return f, err
		}
		if token.Kind() == '}' {
			break
		}
		key := token.String()
		field := f.named(key)
		switch {
		case field == nil, field == &f.fetched && !isScalar(d.PeekKind()):
			err = d.SkipValue()
		case f.isOptional(field) && !isScalar(d.PeekKind()):
			f.unusable, err = notScalar(key), d.SkipValue()
		default:
			err = readValue(d, key, field)
		}
		if errors.Is(err, errTwice) && f.isOptional(field) {
			if field != &f.fetched {
				f.unusable = cmp.Or(f.unusable, err)
			}
			disputed, err = append(disputed, field), nil
		}
		if err != nil {
			return f, err
		}
	}
	for _, field := range disputed {
		*field = ""
	}
	if rest := strings.TrimSpace(line[d.InputOffset():]); rest != "" && rest != "," {
		return f, fmt.Errorf("%.20q follows the object; write one object a line", rest)
	}
	return f, nil
}

// named returns where the value of a key goes, or nil for a key that is not ours.
func (f *fields) named(key string) *string {
	switch strings.ToLower(strings.TrimSpace(key)) {
	case "id":
		return &f.id
	case "_id":
		return &f.underscoreID
	case "url":
		return &f.url
	case "title":
		f.hasContent = true
		return &f.title
	case "text":
		f.hasContent = true
		return &f.text
	case "lang":
		return &f.lang
	case "type":
		return &f.mediaType
	case "date":
		return &f.date
	case "fetched":
		return &f.fetched
	case "main_text":
		f.hasContent = true
		return &f.mainText
	case "headline":
		return &f.headline
	case "author":
		return &f.author
	case "description":
		return &f.description
	case "published":
		return &f.published
	}
	return nil
}

// isOptional reports whether a document is kept even if the value of this field cannot be read.
func (f *fields) isOptional(field *string) bool {
	return field != &f.id && field != &f.underscoreID && field != &f.url && field != &f.title && field != &f.text
}

// readValue keeps a number as it was written, so that a long id loses no digit.
func readValue(d *jsontext.Decoder, key string, field *string) error {
	token, err := d.ReadToken()
	switch {
	case err != nil || token.Kind() == 'n':
		return err
	case !isScalar(token.Kind()):
		return notScalar(key)
	}
	value := token.String()
	if *field != "" && *field != value {
		return fmt.Errorf("%q %w", key, errTwice)
	}
	*field = value
	return nil
}

func isScalar(kind jsontext.Kind) bool { return kind == '"' || kind == '0' || kind == 'n' }

func notScalar(key string) error { return fmt.Errorf("%q must be a string or a number", key) }

func explainSyntax(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the object does not end on this line; write one object a line (jq -c . converts a file)")
	}
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		return fmt.Errorf("not valid JSON at byte %d: %w", syntax.ByteOffset+1, syntax.Err)
	}
	return err
}
