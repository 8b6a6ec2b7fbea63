// Package spill keeps in the blob store the bytes that are too many to send through NATS. A message then carries only
// the blob's name. The name is unique and ends with the size and checksum of the bytes, so it is all that a reader needs.
package spill

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/storage"
)

const (
	// maxPreallocation bounds what a malformed name can make Read allocate.
	maxPreallocation = 64 << 20
	rereadAfter      = 500 * time.Millisecond
)

// Name returns a new name, which starts with prefix, for a blob of data.
func Name(prefix string, data []byte) string {
	return prefix + strings.ToLower(rand.Text()[:16]) + suffix(data)
}

func suffix(data []byte) string { return fmt.Sprintf(".%d-%016x", len(data), xxhash.Sum64(data)) }

// Write stores data under the name that Name gave for it.
func Write(ctx context.Context, blobs storage.Store, name string, data []byte) error {
	return blobs.Put(ctx, name, bytes.NewReader(data), int64(len(data)))
}

// Read returns the verified bytes of a blob. One that seems lost is read once more, since its reader goes on without it
// and it is then deleted: a network file system may be late in showing a file, or the damage may have been on the way.
func Read(ctx context.Context, blobs storage.Store, name string) ([]byte, error) {
	data, err := readOnce(ctx, blobs, name)
	if !IsLost(err) {
		return data, err
	}
	if err := wait.Sleep(ctx, rereadAfter); err != nil {
		return nil, err
	}
	return readOnce(ctx, blobs, name)
}

func readOnce(ctx context.Context, blobs storage.Store, name string) ([]byte, error) {
	blob, err := blobs.Get(ctx, name)
	if err != nil {
		return nil, err
	}
	defer blob.Close()
	want := path.Ext(name) // the names of the first format have none
	var size int
	_, _ = fmt.Sscanf(want, ".%d-", &size)
	buffer := bytes.NewBuffer(make([]byte, 0, min(max(size, 0), maxPreallocation)+bytes.MinRead))
	if _, err := buffer.ReadFrom(blob); err != nil {
		return nil, err
	}
	data := buffer.Bytes()
	if want != "" && want != suffix(data) {
		return nil, fmt.Errorf("blob %q is %w", name, storage.ErrDamaged)
	}
	return data, nil
}

// IsLost reports whether an error of Read means that the bytes are gone for good, and not only out of reach.
func IsLost(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, storage.ErrDamaged)
}
