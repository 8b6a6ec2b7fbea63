package bundle_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/bundle"
	"github.com/seine-search/seine/internal/cluster/partition/partitiontest"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/proto"
)

type crawl struct {
	*partitiontest.Fleet
	t *testing.T
}

func newCrawl(t *testing.T) crawl {
	t.Parallel()
	return crawl{partitiontest.New(t, settings.Default()), t}
}

func (c crawl) must(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}

// store is a new one each time, so that nothing comes from a cache.
func (c crawl) store() *bundle.Store { return bundle.NewStore(c.Bus, c.State, c.Blobs) }

var pages = []*proto.Page{{Url: "http://a.test/", Version: 1, Title: "A", PackedText: []byte("aaa")}, {Url: "http://b.test/", Links: []uint64{7}}}

// write calls during each time that the pages are published, and returns every publication.
func (c crawl) write(during func()) (published []*proto.DedupBatch) {
	c.must(c.store().Write(c.t.Context(), pages, func(short []*proto.Page) error {
		published = append(published, &proto.DedupBatch{Pages: short})
		during()
		return nil
	}))
	return published
}

func (c crawl) collect(rounds int) {
	for range rounds {
		c.must(c.store().Collect(c.t.Context(), func(context.Context) error { return nil }))
	}
}

func (c crawl) want(batch *proto.DedupBatch, readable bool, losses int) {
	c.t.Helper()
	set, lost, err := c.store().Read(c.t.Context(), bundle.References(batch))
	c.must(err)
	for i, short := range batch.Pages {
		if set.Has(short) != readable || readable && !protobuf.Equal(set.Whole(short), pages[i]) || len(lost) != losses || short.Title != "" {
			c.t.Errorf("%v gave %v, and the losses %v", short, set.Whole(short), lost)
		}
	}
}

func TestABundleLastsUntilItsReadersAreDoneAndIsThenNoLoss(t *testing.T) {
	c := newCrawl(t)
	batch := c.write(func() {})[0]
	c.collect(2)
	errBehind := errors.New("a reader is behind")
	if err := c.store().Collect(t.Context(), func(context.Context) error { return errBehind }); !errors.Is(err, errBehind) {
		t.Fatal(err)
	}
	c.want(batch, true, 0)
	c.collect(1)
	c.want(batch, false, 0)
}

func TestAWriterThatWasTooSlowWritesAgain(t *testing.T) {
	for rounds, want := range []int{1, 1, 2, 2} {
		t.Run("", func(t *testing.T) {
			c, left := newCrawl(t), rounds
			published := c.write(func() { c.collect(left); left = 0 })
			if len(published) != want {
				t.Fatalf("after %d rounds of the collector, the pages were published %d times", rounds, len(published))
			}
			c.collect(1) // a round that began before the references were published
			c.want(published[want-1], true, 0)
		})
	}
}

func TestABundleThatIsDamagedOrMissingIsALoss(t *testing.T) {
	c := newCrawl(t)
	batch := c.write(func() {})[0]
	name := batch.Pages[0].Content.Bundle
	c.must(c.Blobs.Put(t.Context(), name, strings.NewReader("other"), 5))
	c.want(batch, false, 1)
	c.must(c.Blobs.Delete(t.Context(), name))
	c.want(batch, false, 1)
}
