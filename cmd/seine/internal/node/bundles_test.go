package node_test

import (
	"strings"
	"sync/atomic"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/seine-search/seine/internal/cluster/bundle"
	"github.com/seine-search/seine/internal/cluster/partition/partitiontest"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/internal/testkit/simweb"
	"github.com/seine-search/seine/proto"
)

var largePages = simweb.Config{Hosts: 4, PagesPerHost: 15, TextBytes: 20 << 10, MirrorShare: 0.3}

// meterLogs counts the bytes that are sent to the logs, and the entries of a later format than the first.
func (f *fleet) meterLogs() (bytes, later *atomic.Int64) {
	bytes, later = &atomic.Int64{}, &atomic.Int64{}
	_, err := f.Bus.NATS.Subscribe(f.Bus.Crawl.Subject("log", ">"), func(m *nats.Msg) {
		bytes.Add(int64(len(m.Data)))
		if m.Header.Get("Seine-Format") != "" {
			later.Add(1)
		}
	})
	f.must(err)
	return bytes, later
}

func TestBulkBytesStayOutOfTheLogsAndAreCollected(t *testing.T) {
	t.Parallel()
	crawl := func(bulkBytes int) (*fleet, index, int64) {
		f := newFleet(t, largePages, func(*settings.Settings) {})
		f.batching.BulkBytes = bulkBytes
		logged, _ := f.meterLogs()
		f.start(proto.Roles()...)
		f.seed()
		return f, f.finish(), logged.Load()
	}
	_, want, inline := crawl(0)
	f, got, referenced := crawl(1)
	got.mustEqual(t, want)
	if referenced > inline/5 {
		t.Errorf("the logs took %d bytes with references, and %d without", referenced, inline)
	}
	partitiontest.Await(t, "the bundles and spills to be deleted", func() bool {
		blobs, err := f.Blobs.List(f.ctx, "")
		f.must(err)
		for _, blob := range blobs {
			if strings.HasPrefix(blob.Name, bundle.Prefix) || strings.HasPrefix(blob.Name, "spill/") {
				return false
			}
		}
		return true
	})
}

func TestAFleetCompressesWhatItSendsToTheFrontier(t *testing.T) {
	t.Parallel()
	f := newFleet(t, smallWeb, onePartition)
	f.batching.BulkBytes = 1
	var compressed atomic.Int64
	_, err := f.Bus.NATS.Subscribe(f.Bus.Crawl.LogSubject(proto.Partition{Role: proto.Frontier}), func(m *nats.Msg) {
		if m.Header.Get("Seine-Compression") == "s2" && m.Header.Get("Seine-Format") == "2" {
			compressed.Add(1)
		}
	})
	f.must(err)
	f.start(proto.Roles()...)
	f.seed()
	f.finish()
	if fetched := f.web.Total().Pages; compressed.Load() == 0 || fetched < smallWebPages {
		t.Errorf("%d entries were compressed, and %d pages fetched", compressed.Load(), fetched)
	}
}

// joinAsFirstRelease keeps a key in the lease bucket as a node of the first release does: with no header.
func (f *fleet) joinAsFirstRelease(role proto.Role) {
	subject := "$KV." + f.Bus.Crawl.LeaseBucket() + ".node.zz-old." + string(role)
	_, err := f.Bus.JS.Publish(f.ctx, subject, []byte("{}"))
	f.must(err)
	go func() {
		for wait.Sleep(f.ctx, f.Timing.Lease/10) == nil {
			_, _ = f.Bus.JS.Publish(f.ctx, subject, []byte("{}"))
		}
	}()
}

func TestNoLaterFormatIsWrittenWhileANodeCouldNotReadIt(t *testing.T) {
	t.Parallel()
	f := newFleet(t, smallWeb, onePartition)
	f.batching.BulkBytes = 1
	_, later := f.meterLogs()
	f.start(proto.Search)
	f.joinAsFirstRelease(proto.Filter)
	f.start(proto.Roles()...)
	f.seed()
	f.must(f.Drain(f.ctx, f.Layout.PartitionsOf(proto.Frontier)))
	if fetched := f.web.Total().Pages; later.Load() > 0 || fetched < smallWebPages {
		t.Errorf("%d entries of a later format were written for %d pages", later.Load(), fetched)
	}
	err := f.client.Configure(f.ctx, func(s *settings.Settings) error {
		s.TopicCore = []string{strings.Repeat("x", 2<<20)}
		return nil
	})
	if err == nil || !strings.Contains(err.Error(), "upgrade them first") {
		t.Errorf("settings that need a spill gave %v", err)
	}
	err = f.client.Configure(f.ctx, func(s *settings.Settings) error {
		s.Render = settings.RenderAuto
		return nil
	})
	if err == nil || !strings.Contains(err.Error(), "upgrade them first") {
		t.Errorf("--render gave %v", err)
	}
}

// The log of the archiver has only the names of spills, which alone would take for ever to reach the limit.
func TestSpillsCountTowardsTheBacklogOfARoleThatHasNoNode(t *testing.T) {
	t.Parallel()
	web := simweb.Config{Hosts: 4, PagesPerHost: 100, TextBytes: 20 << 10}
	f := newFleet(t, web, func(s *settings.Settings) { s.MaxBacklog = 256 << 10 })
	f.start(allBut(proto.Archiver)...)
	f.seed()
	partitiontest.Await(t, "the crawl to be throttled or end", func() bool {
		return strings.HasPrefix(f.status().ThrottledBy, "archiver.") || f.web.Total().Pages >= web.Hosts*web.PagesPerHost
	})
	if fetched := f.web.Total().Pages; fetched >= web.Hosts*web.PagesPerHost {
		t.Errorf("all %d pages were fetched with no archiver", fetched)
	}
}
