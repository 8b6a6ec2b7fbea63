package settings

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/seine-search/seine/storage"
)

// AttachmentName is the name of the blob that stores data. Settings refer by such names to what is too large for them.
func AttachmentName(data []byte) string { return fmt.Sprintf("settings/%x", sha256.Sum256(data)) }

// Attachments names the blobs that the settings refer to.
func (s *Settings) Attachments() []string {
	return slices.DeleteFunc([]string{s.Blocklist, s.Classifier}, func(name string) bool { return name == "" })
}

// Attach stores data under its AttachmentName.
func Attach(ctx context.Context, blobs storage.Store, data []byte) error {
	return blobs.Put(ctx, AttachmentName(data), bytes.NewReader(data), int64(len(data)))
}

// Attachment reads and verifies what Attach stored.
func Attachment(ctx context.Context, blobs storage.Store, name string) ([]byte, error) {
	blob, err := blobs.Get(ctx, name)
	if err != nil {
		return nil, err
	}
	defer blob.Close()
	// A blocklist is large, and a buffer that grew to fit it would take twice the memory.
	var buffer bytes.Buffer
	if listed, err := blobs.List(ctx, name); err == nil && len(listed) == 1 {
		buffer.Grow(int(listed[0].Size) + bytes.MinRead)
	}
	_, err = buffer.ReadFrom(blob)
	data := buffer.Bytes()
	if err == nil && AttachmentName(data) != name {
		err = fmt.Errorf("%s is %w", name, storage.ErrDamaged)
	}
	return data, err
}
