package bundle

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"
	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/spill"
	"github.com/seine-search/seine/proto"
)

// maxReads is how many bundles are read at once for one entry.
const maxReads = 8

// Set has the bytes of the bundles that one entry refers to, by name.
type Set map[string][]byte

// Page returns the page that a reference locates, or nil if its bundle is gone. A malformed reference or page makes
// it panic, so that the entry becomes a dead letter.
func (s Set) Page(reference *proto.BundleReference) *proto.Page {
	data := s[reference.Bundle]
	if data == nil {
		return nil
	}
	page := &proto.Page{}
	if err := protobuf.Unmarshal(slices.Clip(data)[reference.Offset:][:reference.Length], page); err != nil {
		panic(fmt.Errorf("%s: %w", reference.Bundle, err))
	}
	return page
}

// Has reports whether a page is whole, or else whether its bundle is there.
func (s Set) Has(page *proto.Page) bool { return page.Content == nil || s[page.Content.Bundle] != nil }

// Whole returns a page with all its fields, which is the page itself unless it is short. It is nil if its bundle is gone.
func (s Set) Whole(page *proto.Page) *proto.Page {
	if page.Content == nil {
		return page
	}
	return s.Page(page.Content)
}

// FillDocument gives a document the fields that it takes from its page.
func FillDocument(d *proto.IndexDocument, page *proto.Page) {
	d.Url, d.Title, d.Headings, d.PackedText = page.Url, page.Title, page.Headings, page.PackedText
	d.Anchors, d.Lang, d.Type, d.Date, d.Fetched, d.Links = page.Anchors, page.Lang, page.Type, page.Date, page.Fetched, page.Links
	d.Details = page.Details
}

// Read returns the bundles that some references name. lost has an error for each that is missing or damaged.
//
// A bundle that has been collected is in neither. Only a late repeat of an entry can refer to one, or an entry
// whose sender took too long, and then wrote the pages again or died before they counted as fetched.
func (s *Store) Read(ctx context.Context, references []*proto.BundleReference) (set Set, lost []error, err error) {
	set = Set{}
	for _, reference := range references {
		set[reference.Bundle] = nil
	}
	var mu sync.Mutex
	var group errgroup.Group
	group.SetLimit(maxReads)
	for _, name := range slices.Sorted(maps.Keys(set)) {
		group.Go(func() error {
			data, failure := s.cache.load(ctx, name, s.read)
			if failure != nil && !spill.IsLost(failure) {
				return failure
			}
			if failure != nil {
				if collected, err := s.isCollected(ctx, name); collected || err != nil {
					return err
				}
			}
			mu.Lock()
			defer mu.Unlock()
			set[name] = data
			if failure != nil {
				lost = append(lost, failure)
			}
			return nil
		})
	}
	err = group.Wait()
	return set, lost, err
}

func (s *Store) read(ctx context.Context, name string) ([]byte, error) {
	data, err := spill.Read(ctx, s.blobs, name)
	if err == nil && !bytes.HasPrefix(data, []byte(magic)) {
		return nil, fmt.Errorf("the bundle %s has a format that this seine cannot read: upgrade it", name)
	}
	return data, err
}
