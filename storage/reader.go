package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
)

// exactReader fails unless its source has exactly the promised number of bytes. It withholds the last bytes
// until it has seen the source end, so a back end that stops reading at the size cannot commit a wrong blob.
type exactReader struct {
	ctx        context.Context
	src        io.Reader
	size, read int64
}

func newExactReader(ctx context.Context, src io.Reader, size int64) (*exactReader, error) {
	r := &exactReader{ctx: ctx, src: src, size: size}
	switch {
	case size < 0:
		return nil, fmt.Errorf("the size %d is negative", size)
	case size == 0:
		return r, r.expectEnd()
	}
	return r, nil
}

func (r *exactReader) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	if r.read == r.size {
		return 0, io.EOF
	}
	n, err := r.src.Read(p[:min(int64(len(p)), r.size-r.read)])
	switch {
	case errors.Is(err, io.EOF) && r.read+int64(n) < r.size:
		err = fmt.Errorf("the source ended after %d of %d bytes", r.read+int64(n), r.size)
	case errors.Is(err, io.EOF):
		err = nil
	case err != nil: // wrapped, since some clients take a bare io.ErrUnexpectedEOF for a normal end
		err = fmt.Errorf("read the source: %w", err)
	case r.read+int64(n) == r.size:
		err = r.expectEnd()
	}
	if err != nil {
		return 0, err
	}
	r.read += int64(n)
	return n, nil
}

func (r *exactReader) expectEnd() error {
	switch _, err := io.ReadFull(r.src, make([]byte, 1)); {
	case err == nil:
		return fmt.Errorf("the source holds more than %d bytes", r.size)
	case errors.Is(err, io.EOF):
		return nil
	default:
		return err
	}
}

// contextReader stops reading once its context has ended.
type contextReader struct {
	ctx context.Context
	io.ReadCloser
}

func (r contextReader) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	return r.ReadCloser.Read(p)
}
