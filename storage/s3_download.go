package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
)

const (
	// firstResumePause doubles with each break that follows.
	firstResumePause = 50 * time.Millisecond
	// resumeProgress is how many bytes earn a download its tries back, so that a large one survives many breaks.
	resumeProgress = 1 << 20
)

var errObjectReplaced = errors.New("it was replaced while it was being read")

// s3Download reads one version of an object. When a response breaks off, it requests the rest.
type s3Download struct {
	ctx   context.Context
	store *s3Store
	name  string
	etag  string // empty if the server gave none
	size  int64  // -1 until a response has stated it

	body     io.ReadCloser
	position int64 // in the object, of the body's next byte; below offset if a gateway ignored the range
	offset   int64 // the bytes that the caller has been given
	// confirming says that the body was requested only to see whether the object goes on, and has given nothing new.
	confirming bool

	breaks      int
	breakOffset int64 // the offset at the first of those breaks
	err         error // final
}

func (d *s3Download) Read(p []byte) (n int, err error) {
	for n == 0 && len(p) > 0 && d.err == nil {
		if err = d.ctx.Err(); err == nil {
			n, err = d.readBody(p)
		}
		if err != nil {
			d.err = d.resume(err)
		}
	}
	if d.err == nil || d.err == io.EOF { //nolint:errorlint // only the bare value is a normal end
		return n, d.err
	}
	return n, blobError("read", d.name, d.err)
}

func (d *s3Download) Close() error {
	d.err = fs.ErrClosed
	return d.body.Close()
}

// readBody reads from the present response, and drops what the caller has had already.
func (d *s3Download) readBody(p []byte) (int, error) {
	repeated := d.offset - d.position
	if repeated > 0 {
		n, err := io.CopyN(io.Discard, d.body, repeated)
		d.position += n
		return 0, err
	}
	n, err := d.body.Read(p)
	d.position += int64(n)
	d.offset = d.position
	d.confirming = d.confirming && n == 0
	return n, err
}

// resume replaces a body that has ended with the given error. It returns io.EOF if the object is complete.
func (d *s3Download) resume(cause error) error {
	unsure := errors.Is(cause, io.EOF) && d.size < 0 && d.position == d.offset // with no length, a break looks like the end
	switch {
	case d.ctx.Err() != nil:
		return d.ctx.Err()
	case d.offset == d.size, unsure && (d.confirming || d.etag == ""):
		return io.EOF
	case d.etag == "":
		return d.brokeOff("the server gave no ETag to resume it by", cause)
	}
	if d.offset-d.breakOffset >= resumeProgress {
		d.breaks, d.breakOffset = 0, d.offset
	}
	if d.breaks == s3Tries-1 {
		return d.brokeOff(fmt.Sprintf("%d tries did not finish it; check the network to the S3 server", s3Tries), cause)
	}
	if !unsure {
		select {
		case <-time.After(firstResumePause << d.breaks):
		case <-d.ctx.Done():
			return d.ctx.Err()
		}
	}
	d.breaks++
	d.confirming = unsure
	return d.requestRest()
}

// brokeOff does not wrap the cause: callers take io.EOF for the end, and io.ErrUnexpectedEOF for a damaged file.
func (d *s3Download) brokeOff(why string, cause error) error {
	return fmt.Errorf("the download broke off after %d bytes (%s), and %s", d.offset, cause.Error(), why)
}

func (d *s3Download) requestRest() error {
	_ = d.body.Close()
	var options minio.GetObjectOptions
	if d.offset > 0 {
		options.Set("Range", fmt.Sprintf("bytes=%d-", d.offset))
	}
	if !strings.HasPrefix(d.etag, "W/") { // a weak one matches nothing
		options.Set("If-Match", d.etag)
	}
	body, info, header, err := d.store.client.GetObject(d.ctx, d.store.bucket, d.store.prefix+d.name, options)
	switch status := minio.ToErrorResponse(err).StatusCode; {
	case isNoSuchKey(err):
		return fmt.Errorf("it was deleted while it was being read: %w", fs.ErrNotExist)
	case status == http.StatusPreconditionFailed:
		return errObjectReplaced
	case status == http.StatusRequestedRangeNotSatisfiable && d.size < 0:
		return io.EOF
	case err != nil:
		return d.store.translateError(err)
	}
	d.body = body
	if header.Get("ETag") != d.etag { // a gateway may drop If-Match
		return errObjectReplaced
	}
	return d.locate(header.Get("Content-Range"), info.Size)
}

// locate finds where in the object a new body starts. One with no Content-Range is the whole object.
func (d *s3Download) locate(contentRange string, length int64) error {
	first, last, size := int64(0), int64(0), length
	if contentRange != "" {
		size = -1 // it may be given as "*"
		if n, _ := fmt.Sscanf(contentRange, "bytes %d-%d/%d", &first, &last, &size); n < 2 || first < 0 || first > d.offset {
			return fmt.Errorf("the server sent the range %q when asked for the bytes from %d", contentRange, d.offset)
		}
	}
	d.position = first
	if d.size < 0 {
		d.size = size
	}
	return nil
}
