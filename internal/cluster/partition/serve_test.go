package partition_test

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	protobuf "google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/partition/partitiontest"
	"github.com/seine-search/seine/storage"
)

// longLease keeps leases from being lost on a loaded machine, and from expiring while a test waits.
const longLease = 20 * time.Second

func TestAnOwnerThatStopsHandsOver(t *testing.T) {
	f := newFleet(t, 1)
	f.Timing.Lease = longLease
	leaving := f.start()
	f.appendWords("a b")
	f.wantWords(first, "a b")
	leaving.Stop()

	leases, err := f.Bus.Bucket(t.Context(), f.Bus.Crawl.LeaseBucket())
	f.must(err)
	if keys, err := leases.Keys(t.Context()); err != nil || len(keys) > 0 {
		t.Errorf("it left the keys %q to expire (%v)", keys, err)
	}
	if p := f.start().awaitPartition(t); !p.HandedOver() || p.Restored.Position != 2 {
		t.Errorf("the next owner starts from %v, want a handover at entry 2", p.Restored)
	}
	f.wantWords(first, "a b")
}

func TestATakeoverReplaysWhatFollowsTheCheckpoint(t *testing.T) {
	f := newFleet(t, 1)
	dying := f.start()
	f.appendWords("a b")
	f.Quiesce(role)
	f.appendWords("c")
	f.wantWords(first, "a b c")
	dying.Kill()
	f.appendWords("d")
	if p := f.start().awaitPartition(t); p.HandedOver() || p.Restored.Position != 2 {
		t.Errorf("the next owner starts from %v, want entry 2 and no handover", p.Restored)
	}
	f.wantWords(first, "a b c d")
}

func TestAnOwnerThatIsCutOffYieldsToItsSuccessor(t *testing.T) {
	f := newFleet(t, 1)
	lost := f.start()
	f.appendWords("a")
	f.wantWords(first, "a")
	lost.Link.Cut()
	f.appendWords("b")
	f.start().awaitPartition(t)
	if lost.awaitPartition(t).Owned() {
		t.Error("two nodes believe that they own the partition")
	}
	// The server still lists the first owner's subscriptions. In a queue group they would get half of these.
	f.wantWords(first, "a b")
	responses := 0
	for range 12 {
		if got, _ := f.requestWords(first); got == "a b" {
			responses++
		}
	}
	if responses < 11 {
		t.Errorf("the successor responded to %d requests of 12", responses)
	}
	lost.Link.Heal()
	f.appendWords("c")
	f.wantWords(first, "a b c")
}

// The owner's lease is valid throughout, as that of a process with a wrong clock would seem to. Only the fence stops it.
func TestAFencedOwnerCannotCheckpointOrTrim(t *testing.T) {
	f := newFleet(t, 1)
	f.Timing.Lease = longLease
	uploading, resume := make(chan struct{}), make(chan struct{})
	reached := sync.OnceFunc(func() { close(uploading) })
	f.blobs.OnWrite(func(name string) partitiontest.WriteResult {
		if strings.HasPrefix(name, "state/") {
			reached()
			<-resume
		}
		return partitiontest.Stored
	})
	var failure error
	stop, stopped := make(chan struct{}), make(chan struct{})
	fenced := f.Start(role, func(ctx context.Context, env *partition.Env) error {
		defer close(stopped)
		ctx, cancel := context.WithCancel(ctx)
		go func() { <-stop; cancel() }()
		failure = partition.Serve(ctx, env, wordsRole(func(*partition.Partition) {}))
		return nil
	})
	f.appendWords("a b")
	f.wantWords(first, "a b")
	close(stop)
	<-uploading
	successor, _, err := f.Fence(t.Context(), first, nil)
	close(resume)
	<-stopped
	fenced.Stop()
	f.must(err)

	if failure == nil || !protobuf.Equal(f.checkpoint(), successor) || f.progress(first).Log.First != 1 {
		t.Errorf("it ended with %v, and left the checkpoint %v and the log %+v", failure, f.checkpoint(), f.progress(first).Log)
	}
	f.start()
	f.wantWords(first, "a b")
}

