package lifecycle

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"regexp"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/storage"
)

// A backup is a manifest, and the files that it lists. The manifest is a header line, and then JSON.
const (
	manifestName   = "BACKUP"
	manifestHeader = "seine backup %d %016x\n" // the format, and the xxHash64 of the JSON
	manifestFormat = 1
	filesPrefix    = "files/"
)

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

func (m *manifest) write(ctx context.Context, place storage.Store) error {
	image, err := json.Marshal(m.image)
	if err != nil {
		return err
	}
	body, err := json.Marshal(manifestJSON{image, m.files})
	if err != nil {
		return err
	}
	data := append(fmt.Appendf(nil, manifestHeader, manifestFormat, xxhash.Sum64(body)), body...)
	return place.Put(ctx, manifestName, bytes.NewReader(data), int64(len(data)))
}

func readManifest(ctx context.Context, place storage.Store) (*manifest, error) {
	blob, err := place.Get(ctx, manifestName)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, ErrNoBackup
	} else if err != nil {
		return nil, err
	}
	defer blob.Close()
	data, err := io.ReadAll(blob)
	if err != nil {
		return nil, err
	}
	return decodeManifest(data)
}

func decodeManifest(data []byte) (*manifest, error) {
	var format int
	var sum uint64
	body := bytes.NewBuffer(data)
	_, err := fmt.Fscanf(body, manifestHeader, &format, &sum)
	if format > manifestFormat {
		return nil, fmt.Errorf("the file %s has format %d, and this seine reads up to %d: upgrade it", manifestName, format, manifestFormat)
	}
	var decoded manifestJSON
	if err != nil || format < 1 || xxhash.Sum64(body.Bytes()) != sum || json.Unmarshal(body.Bytes(), &decoded) != nil {
		return nil, fmt.Errorf("the file %s is %w", manifestName, storage.ErrDamaged)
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
