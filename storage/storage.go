// Package storage keeps named blobs (checkpoints, index segments, WARC files) in a directory, in a NATS object
// store or in an S3 bucket. The three behave alike, and all are safe for concurrent use by many processes.
package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
	"time"
	"unicode"
)

// Store holds blobs under slash-separated names. No part of a name is empty or starts with a dot, and a name that
// holds a blob must not also be the folder of another.
type Store interface {
	// Put stores the size bytes that r holds, replacing any blob of that name. It is atomic and durable: a reader
	// sees the old blob or the whole new one, never a part. It fails if r holds more or fewer bytes.
	Put(ctx context.Context, name string, r io.Reader, size int64) error
	// Get opens a blob; ctx governs the reading too. The error for an absent blob matches fs.ErrNotExist.
	Get(ctx context.Context, name string) (io.ReadCloser, error)
	// List returns the blobs whose names start with prefix, sorted by name.
	List(ctx context.Context, prefix string) ([]Object, error)
	// Delete removes a blob. An absent one is no error.
	Delete(ctx context.Context, name string) error
}

// Object describes a stored blob.
type Object struct {
	Name     string
	Size     int64
	Modified time.Time // when it was stored
}

// ErrDamaged marks a blob whose bytes are not those that were stored.
var ErrDamaged = errors.New("damaged")

// checkName admits only names that mean the same to every back end on every system.
func checkName(name string) error {
	unportable := func(r rune) bool { return r == '\\' || r == ':' || unicode.IsControl(r) }
	if !fs.ValidPath(name) || strings.Contains("/"+name, "/.") || strings.ContainsFunc(name, unportable) {
		return errors.New("invalid name: want a relative path with slashes, no part of it empty or starting with a dot")
	}
	return nil
}

// blobError says what failed on which blob, and what to do about a full disk.
func blobError(verb, name string, err error) error {
	switch {
	case err == nil:
		return nil
	case diskFull(err):
		return fmt.Errorf("%s blob %q: the disk is full; make room and try again: %w", verb, name, err)
	default:
		return fmt.Errorf("%s blob %q: %w", verb, name, err)
	}
}

func sortByName(objects []Object) {
	slices.SortFunc(objects, func(a, b Object) int { return strings.Compare(a.Name, b.Name) })
}

// exactReader fails unless its source holds exactly the promised number of bytes. It withholds the last bytes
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
