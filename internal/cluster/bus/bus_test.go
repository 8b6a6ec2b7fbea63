package bus_test

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	protobuf "google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/bus/bustest"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

type text = wrapperspb.StringValue

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T) (context.Context, *bustest.Server, *bus.Conn) {
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	server := bustest.Start(t)
	return ctx, server, server.Connect()
}

func newLog(ctx context.Context, t *testing.T, conn *bus.Conn) bus.Log {
	blobs, err := storage.OpenDirectory(t.TempDir())
	must(t, err)
	log := conn.Log(proto.Partition{Role: proto.Dedup}, blobs)
	must(t, log.Ensure(ctx, 1))
	return log
}

func TestFollowGivesEachEntryOnceAndInOrderAcrossRestarts(t *testing.T) {
	ctx, server, conn := start(t)
	log := newLog(ctx, t, conn)
	entries, ended := make(chan bus.Entry), make(chan error, 1)
	go func() { ended <- log.Follow(ctx, bus.Mark{}, entries) }()

	var sequence uint64
	for round, size := range []int{1, 2 << 20, 700 << 10} { // the second goes through the blob store
		value := func(i int) string { return strconv.Itoa(round) + strconv.Itoa(i) + strings.Repeat("x", size) }
		for i := range 8 {
			_, err := log.Append(ctx, wrapperspb.String(value(i)), bus.AppendOptions{})
			must(t, err)
		}
		for i, last := 0, ""; i < 8; {
			select {
			case entry := <-entries:
				got := &text{}
				must(t, protobuf.Unmarshal(entry.Data, got))
				if sequence++; entry.Sequence != sequence || got.Value != value(i) && got.Value != last {
					t.Fatalf("got entry %d with %.8q, want %d with %.8q", entry.Sequence, got.Value, sequence, value(i))
				}
				if got.Value == last { // an append that timed out was stored twice
					continue
				}
				if i, last = i+1, got.Value; i == 2 && round > 0 {
					server.Restart(0)
				}
			case err := <-ended:
				t.Fatal(err)
			}
		}
		extent, err := log.Extent(ctx)
		for must(t, err); sequence < extent.Last; sequence++ {
			<-entries
		}
	}
}

func TestUpdatesFromManyWritersAreNotLost(t *testing.T) {
	ctx, server, _ := start(t)
	const names = "abcd"
	var writers sync.WaitGroup
	var bucket *bus.Bucket
	for _, name := range names {
		own, err := server.Connect().EnsureBucket(ctx, "b", bus.BucketOptions{Replicas: 1})
		must(t, err)
		bucket = own
		writers.Go(func() {
			for i := range 10 {
				mark := string(name) + strconv.Itoa(i)
				_, err := own.Update(ctx, "key", func(value []byte) ([]byte, error) {
					if strings.Contains(string(value), mark) {
						return value, nil
					}
					return append(value, mark...), nil
				})
				if err != nil {
					t.Error(err)
				}
			}
		})
	}
	writers.Wait()
	if value, _, err := bucket.Get(ctx, "key"); err != nil || len(value) != len(names)*10*2 {
		t.Errorf("the key has %q (%v)", value, err)
	}
}

func TestASwapWhoseAcknowledgementIsLateSucceedsOnce(t *testing.T) {
	ctx, server, _ := start(t)
	link := server.Link(bustest.Faults{})
	bucket, err := link.EnsureBucket(ctx, "b", bus.BucketOptions{Replicas: 1})
	must(t, err)
	link.Cut()
	sent := link.NATS.Stats().OutMsgs
	go func() {
		for link.NATS.Stats().OutMsgs < sent+2 && wait.Sleep(ctx, 10*time.Millisecond) == nil {
			continue // until it has tried again
		}
		link.Heal()
	}()
	revision, err := bucket.CompareAndSwap(ctx, "key", []byte("mine"), 0)
	must(t, err)
	if _, err := bucket.CompareAndSwap(ctx, "key", []byte("stale"), 0); revision != 1 || !errors.Is(err, bus.ErrConflict) {
		t.Errorf("the revision is %d, and a stale swap gave %v", revision, err)
	}
}

func TestCompareAndDeleteSparesALaterValueAndOtherKeys(t *testing.T) {
	ctx, _, conn := start(t)
	bucket, err := conn.EnsureBucket(ctx, "b", bus.BucketOptions{Replicas: 1})
	must(t, err)
	write := func(key, value string, at uint64) uint64 {
		revision, err := bucket.CompareAndSwap(ctx, key, []byte(value), at)
		must(t, err)
		return revision
	}
	write("other", "x", 0)
	old := write("key", "old", 0)
	current := write("key", "new", old)
	for i, revision := range []uint64{0, old, current} {
		must(t, bucket.CompareAndDelete(ctx, "key", revision))
		if keys, err := bucket.Keys(ctx); err != nil || len(keys) != 2-i/2 {
			t.Errorf("after deleting revision %d the keys are %q (%v)", revision, keys, err)
		}
	}
	write("key", "free again", 0)
}

func TestWatchOutlastsARestart(t *testing.T) {
	ctx, server, conn := start(t)
	bucket, err := conn.EnsureBucket(ctx, "b", bus.BucketOptions{Replicas: 1})
	must(t, err)
	_, err = bucket.CompareAndSwap(ctx, "key", []byte("before"), 0)
	must(t, err)
	errSeen := errors.New("seen")
	err = bucket.Watch(ctx, "key", func(value []byte, revision uint64) error {
		if string(value) == "after" {
			return errSeen
		}
		server.Restart(0)
		_, err := bucket.CompareAndSwap(ctx, "key", []byte("after"), revision)
		return err
	})
	if !errors.Is(err, errSeen) {
		t.Error(err)
	}
}

func TestRequests(t *testing.T) {
	ctx, _, conn := start(t)
	large := strings.Repeat("0123456789", 300<<10)
	must(t, bus.Respond(ctx, conn.NATS, "service", func(_ context.Context, request *text) (*text, error) {
		switch request.Value {
		case "fail":
			return nil, errors.New("it failed")
		case "panic":
			panic("a bug")
		}
		return wrapperspb.String(large), nil
	}))
	reply := &text{}
	if err := bus.Request(ctx, conn.NATS, "service", &text{}, reply); err != nil || reply.Value != large {
		t.Errorf("got %d bytes of %d (%v)", len(reply.Value), len(large), err)
	}
	for request, want := range map[string]bus.RemoteError{"fail": "it failed", "panic": "internal error: a bug"} {
		if err := bus.Request(ctx, conn.NATS, "service", wrapperspb.String(request), reply); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", request, err, want)
		}
	}
	if err := bus.Request(ctx, conn.NATS, "nobody", &text{}, reply); !errors.Is(err, bus.ErrNoResponders) {
		t.Errorf("with no responder: %v", err)
	}
}

func TestCrawlNamesThatCouldCollideAreRefused(t *testing.T) {
	_, _, conn := start(t)
	for _, name := range []proto.Crawl{"", "a.b", "a_b", "*", "a b", "../a"} {
		if _, err := bus.New(conn.NATS, name); err == nil {
			t.Errorf("%q was accepted", name)
		}
	}
}
