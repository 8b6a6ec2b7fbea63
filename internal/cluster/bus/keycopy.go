package bus

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/internal/cluster/spill"
	"github.com/seine-search/seine/storage"
)

const (
	// KeyCopyPrefix starts the names of the blobs that are copies of keys.
	KeyCopyPrefix = "keys/"
	// keyCopyHeader is a copy's first line. It has the format, when the bucket was made, and the key's revision.
	// The value follows, and then a checksum of both.
	keyCopyHeader = "seine key 1 %d %d\n"
	checksumBytes = 8
	// keyCopyTimeout keeps a failing blob store from holding up a write which has already succeeded.
	keyCopyTimeout = 10 * time.Second
)

// CopiedBucket is a Bucket for the keys that a crawl cannot do without. It keeps a copy of each in the blob store.
//
// A bucket is a stream, which NATS may cut like a log. A key then goes back to an earlier value, or to none. The key alone
// decides who wins a race, and its copy is written afterwards. So a copy is ahead of its key only after such damage.
type CopiedBucket struct {
	*Bucket
	blobs storage.Store
}

// CopiedTo returns the bucket with its copies in blobs.
func (b *Bucket) CopiedTo(blobs storage.Store) CopiedBucket { return CopiedBucket{b, blobs} }

// CompareAndSwap is Bucket.CompareAndSwap, and then tries to copy the key.
func (b CopiedBucket) CompareAndSwap(ctx context.Context, key string, value []byte, revision uint64) (uint64, error) {
	written, err := b.Bucket.CompareAndSwap(ctx, key, value, revision)
	if err == nil {
		_ = b.WriteCopy(ctx, key, value, written) // the next write or Recover makes up for a failure
	}
	return written, err
}

// Update is Bucket.Update, on the key as Recover leaves it.
func (b CopiedBucket) Update(ctx context.Context, key string, change func([]byte) ([]byte, error)) (uint64, error) {
	return update(ctx, key, change, b.getRecovered, b.CompareAndSwap)
}

// Watch is Bucket.Watch, but recovers a key that goes back before it passes it on. The revision may still fall.
func (b CopiedBucket) Watch(ctx context.Context, key string, changed func(value []byte, revision uint64) error) error {
	var seen uint64
	return b.Bucket.Watch(ctx, key, func(value []byte, revision uint64) (err error) {
		if revision < seen {
			err = b.conn.retry(ctx, 2*keyCopyTimeout, func(ctx context.Context) error { return b.Recover(ctx, key) })
			if err == nil {
				value, revision, err = b.Get(ctx, key)
			}
		}
		if seen = revision; err != nil || revision == 0 {
			return err
		}
		return changed(value, revision)
	})
}

// Recover makes a key and its copy agree, by whichever of them is ahead. Any number of processes may call it.
// A copy that is behind stays so if the blob store takes no writes.
func (b CopiedBucket) Recover(ctx context.Context, key string) error {
	_, _, err := b.getRecovered(ctx, key)
	return err
}

// getRecovered is Recover, and returns the very value that it compared with the copy. A second read could come after damage.
func (b CopiedBucket) getRecovered(ctx context.Context, key string) (value []byte, revision uint64, err error) {
	if value, revision, err = b.reconcile(ctx, key); errors.Is(err, errCopyBehind) {
		err = nil
	}
	return value, revision, err
}

// EnsureCopy is Recover for a caller that is about to discard what an earlier value would need. It fails unless the copy is current.
func (b CopiedBucket) EnsureCopy(ctx context.Context, key string) error {
	_, _, err := b.reconcile(ctx, key)
	return err
}

// errCopyBehind comes with a value that is good all the same.
var errCopyBehind = errors.New("cannot copy a key to the blob store")

func (b CopiedBucket) reconcile(ctx context.Context, key string) ([]byte, uint64, error) {
	for {
		// The key is read first, so a write that comes in between shows as a conflict.
		value, revision, err := b.Get(ctx, key)
		if err != nil {
			return nil, 0, err
		}
		copied, copiedRevision, err := b.readCopy(ctx, key)
		if err != nil {
			return nil, 0, err
		}
		if copiedRevision < revision {
			if err := b.WriteCopy(ctx, key, value, revision); err != nil {
				return value, revision, fmt.Errorf("%w: %w", errCopyBehind, err)
			}
		}
		if copiedRevision <= revision {
			return value, revision, nil
		}
		revision, err = b.Bucket.CompareAndSwap(ctx, key, copied, revision)
		if errors.Is(err, ErrConflict) {
			continue
		} else if err != nil {
			return nil, 0, err
		}
		if b.conn.OnRecovery != nil {
			b.conn.OnRecovery(key)
		}
		// This write must not fail unseen: with its old revision, the copy would pass for newer than the next values.
		return copied, revision, b.WriteCopy(ctx, key, copied, revision)
	}
}

// WriteCopy stores the copy of a value that the key was given at a revision.
func (b CopiedBucket) WriteCopy(ctx context.Context, key string, value []byte, revision uint64) error {
	ctx, cancel := context.WithTimeout(ctx, keyCopyTimeout)
	defer cancel()
	data := append(fmt.Appendf(nil, keyCopyHeader, b.created.UnixMilli(), revision), value...)
	data = binary.BigEndian.AppendUint64(data, xxhash.Sum64(data))
	return b.conn.writeBlob(ctx, b.blobs, KeyCopyPrefix+key, data)
}

// readCopy returns revision 0 for a copy that is absent or damaged, or that an earlier crawl has left in the same place.
func (b CopiedBucket) readCopy(ctx context.Context, key string) (value []byte, revision uint64, err error) {
	var data []byte
	blob, err := b.blobs.Get(ctx, KeyCopyPrefix+key)
	if err == nil {
		defer blob.Close()
		data, err = io.ReadAll(blob)
	}
	if err != nil && !spill.IsLost(err) {
		return nil, 0, err
	}
	end := len(data) - checksumBytes
	if end < 0 || binary.BigEndian.Uint64(data[end:]) != xxhash.Sum64(data[:end]) {
		return nil, 0, nil
	}
	var created int64
	content := bytes.NewBuffer(data[:end])
	if _, err := fmt.Fscanf(content, keyCopyHeader, &created, &revision); err != nil || created != b.created.UnixMilli() {
		return nil, 0, nil //nolint:nilerr // one of another format is of no more use than none
	}
	return content.Bytes(), revision, nil
}
