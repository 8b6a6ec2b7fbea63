package place

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/storage"
)

// ReadVerified passes a blob to use. Unless the blob has the given size and checksum, the reader fails before its last
// bytes, and the error names the blob and matches storage.ErrDamaged.
func ReadVerified(ctx context.Context, from storage.Store, blob string, size int64, xxh64 uint64, use func(io.Reader) error) error {
	content, err := from.Get(ctx, blob)
	if err != nil {
		return err
	}
	defer content.Close()
	r := &verifyingReader{ctx: ctx, content: content, size: size, xxh64: xxh64, hash: xxhash.New()}
	if err = use(r); r.damage != "" { // a store's client may have lost the cause
		return fmt.Errorf("%s is %w: %s", blob, storage.ErrDamaged, r.damage)
	}
	return err
}

type verifyingReader struct {
	ctx        context.Context
	content    io.Reader
	size, read int64
	xxh64      uint64
	hash       *xxhash.Digest
	damage     string
}

func (r *verifyingReader) Read(p []byte) (int, error) {
	if r.ctx.Err() != nil {
		return 0, context.Cause(r.ctx)
	}
	n, err := r.content.Read(p)
	_, _ = r.hash.Write(p[:n]) // it cannot fail
	r.read += int64(n)
	switch {
	case r.read > r.size || r.read < r.size && errors.Is(err, io.EOF):
		r.damage = fmt.Sprintf("its size is not %d bytes", r.size)
	case r.read == r.size && r.hash.Sum64() != r.xxh64:
		r.damage = "its checksum does not match"
	default:
		return n, err
	}
	return 0, storage.ErrDamaged
}
