package lifecycle

import (
	"context"
	"io"

	"github.com/cespare/xxhash/v2"
	"golang.org/x/sync/errgroup"

	"github.com/seine-search/seine/internal/format/place"
	"github.com/seine-search/seine/storage"
)

// maxTransfers is how many files are copied at once.
const maxTransfers = 4

// forEach calls do for a few items at a time, and stops at the first error.
func forEach[T any](ctx context.Context, items []T, do func(context.Context, T) error) error {
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(maxTransfers)
	for _, item := range items {
		group.Go(func() error {
			if groupCtx.Err() != nil {
				return context.Cause(groupCtx)
			}
			return do(groupCtx, item)
		})
	}
	return group.Wait()
}

// location is a blob in a store.
type location struct {
	store storage.Store
	name  string
}

// copyVerified stores nothing unless the source has the given size and checksum. It never shares a file by a link, as
// storage.Upload may: damage to one would be damage to both.
func copyVerified(ctx context.Context, from, to location, size int64, xxh64 uint64) error {
	return place.ReadVerified(ctx, from.store, from.name, size, xxh64, func(r io.Reader) error { return to.store.Put(ctx, to.name, r, size) })
}

// checksumOf reads a whole blob.
func checksumOf(ctx context.Context, of location) (uint64, error) {
	blob, err := of.store.Get(ctx, of.name)
	if err != nil {
		return 0, err
	}
	defer blob.Close()
	hash := xxhash.New()
	_, err = io.Copy(hash, blob)
	return hash.Sum64(), err
}
