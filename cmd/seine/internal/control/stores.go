package control

import (
	"context"
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/seine-search/seine/internal/cluster/bundle"
	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

// StoreBytes is the space that each store takes, not counting the replicas that NATS or S3 keep.
type StoreBytes struct {
	Archive uint64 `json:"archive"`
	Index   uint64 `json:"index"`
	Tables  uint64 `json:"tables"`
	Logs    uint64 `json:"logs"`  // with their spills and bundles
	Other   uint64 `json:"other"` // settings, key copies and dead letters
}

const (
	stateFolder = "state/"
	spillFolder = "spill/"
)

// blobFolders lists the folders that Seine writes in a blob store. Anything beside them is someone else's.
func blobFolders() []string {
	return []string{proto.ArchivePrefix, stateFolder, spillFolder, bundle.Prefix, partition.DeadLetterPrefix, "settings/", bus.KeyCopyPrefix}
}

// storeOf returns the count to which a blob belongs.
func (s *StoreBytes) storeOf(blob string) *uint64 {
	switch {
	case strings.HasPrefix(blob, proto.ArchivePrefix):
		return &s.Archive
	case strings.HasPrefix(blob, stateFolder+string(proto.Indexer)+"/"):
		return &s.Index
	case strings.HasPrefix(blob, stateFolder):
		return &s.Tables
	case strings.HasPrefix(blob, spillFolder), strings.HasPrefix(blob, bundle.Prefix):
		return &s.Logs
	default:
		return &s.Other
	}
}

// StatusWithStores is Status with its StoreBytes. It waits up to patience for a listing of the blob store that is due,
// and then makes do with the last one, or with none.
func (c *Client) StatusWithStores(ctx context.Context, patience time.Duration) (*Status, error) {
	status, err := c.Status(ctx)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	sizes, err := c.blobSizes.get(ctx, c.Blobs)
	if err != nil {
		status.warn("the size of the stores is unknown: %v", err)
		return status, nil
	}
	for _, stage := range status.Stages {
		sizes.Logs += stage.LogBytes
	}
	status.StoreBytes = &sizes
	return status, nil
}

// S3 charges for listings, so one serves for listingAge, or for listingAgeFactor times as long as it took if that is more.
const (
	listingAge       = time.Minute
	listingAgeFactor = 100
	listingRetry     = 10 * time.Second
	listingTimeout   = 10 * time.Minute
)

// blobSizes remembers the sums of the last listing of a blob store.
type blobSizes struct {
	mu      sync.Mutex
	sizes   StoreBytes
	err     error
	expires time.Time     // zero until a listing has ended
	listed  chan struct{} // is closed when the running listing ends; nil if there is none
}

// get starts a listing if one is due, and waits for it until ctx ends. The listing goes on, for the next caller.
func (b *blobSizes) get(ctx context.Context, blobs storage.Store) (StoreBytes, error) {
	b.mu.Lock()
	if b.listed == nil && time.Now().After(b.expires) {
		b.listed = make(chan struct{})
		go b.refresh(context.WithoutCancel(ctx), blobs)
	}
	listed := b.listed
	b.mu.Unlock()
	if listed != nil {
		select {
		case <-listed:
		case <-ctx.Done():
		}
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.expires.IsZero() {
		return StoreBytes{}, errors.New("the blob store is slow to list its files")
	}
	return b.sizes, b.err
}

func (b *blobSizes) refresh(ctx context.Context, blobs storage.Store) {
	ctx, cancel := context.WithTimeout(ctx, listingTimeout)
	defer cancel()
	began := time.Now()
	sizes, err := measureBlobs(ctx, blobs)
	age := max(listingAge, listingAgeFactor*time.Since(began))
	if err != nil {
		age = listingRetry
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	close(b.listed)
	b.sizes, b.err, b.expires, b.listed = sizes, err, time.Now().Add(age), nil
}

func measureBlobs(ctx context.Context, blobs storage.Store) (sizes StoreBytes, err error) {
	for _, folder := range blobFolders() {
		objects, err := blobs.List(ctx, folder)
		if err != nil {
			return StoreBytes{}, err
		}
		for _, object := range objects {
			*sizes.storeOf(object.Name) += uint64(object.Size)
		}
	}
	return sizes, nil
}
