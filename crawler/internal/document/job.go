package document

import (
	"archive/zip"
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"strings"
)

// A source is a document, and what one format has learnt about it that the next can use.
type source struct {
	body []byte
	zip  *zip.Reader // see job.parts
}

// A job is the reading of one document in one format.
type job struct {
	*source
	ctx         context.Context
	pdfium      *engine
	title, text textWriter
	unpacked    int
}

func newJob(ctx context.Context, src *source, pdfium *engine) *job {
	return &job{source: src, ctx: ctx, pdfium: pdfium, title: textWriter{limit: maxTitle}, text: textWriter{limit: maxText}}
}

// stop returns the reason for a parser to stop, if there is one. Every loop over input asks it.
func (j *job) stop() error {
	switch {
	case j.text.full:
		return errFull
	case j.ctx.Err() != nil:
		return errTooSlow
	}
	return nil
}

// result keeps the text of a parser that stopped early, unless it panicked.
func (j *job) result(name string, err error) (Text, error) {
	if err != nil {
		err = cmp.Or(j.stop(), err) // an interrupted library has its own words for it
	} else if j.text.full {
		err = errFull
	}
	text := Text{Type: name, Title: strings.ReplaceAll(j.title.String(), "\n", " "), Body: j.text.String()}
	if err != nil {
		if text.Body == "" || errors.Is(err, errPanic) {
			return Text{}, err
		}
		text.Cut = describe(err)
	}
	return text, nil
}

// describe returns the first line of an error, which may quote the document, as clean text.
func describe(err error) string {
	line, _, _ := strings.Cut(err.Error(), "\n")
	w := textWriter{limit: 200}
	w.write(line)
	return w.String()
}

// unpack charges what is read from r to the document's allowance.
func (j *job) unpack(r io.Reader) io.Reader { return unpacker{j, r} }

type unpacker struct {
	job *job
	r   io.Reader
}

func (u unpacker) Read(p []byte) (int, error) {
	if u.job.unpacked > maxExpansion {
		return 0, errExpansion
	}
	if err := u.job.stop(); err != nil {
		return 0, err
	}
	n, err := u.r.Read(p)
	u.job.unpacked += n
	return n, err
}

func hasPrefix(body []byte, prefix string) bool {
	return len(body) >= len(prefix) && string(body[:len(prefix)]) == prefix
}

// startsWith lets a byte-order mark and blank lines come first, as scripts that serve downloads often send them.
func startsWith(prefix string) func([]byte) bool {
	return func(body []byte) bool {
		body = bytes.TrimPrefix(body, []byte("\ufeff"))
		for i := 0; i < 16 && len(body) > 0 && body[0] <= ' '; i++ {
			body = body[1:]
		}
		return hasPrefix(body, prefix)
	}
}
