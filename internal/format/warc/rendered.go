package warc

import (
	"errors"
	"io"
	"net/http"
)

const (
	// renderedField marks a response that is followed by the conversion record of its rendered page.
	renderedField = "Seine-Rendered"
	// locationField is Rendered.URL.
	locationField = "Seine-Location"
	// RenderedType is the media type of Rendered.HTML.
	RenderedType = "text/html; charset=utf-8"
)

// Rendered is a page as a browser drew it. It is stored as a conversion record that refers to the page's response.
type Rendered struct {
	HTML      []byte
	URL       string // the address against which its links resolve, if scripts have changed that
	Truncated bool
}

func (w *writer) conversion(e *Exchange, responseID string) {
	if e.Rendered == nil {
		return
	}
	w.begin("conversion", e.Date)
	w.field("WARC-Target-URI", e.URL)
	w.field("WARC-Refers-To", responseID)
	w.field("WARC-Payload-Digest", digest(e.Rendered.HTML))
	if e.Rendered.URL != "" {
		w.field(locationField, e.Rendered.URL)
	}
	if e.Rendered.Truncated {
		w.field("WARC-Truncated", "length")
	}
	w.end(RenderedType, nil, e.Rendered.HTML)
}

// readRendered reads the conversion record that follows a response. If another tool has removed it, the record that is
// there instead is left for the next call of Next.
func (r *Reader) readRendered(responseID string) (*Rendered, error) {
	fields, err := r.scanner.begin()
	if errors.Is(err, io.EOF) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	if !isConversionOf(fields, responseID) {
		r.begun = fields
		return nil, nil
	}
	conversion := &Record{Truncated: isPartial(fields)}
	if err := r.readBody(conversion); err != nil {
		return nil, err
	}
	_, err = r.scanner.end()
	return &Rendered{HTML: conversion.Body, URL: fields.Get(locationField), Truncated: conversion.Truncated}, err
}

func isConversionOf(fields http.Header, responseID string) bool {
	return fields.Get("WARC-Type") == "conversion" && fields.Get("WARC-Refers-To") == responseID
}
