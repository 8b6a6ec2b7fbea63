// Package exported is the format of an exported index: copies of a crawl's shards in a directory or in S3, which can be
// searched without the crawl. A [Writer] publishes generations of it, and a [Reader] follows them. docs/formats.md
// describes the files.
//
// The files never change, and one [Manifest] lists those of all shards. So replacing it publishes a generation at once.
package exported

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"time"

	"github.com/seine-search/seine/internal/format/place"
	"github.com/seine-search/seine/storage"
)

const (
	manifestName = "seine-index.manifest"
	filePrefix   = "seine-index/"
	// maxTransfers is how many files are copied at once.
	maxTransfers = 4
)

func manifestFile() place.ManifestFile[Manifest] {
	return place.ManifestFile[Manifest]{Name: manifestName, Kind: "index", Format: 1, Validate: (*Manifest).validate}
}

var (
	fileName = regexp.MustCompile(`^[A-Za-z0-9_-]{1,100}\.(seg|del)$`)
	// ownBlob matches what File.blob can give. A Writer deletes nothing else.
	ownBlob = regexp.MustCompile(`^` + filePrefix + `[0-9a-f]{16}-` + fileName.String()[1:])
)

// A Manifest describes one generation.
type Manifest struct {
	Generation uint64    `json:"generation"`
	Exported   time.Time `json:"exported"`
	// LayoutVersion is that of the crawl, which grows with each resize and each erasure.
	LayoutVersion uint64  `json:"layout_version"`
	Shards        []Shard `json:"shards"`
}

// A Shard is one commit of a shard, as shard.Open takes it.
type Shard struct {
	Files []File `json:"files"`
	Meta  string `json:"meta"`
}

// A File is a segment or its deletions.
type File struct {
	Name  string `json:"name"`
	Size  int64  `json:"size"`
	XXH64 uint64 `json:"xxh64,string"`
}

// blob has the checksum in it, so that other content never takes the place of what a reader expects.
func (f File) blob() string { return fmt.Sprintf("%s%016x-%s", filePrefix, f.XXH64, f.Name) }

// read passes the file's content to use, from a blob that should have it.
func (f File) read(ctx context.Context, from storage.Store, blob string, use func(io.Reader) error) error {
	return place.ReadVerified(ctx, from, blob, f.Size, f.XXH64, use)
}

func (s Shard) names() (names []string) {
	for _, file := range s.Files {
		names = append(names, file.Name)
	}
	return names
}

func (s Shard) equal(other Shard) bool {
	return s.Meta == other.Meta && slices.Equal(s.Files, other.Files)
}

func (m *Manifest) files() (files []File) {
	for _, s := range m.Shards {
		files = append(files, s.Files...)
	}
	return files
}

func (m *Manifest) sameShards(other *Manifest) bool {
	return m.LayoutVersion == other.LayoutVersion && slices.EqualFunc(m.Shards, other.Shards, Shard.equal)
}

func (m *Manifest) equal(other *Manifest) bool {
	return m.Generation == other.Generation && m.Exported.Equal(other.Exported) && m.sameShards(other)
}

func (m *Manifest) validate() error {
	if len(m.Shards) == 0 {
		return errors.New("it has no shards")
	}
	for _, file := range m.files() {
		if !fileName.MatchString(file.Name) || file.Size < 0 {
			return fmt.Errorf("%q of %d bytes is no file of a shard", file.Name, file.Size)
		}
	}
	return nil
}
