package filter

import (
	"context"
	"crypto/md5"
	"maps"
	"slices"
	"testing"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/partition/partitiontest"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/pack"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// fleet runs the filter alone, so what it publishes stays in the other roles' logs to be read.
type fleet struct {
	*partitiontest.Fleet
	t *testing.T
}

func start(t *testing.T) *fleet {
	t.Parallel()
	s := settings.Default()
	s.Partitions = 2
	f := &fleet{partitiontest.New(t, s), t}
	f.Start(proto.Filter, Run)
	return f
}

func (f *fleet) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

// page makes a page whose title is also its text.
func page(url string, version uint64, title string) *proto.Page {
	sum := md5.Sum([]byte(title))
	return &proto.Page{Url: url, Version: version, Fingerprint: sum[:], Title: title, PackedText: pack.Text(nil, title)}
}

func withCanonical(url, canonical string) *proto.Page {
	p := page(url, 1, "the text of "+url)
	p.Canonical = canonical
	return p
}

func kept(p *proto.Page) *proto.FilterBatch {
	return &proto.FilterBatch{Decisions: []*proto.Decision{{Page: p, Sequence: 1}}}
}

func removal(url string, version uint64) *proto.FilterBatch {
	return &proto.FilterBatch{Removals: []*proto.Removal{{Url: url, Version: version}}}
}

func (f *fleet) send(url string, batch *proto.FilterBatch) {
	f.t.Helper()
	f.Append(f.PartitionFor(proto.Filter, partition.ByURL(weburl.Trusted(url))), batch)
}

// add sends pages as dedup does when it keeps them.
func (f *fleet) add(pages ...*proto.Page) {
	f.t.Helper()
	for _, p := range pages {
		f.send(p.Url, kept(p))
	}
}

// change updates the settings, once all that was sent before has been applied, and has every partition use them.
func (f *fleet) change(change func(*settings.Settings)) {
	f.t.Helper()
	f.drain()
	revision, err := f.SettingsStore().Update(f.t.Context(), settings.Default(), func(s *settings.Settings) error {
		change(s)
		return nil
	})
	f.must(err)
	for _, p := range f.Layout.PartitionsOf(proto.Filter) {
		f.Append(p, &proto.FilterBatch{SettingsRevision: revision})
	}
}

func (f *fleet) drain() {
	f.t.Helper()
	f.must(f.Drain(f.t.Context(), f.Layout.PartitionsOf(proto.Filter)))
}

// published waits for the filter to be idle, and reads all of a role's logs.
func published[T any, M bus.Message[T]](f *fleet, role proto.Role) (batches []M) {
	f.t.Helper()
	f.drain()
	ctx, cancel := context.WithCancelCause(f.t.Context())
	defer cancel(nil)
	for _, p := range f.Layout.PartitionsOf(role) {
		log := f.Bus.Log(p, f.Blobs)
		extent, err := log.Extent(ctx)
		f.must(err)
		entries := make(chan bus.Entry)
		go func() { cancel(log.Follow(ctx, bus.Mark{}, entries)) }()
		for range extent.Last {
			select {
			case entry := <-entries:
				batch := M(new(T))
				f.must(protobuf.Unmarshal(entry.Data, batch))
				batches = append(batches, batch)
			case <-ctx.Done():
				f.t.Fatal(context.Cause(ctx))
			}
		}
	}
	return batches
}

// index returns the title of each document that an indexer would have: for each id, the highest version wins.
func (f *fleet) index() map[string]string {
	f.t.Helper()
	titles, versions := map[string]string{}, map[string]uint64{}
	for _, batch := range published[proto.IndexBatch](f, proto.Indexer) {
		for _, document := range batch.Documents {
			if document.Version > versions[document.Id] {
				titles[document.Id], versions[document.Id] = document.Title, document.Version
			}
		}
		for _, deletion := range batch.Deletions {
			if deletion.Version > versions[deletion.Id] {
				delete(titles, deletion.Id)
				versions[deletion.Id] = deletion.Version
			}
		}
	}
	return titles
}

// verdicts returns the verdict with the highest stamp that the frontier was sent on each URL.
func (f *fleet) verdicts() map[string]*proto.Verdict {
	f.t.Helper()
	latest := map[string]*proto.Verdict{}
	for _, batch := range published[proto.FrontierBatch](f, proto.Frontier) {
		for _, verdict := range batch.Verdicts {
			if verdict.Stamp > latest[verdict.Url].GetStamp() {
				latest[verdict.Url] = verdict
			}
		}
	}
	return latest
}

// states are by URL.
type states map[string]proto.State

// want checks every URL's latest verdict, and that the index has exactly those whose verdict says so.
func (f *fleet) want(want states) {
	f.t.Helper()
	got := states{}
	for url, verdict := range f.verdicts() {
		got[url] = verdict.State
	}
	if !maps.Equal(got, want) {
		f.t.Fatalf("the verdicts are %v, want %v", got, want)
	}
	wantIndexed := slices.DeleteFunc(slices.Sorted(maps.Keys(want)), func(url string) bool { return want[url] != indexed })
	if got := slices.Sorted(maps.Keys(f.index())); !slices.Equal(got, wantIndexed) {
		f.t.Fatalf("the index has %q, want %q", got, wantIndexed)
	}
}
