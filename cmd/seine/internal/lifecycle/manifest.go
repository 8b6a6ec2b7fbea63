package lifecycle

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"time"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/format/place"
	"github.com/seine-search/seine/storage"
)

// A backup is a manifest, and under filesPrefix the files that it lists.
const filesPrefix = "seine-backup/"

func manifestFile() place.ManifestFile[manifestJSON] {
	return place.ManifestFile[manifestJSON]{Name: "seine-backup.manifest", Kind: "backup", Format: 1}
}

// ErrNoBackup means that a place has no finished backup.
var ErrNoBackup = errors.New("there is no backup there, or none has been finished")

// manifest describes one backup.
type manifest struct {
	image *partition.Image
	files []file // all that the image needs
}

type manifestJSON struct {
	Image json.RawMessage `json:"image"`
	Files []file          `json:"files"`
}

// file is one blob of the crawl.
type file struct {
	Blob  string `json:"blob"`
	Size  int64  `json:"size"`
	XXH64 uint64 `json:"xxh64"`
	// Modified is set for a blob that no checkpoint lists. While it and the size stay, so does the checksum.
	Modified time.Time `json:"modified,omitzero"`
}

// storedAs is the file's name in the backup. It has the checksum, so a later backup never writes over a file that an
// earlier one needs.
func (f file) storedAs() string {
	return fmt.Sprintf("%s%s/%016x-%s", filesPrefix, path.Dir(f.Blob), f.XXH64, path.Base(f.Blob))
}

// storedName matches what storedAs returns. No other file of the place is ever deleted.
var storedName = regexp.MustCompile(`^` + filesPrefix + `.+/[0-9a-f]{16}-[^/]+$`)

func sizeOf(files []file) (size int64) {
	for _, f := range files {
		size += f.Size
	}
	return size
}

func (m *manifest) write(ctx context.Context, to storage.Store) error {
	image, err := json.Marshal(m.image)
	if err != nil {
		return err
	}
	return manifestFile().Write(ctx, to, &manifestJSON{image, m.files})
}

func readManifest(ctx context.Context, from storage.Store) (*manifest, error) {
	decoded, err := manifestFile().Read(ctx, from)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, ErrNoBackup
	} else if err != nil {
		return nil, err
	}
	image, err := partition.DecodeImage(decoded.Image)
	if err != nil {
		return nil, err
	}
	for _, f := range decoded.Files {
		if !f.Modified.IsZero() {
			image.Blobs = append(image.Blobs, storage.Object{Name: f.Blob, Size: f.Size, Modified: f.Modified})
		}
	}
	return &manifest{image, decoded.Files}, nil
}
