package place

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/storage"
)

// maxManifestBytes is room for millions of files.
const maxManifestBytes = 1 << 30

// ManifestFile is the one file of a format that lists the others, so that replacing it changes all at once. It is the
// line "seine KIND FORMAT XXH64", and then a T as JSON.
type ManifestFile[T any] struct {
	Name, Kind string
	Format     int
	// Validate, if it is set, refuses content that must not be written or used.
	Validate func(*T) error
}

func (f ManifestFile[T]) header() string { return "seine " + f.Kind + " %d %016x\n" }

// Encode returns the bytes of the file.
func (f ManifestFile[T]) Encode(content *T) ([]byte, error) {
	if err := f.validate(content); err != nil {
		return nil, fmt.Errorf("make %s: %w", f.Name, err)
	}
	body, err := json.Marshal(content)
	body = append(body, '\n')
	return append(fmt.Appendf(nil, f.header(), f.Format, xxhash.Sum64(body)), body...), err
}

// Decode reads what Encode wrote. The error matches storage.ErrDamaged, unless the format is a later one.
func (f ManifestFile[T]) Decode(data []byte) (*T, error) {
	var format int
	var checksum uint64
	rest, content := bytes.NewBuffer(data), new(T)
	switch _, err := fmt.Fscanf(rest, f.header(), &format, &checksum); {
	case format > f.Format:
		return nil, fmt.Errorf("%s has format %d, and this seine reads up to %d: upgrade it", f.Name, format, f.Format)
	case err != nil || format < 1:
		return nil, f.damaged(errors.New("its first line is not what it should be"))
	case checksum != xxhash.Sum64(rest.Bytes()):
		return nil, f.damaged(errors.New("its checksum does not match"))
	}
	if err := cmp.Or(json.Unmarshal(rest.Bytes(), content), f.validate(content)); err != nil {
		return nil, f.damaged(err)
	}
	return content, nil
}

func (f ManifestFile[T]) validate(content *T) error {
	if f.Validate == nil {
		return nil
	}
	return f.Validate(content)
}

func (f ManifestFile[T]) damaged(cause error) error {
	return fmt.Errorf("%s is %w: %w", f.Name, storage.ErrDamaged, cause)
}

// Read reads the file from a place. The error for an absent one matches fs.ErrNotExist.
func (f ManifestFile[T]) Read(ctx context.Context, from storage.Store) (*T, error) {
	blob, err := from.Get(ctx, f.Name)
	if err != nil {
		return nil, err
	}
	defer blob.Close()
	data, err := io.ReadAll(io.LimitReader(blob, maxManifestBytes))
	if err != nil {
		return nil, err
	}
	return f.Decode(data)
}

// Write replaces the file in a place.
func (f ManifestFile[T]) Write(ctx context.Context, to storage.Store, content *T) error {
	data, err := f.Encode(content)
	if err != nil {
		return err
	}
	return to.Put(ctx, f.Name, bytes.NewReader(data), int64(len(data)))
}