// awaitShares waits until every partition has an owner, and the owners' counts, sorted, are want.
func (f *fleet) awaitShares(want ...int) {
	f.t.Helper()
	partitiontest.Await(f.t, fmt.Sprint("shares of ", want), func() bool {
		progress, err := f.ReadProgress(f.t.Context(), f.Layout.PartitionsOf(role))
		f.must(err)
		shares := map[string]int{}
		for _, s := range progress {
			shares[s.Status.GetNode()]++
		}
		return shares[""] == 0 && slices.Equal(slices.Sorted(maps.Values(shares)), want)
	})
}

func TestPartitionsSpreadAsNodesComeAndGo(t *testing.T) {
	f := newFleet(t, 7)
	all, appended := f.Layout.PartitionsOf(role), []string{}
	awaitShares := func(want ...int) {
		t.Helper()
		appended = append(appended, strconv.Itoa(len(appended)))
		for _, p := range all {
			f.Append(p, wrapperspb.String(appended[len(appended)-1]))
		}
		f.awaitShares(want...)
	}
	a := f.start()
	awaitShares(7)
	b := f.start()
	f.start()
	awaitShares(2, 2, 3)
	a.Stop()
	awaitShares(3, 4)
	b.Kill()
	awaitShares(7)
	for _, p := range all {
		f.wantWords(p, strings.Join(appended, " "))
	}
}

func TestANodeWithABrokenDiskLeavesItsShareToOthers(t *testing.T) {
	f := newFleet(t, 4)
	f.appendWords("a b")
	disk := filepath.Join(t.TempDir(), "disk")
	f.must(os.WriteFile(disk, nil, 0o600)) // nothing can be made below a file
	broken := f.startIn(disk)
	f.awaitProblem(broken, "until the disk takes writes")
	f.start()
	f.awaitShares(4)
	f.wantWords(first, "a b")

	f.must(os.Remove(disk))
	f.awaitShares(2, 2)
	f.wantWords(first, "a b")
}

func TestEntriesThatCannotBeAppliedBecomeDeadLetters(t *testing.T) {
	f := newFleet(t, 1)
	owner := f.start()
	f.appendWords("a " + poison + " b")
	_, err := f.Bus.JS.Publish(t.Context(), f.Bus.Crawl.LogSubject(first), []byte("\xffno protobuf"))
	f.must(err)
	f.appendWords("c")
	f.wantWords(first, "a b c")
	if got, want := f.blobNames(partition.DeadLetterPrefix), []string{"aside/dedup.0/2", "aside/dedup.0/4"}; !slices.Equal(got, want) {
		t.Errorf("the dead letters are %q, want %q", got, want)
	}
	owner.Kill()
	f.start()
	f.wantWords(first, "a b c")
	partitiontest.Await(t, "the next owner to count them", func() bool { return f.progress(first).Status.GetSetAside() == 2 })
}

func TestALargeEntryGoesThroughTheBlobStore(t *testing.T) {
	f := newFleet(t, 1)
	f.Timing.Grace = 0
	large := strings.Repeat("x", 3<<20)
	f.appendWords("a " + large + " lost" + large + " b")
	spills := f.blobNames("spill/")
	if len(spills) != 2 {
		t.Fatalf("stored %q, want two blobs", spills)
	}
	blobs, err := f.Blobs.List(t.Context(), "spill/")
	f.must(err)
	f.must(f.Blobs.Delete(t.Context(), slices.MaxFunc(blobs, func(a, b storage.Object) int { return int(a.Size - b.Size) }).Name))

	f.start()
	f.wantWords(first, "a "+large+" b")
	f.Quiesce(role)
	partitiontest.Await(t, "the blob to be collected", func() bool { return len(f.blobNames("spill/")) == 0 })
	f.wantLoss(first, "entry 3 of its log is lost")
}
