// Package place opens a place, which is a directory or an s3:// URL that a user names for a crawl's files, a backup or
// an exported index. It also has what the formats in a place share: manifests with a checksum, and verified reading.
package place

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/seine-search/seine/storage"
)

const s3Prefix = "s3://"

// Normalize returns a place as an absolute path, or as an s3:// URL with its scheme in lower case.
func Normalize(typed string) (string, error) {
	switch scheme, rest, isURL := strings.Cut(typed, "://"); { // the rest may have a secret in it
	case strings.TrimSpace(typed) == "":
		return "", errors.New("the place is empty: give a directory or s3://bucket/prefix")
	case !isURL:
		return filepath.Abs(typed)
	case strings.EqualFold(strings.TrimSpace(scheme), "s3"):
		return s3Prefix + strings.TrimSpace(rest), nil
	default:
		return "", fmt.Errorf("a place cannot be a %s:// URL: give a directory or s3://bucket/prefix", scheme)
	}
}

// IsS3 reports whether a place in normal form is in S3.
func IsS3(place string) bool { return strings.HasPrefix(place, s3Prefix) }

// Open opens a place, and makes it if it is a directory that does not exist.
func Open(ctx context.Context, typed string) (storage.Store, error) {
	return open(ctx, typed, storage.OpenDirectory)
}

// OpenToRead opens a place only for Get. It makes and removes nothing, and shares no file by a link.
func OpenToRead(ctx context.Context, typed string) (storage.Store, error) {
	return open(ctx, typed, func(path string) (storage.Store, error) { return readOnlyDirectory(path), nil })
}

func open(ctx context.Context, typed string, openDirectory func(string) (storage.Store, error)) (storage.Store, error) {
	switch place, err := Normalize(typed); {
	case err != nil:
		return nil, err
	case IsS3(place):
		return storage.OpenS3(ctx, place)
	default:
		return openDirectory(place)
	}
}

type readOnlyDirectory string

func (d readOnlyDirectory) Get(_ context.Context, name string) (io.ReadCloser, error) {
	if !fs.ValidPath(name) {
		return nil, fmt.Errorf("%q is no name of a file in %s", name, string(d))
	}
	return os.Open(filepath.Join(string(d), filepath.FromSlash(name)))
}

func (readOnlyDirectory) Put(context.Context, string, io.Reader, int64) error {
	return errors.ErrUnsupported
}
func (readOnlyDirectory) Delete(context.Context, string) error { return errors.ErrUnsupported }
func (readOnlyDirectory) List(context.Context, string) ([]storage.Object, error) {
	return nil, errors.ErrUnsupported
}
