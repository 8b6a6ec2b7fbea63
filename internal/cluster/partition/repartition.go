package partition

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

// Repartition is a role's work of dividing its state among another number of partitions, or of writing it anew
// without some pages. It needs no node. Its methods are safe for concurrent use.
type Repartition struct {
	Role proto.Role
	From []ImagePart
	To   int // the number of partitions to make
	// Erasure is nil unless pages are being erased.
	Erasure *Erasure

	Source, Target storage.Store
	Dir            string // for temporary files
	// Progress is told the size of each file of From that has been dealt with.
	Progress func(bytes int64)

	mu      sync.Mutex
	results []ImagePart
	keys    map[string][]byte
}

// Erasure selects what no file may keep.
type Erasure struct {
	// URL reports whether a page is erased.
	URL func(url string) bool
	// Anchor reports whether a link to a URL, with some text, is on an erased page or leads to one.
	Anchor func(url, text string) bool
}

// KeptAnchors removes the erased ones from the anchors of a URL.
func (e *Erasure) KeptAnchors(url string, anchors []string) []string {
	return slices.DeleteFunc(anchors, func(text string) bool { return e.Anchor(url, text) })
}

// IndexOf returns the new partition that a hash belongs to.
func (r *Repartition) IndexOf(hash uint64) int { return int(hash % uint64(r.To)) }

// Run has a role's function do the work, and returns the new partitions and the keys that go with them.
func (r *Repartition) Run(ctx context.Context, work func(context.Context, *Repartition) error) ([]ImagePart, map[string][]byte, error) {
	highest := (&Image{Partitions: map[proto.Role][]ImagePart{r.Role: r.From}}).Highest(r.Role)
	r.results, r.keys = make([]ImagePart, r.To), map[string][]byte{}
	for i := range r.results {
		r.results[i] = highest
	}
	if err := work(ctx, r); err != nil {
		return nil, nil, fmt.Errorf("the %s: %w", r.Role, err)
	}
	return r.results, r.keys, nil
}

// TempDir makes a folder, which the caller should remove as soon as it can.
func (r *Repartition) TempDir() (string, error) { return os.MkdirTemp(r.Dir, string(r.Role)+"-") }

// Download puts verified copies of some files of From in dir.
func (r *Repartition) Download(ctx context.Context, files []*proto.CheckpointFile, dir string) error {
	return Crawl{Blobs: r.Source}.Download(ctx, files, dir)
}

// AddFile stores a local file, which must not change again, as one of a new partition's.
func (r *Repartition) AddFile(ctx context.Context, index int, path string) error {
	// The random part keeps the name apart from those of the present owner, and of an earlier attempt.
	name, result := filepath.Base(path), &r.results[index]
	blob := fmt.Sprintf("%s%d-%d-%s-%s", statePrefix(proto.Partition{Role: r.Role, Index: index}),
		result.Epoch, result.Generation, strings.ToLower(rand.Text()[:8]), name)
	size, sum, err := storage.Upload(ctx, r.Target, blob, path)
	r.mu.Lock()
	defer r.mu.Unlock()
	result.Files = append(result.Files, &proto.CheckpointFile{Name: name, Blob: blob, Size: size, Xxh64: sum})
	return err
}

// SetMeta sets the Meta of a new partition's checkpoint.
func (r *Repartition) SetMeta(index int, meta []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.results[index].Meta = meta
}

// SetKey has a key of the state bucket written along with the new checkpoints.
func (r *Repartition) SetKey(key string, value []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.keys[key] = value
}

// SizeOf sums the sizes of files.
func SizeOf(files []*proto.CheckpointFile) (bytes int64) {
	for _, file := range files {
		bytes += file.Size
	}
	return bytes
}
