package console

import (
	"context"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/proto"
)

// expectMetrics scrapes, and compares the values of some series. "" is for one that is left out.
func (f *fixture) expectMetrics(when string, want map[string]string) {
	f.Helper()
	got := map[string]string{}
	for line := range strings.Lines(f.do(http.MethodGet, "/metrics", "").Body.String()) {
		series, value, _ := strings.Cut(strings.TrimSpace(line), " ")
		got[strings.TrimPrefix(series, "seine_")] = value
	}
	for series, value := range want {
		if got[series] != value {
			f.Errorf("%s, %s is %q, want %q", when, series, got[series], value)
		}
	}
}

func TestNoMetricDipsWhileTheFrontierChangesOwner(t *testing.T) {
	const setAside, behind = `stage_set_aside{stage="frontier"}`, `stage_behind_seconds{stage="frontier"}`
	f := newFixture(t, Config{}).open()
	f.must(f.client.Drain(f.Context(), f.client.Layout.PartitionsOf(proto.Frontier)))
	f.expectMetrics("at first", map[string]string{"pages_total": "0", "hosts": "0", "held_back": "0", setAside: "0", behind: "0"})

	f.must(f.stop())
	f.expectMetrics("with no owner", map[string]string{"crawl_up": "1", "pages_total": "", "hosts": "", "held_back": "", setAside: "", behind: ""})

	// From here the test is the owner, so that it can stay at each moment of a change.
	p := proto.Partition{Role: proto.Frontier}
	f.must(f.client.Publish(f.Context(), []partition.Envelope{{To: p, Batches: []protobuf.Message{&proto.FrontierBatch{Run: &proto.Run{Id: "1"}}}}}))
	progress, err := f.client.ReadProgress(f.Context(), []proto.Partition{p})
	f.must(err)
	end := progress[0].Log.Last
	var reply atomic.Pointer[proto.PartitionStatus]
	report := func(epoch, position, pages uint64) {
		frontier := &proto.FrontierStatus{Hosts: pages, Tally: &proto.Tally{Pages: pages}}
		reply.Store(&proto.PartitionStatus{Node: "test", Epoch: epoch, Position: position, Frontier: frontier})
	}
	report(10, end, 100)
	f.must(bus.RespondExclusively(f.Context(), f.client.Bus.NATS, f.client.Bus.Crawl.RequestSubject(p, proto.AskStatus), func() bool { return true },
		func(context.Context, *proto.StatusRequest) (*proto.PartitionStatus, error) { return reply.Load(), nil }))
	f.expectMetrics("before the change", map[string]string{"pages_total": "100", "hosts": "100"})

	reply.Store(&proto.PartitionStatus{Node: "test", Epoch: 10, Position: end, Busy: true})
	f.expectMetrics("during a handover", map[string]string{"pages_total": "", "hosts": "", "held_back": "", setAside: "0"})
	report(11, end-1, 60)
	f.expectMetrics("during a replay", map[string]string{"pages_total": "", "hosts": ""})
	report(11, end, 99)
	f.expectMetrics("after the replay", map[string]string{"pages_total": "100", "hosts": "99"})
}

func TestDocumentsAreNotCountedWithoutAShard(t *testing.T) {
	f := newFixture(t, Config{})
	f.crawlSample()
	f.must(f.stop())
	archive, err := f.client.Blobs.List(f.Context(), proto.ArchivePrefix)
	f.must(err)
	var archiveBytes int64
	for _, file := range archive {
		archiveBytes += file.Size
	}
	f.expectMetrics("with no indexer", map[string]string{"documents": "7", `store_bytes{store="archive"}`: strconv.FormatInt(archiveBytes, 10)})
	_, err = f.client.State.Update(f.Context(), proto.Partition{Role: proto.Indexer}.CheckpointKey(), func([]byte) ([]byte, error) {
		return []byte("damaged"), nil
	})
	f.must(err)
	f.expectMetrics("with a damaged manifest", map[string]string{"crawl_up": "1", "documents": ""})
}
