package exported

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/storage"
)

// maxTransfers is how many files are copied at once.
const maxTransfers = 4

// CheckPlace fails unless place has the form of a directory or an s3:// URL.
func CheckPlace(place string) error {
	scheme, _, isURL := strings.Cut(place, "://") // the rest may have a secret in it
	switch {
	case strings.TrimSpace(place) == "":
		return errors.New("the place of an exported index is empty: give a directory or an s3:// URL")
	case isURL && !isS3(place):
		return fmt.Errorf("an exported index cannot be at a %s:// URL: give a directory or an s3:// URL", scheme)
	}
	return nil
}

func isS3(place string) bool { return strings.HasPrefix(place, "s3://") }

// A source is the part of storage.Store that reads.
type source interface {
	Get(ctx context.Context, name string) (io.ReadCloser, error)
}

// readOnlyDirectory is unlike storage.OpenDirectory in that it makes and removes nothing.
type readOnlyDirectory string

func (d readOnlyDirectory) Get(_ context.Context, name string) (io.ReadCloser, error) {
	return os.Open(filepath.Join(string(d), filepath.FromSlash(name)))
}

func readManifest(ctx context.Context, from source) (*Manifest, error) {
	blob, err := from.Get(ctx, manifestName)
	if err != nil {
		return nil, err
	}
	defer blob.Close()
	data, err := io.ReadAll(io.LimitReader(blob, maxManifestBytes))
	if err != nil {
		return nil, err
	}
	return parseManifest(data)
}

// readVerified passes a blob to use. Its reader fails in place of ending, unless the blob is the file.
func readVerified(ctx context.Context, from source, blob string, file File, use func(io.Reader) error) error {
	content, err := from.Get(ctx, blob)
	if err != nil {
		return err
	}
	defer content.Close()
	r := &verifyingReader{ctx: ctx, content: content, blob: blob, want: file, hash: xxhash.New()}
	if err = use(r); r.damage != nil {
		return r.damage // a store's client may have lost the cause
	}
	return err
}

type verifyingReader struct {
	ctx     context.Context
	content io.Reader
	blob    string
	want    File
	hash    *xxhash.Digest
	size    int64
	damage  error
}

func (r *verifyingReader) Read(p []byte) (int, error) {
	if r.ctx.Err() != nil {
		return 0, context.Cause(r.ctx)
	}
	n, err := r.content.Read(p)
	_, _ = r.hash.Write(p[:n]) // it cannot fail
	r.size += int64(n)
	switch ended := errors.Is(err, io.EOF); {
	case r.size > r.want.Size || ended && r.size < r.want.Size:
		r.damage = fmt.Errorf("%s is %w: its size is not %d bytes", r.blob, storage.ErrDamaged, r.want.Size)
	case ended && r.hash.Sum64() != r.want.XXH64:
		r.damage = fmt.Errorf("%s is %w: its checksum does not match", r.blob, storage.ErrDamaged)
	default:
		return n, err
	}
	return 0, r.damage
}
