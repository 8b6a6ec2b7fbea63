package bus_test

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/seine-search/seine/internal/cluster/broker"
	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/bus/bustest"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/internal/refusal"
	"github.com/seine-search/seine/internal/testkit/natscluster"
	"github.com/seine-search/seine/proto"
)

func TestLargeEntriesPassWhateverTheServerAnnounces(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		maxPayload    int32
		size, entries int
	}{
		"more than the file store takes":               {64 << 20, 40 << 20, 1},
		"more in a read-ahead than max_pending allows": {8 << 20, 7 << 20, 12},
		"a small max_payload":                          {16 << 10, 100 << 10, 3},
	} {
		t.Run(name, func(t *testing.T) {
			conn := bustest.StartWith(t, broker.Options{MaxPayload: c.maxPayload}).Connect()
			log := newLog(t.Context(), t, conn)
			for range c.entries {
				_, err := log.Append(t.Context(), wrapperspb.String(strings.Repeat("x", c.size)), bus.AppendOptions{})
				must(t, err)
			}
			appendTexts(t.Context(), t, log, "last", 1)
			if got := follow(t.Context(), t, log, bus.Mark{})("last0"); len(got) != c.entries+1 || len(got[0]) != c.size || conn.NATS.Stats().Reconnects > 0 {
				t.Errorf("read %d entries, after %d reconnections", len(got), conn.NATS.Stats().Reconnects)
			}
		})
	}
}

// An earlier release put up to max_payload in a message.
func TestAnEntryLargerThanAPullIsRead(t *testing.T) {
	t.Parallel()
	conn := bustest.StartWith(t, broker.Options{MaxPayload: 8 << 20}).Connect()
	log := newLog(t.Context(), t, conn)
	read := follow(t.Context(), t, log, bus.Mark{})
	appendTexts(t.Context(), t, log, "first", 1)
	read("first0")
	_, err := conn.JS.Publish(t.Context(), conn.Crawl.LogSubject(dedup0), append([]byte{0x0a, 0x80, 0x80, 0x80, 0x02}, strings.Repeat("x", 4<<20)...))
	must(t, err)
	appendTexts(t.Context(), t, log, "last", 1)
	if got := read("last0"); len(got) != 2 || len(got[0]) != 4<<20 {
		t.Errorf("read %d entries", len(got))
	}
}

func TestALimitOfTheAccountIsNamedAndNotRetried(t *testing.T) {
	t.Parallel()
	for want, limit := range map[string]func(*server.JetStreamAccountLimits){
		"max_streams":        func(l *server.JetStreamAccountLimits) { l.MaxStreams = 1 },
		"max_bytes_required": func(l *server.JetStreamAccountLimits) { l.MaxBytesRequired = true },
		"max_file":           func(l *server.JetStreamAccountLimits) { l.MaxStore = 1 << 10 },
	} {
		t.Run(want, func(t *testing.T) {
			ctx, s, conn := start(t)
			log := newLog(ctx, t, conn)
			appendTexts(ctx, t, log, "", 1) // NATS applies no limit on storage to an account that has stored nothing
			s.Limit(limit)
			_, err := log.Append(ctx, wrapperspb.String(strings.Repeat("x", 2<<10)), bus.AppendOptions{})
			if err == nil {
				_, err = conn.EnsureBucket(ctx, "b", bus.BucketOptions{Replicas: 1})
			}
			if _, refused := errors.AsType[*refusal.Error](err); !refused || !strings.Contains(err.Error(), want) || ctx.Err() != nil {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestANodeWaitsOutFullStorageAndSaysSo(t *testing.T) {
	ctx, s, conn := start(t)
	conn.Unattended = true
	log := newLog(ctx, t, conn)
	appendTexts(ctx, t, log, "", 1)
	s.Limit(func(l *server.JetStreamAccountLimits) { l.MaxStore = 1 })
	done := make(chan error)
	go func() {
		_, err := log.Append(ctx, wrapperspb.String("kept"), bus.AppendOptions{})
		done <- err
	}()
	for conn.Stall() == nil {
		must(t, wait.Sleep(ctx, 20*time.Millisecond))
	}
	if !strings.Contains(conn.Stall().Error(), "max_file") {
		t.Errorf("the stall is %v", conn.Stall())
	}
	s.Limit(func(*server.JetStreamAccountLimits) {})
	must(t, errors.Join(<-done, conn.Stall()))
}

func TestTheWaitOfAnEntryDoesNotDependOnTheServersClock(t *testing.T) {
	ctx, s, _ := start(t)
	for _, skew := range []time.Duration{-time.Hour, time.Hour} {
		log := newLog(ctx, t, s.Link(bustest.Faults{Skew: skew}).Conn)
		ctx, cancel := context.WithCancel(ctx)
		entries := make(chan bus.Entry)
		marks := appendTexts(ctx, t, log, "", 4) // one comes from the leader, and the rest from a consumer
		go func() { _ = log.Follow(ctx, marks[0], entries) }()
		for range marks[1:] {
			if e := <-entries; time.Since(e.Stored).Abs() > 10*time.Minute || time.Since(e.Time).Abs() < 30*time.Minute {
				t.Errorf("with a skew of %v, an entry of %v by the server's clock was stored at %v", skew, e.Time, e.Stored)
			}
		}
		cancel()
	}
}

// A cluster puts one of two racing writes off, and its second attempt then finds the very bytes that it wrote.
func TestOfTwoRacingSwapsWithEqualBytesOneWins(t *testing.T) {
	t.Parallel()
	var buckets []*bus.Bucket
	for _, s := range natscluster.Start(t) {
		nc, err := nats.Connect(s.ClientURL(), nats.Timeout(time.Minute))
		must(t, err)
		t.Cleanup(nc.Close)
		conn, err := bus.New(nc, proto.DefaultCrawl)
		must(t, err)
		bucket, err := conn.EnsureBucket(t.Context(), "b", bus.BucketOptions{Replicas: conn.Replicas()})
		must(t, err)
		buckets = append(buckets, bucket)
	}
	for race := range 50 {
		results := make([]error, len(buckets))
		var racers sync.WaitGroup
		for i, bucket := range buckets {
			racers.Go(func() { _, results[i] = bucket.CompareAndSwap(t.Context(), strconv.Itoa(race), []byte("same"), 0) })
		}
		racers.Wait()
		winners := 0
		for _, err := range results {
			if !errors.Is(err, bus.ErrConflict) {
				must(t, err)
				winners++
			}
		}
		if winners != 1 {
			t.Fatalf("race %d had %d winners", race, winners)
		}
	}
}
