package partition_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition/partitiontest"
	"github.com/seine-search/seine/proto"
)

// watchWrites returns a function that lists the blobs written or deleted so far, other than copies of keys.
func (f *fleet) watchWrites() func() []string {
	var mu sync.Mutex
	var names []string
	f.blobs.OnWrite(func(name string) partitiontest.WriteResult {
		mu.Lock()
		defer mu.Unlock()
		if !strings.HasPrefix(name, bus.KeyCopyPrefix) {
			names = append(names, name)
		}
		return partitiontest.Stored
	})
	return func() []string {
		mu.Lock()
		defer mu.Unlock()
		return slices.Clone(names)
	}
}

func (f *fleet) appendAndCheckpoint(text string) {
	f.t.Helper()
	f.appendWords(text)
	f.Quiesce(role)
}

func TestACheckpointUploadsOnlyNewFilesAndTrimsTheLog(t *testing.T) {
	f := newFleet(t, 1)
	f.Timing.Lease = longLease
	written := f.watchWrites()
	owner := f.start()
	f.appendAndCheckpoint("a")
	f.appendAndCheckpoint("b c")
	owner.Stop()
	f.start()
	f.appendAndCheckpoint("d")
	want := []string{"state/dedup/0/1-1-to-1", "state/dedup/0/1-2-to-3", "state/dedup/0/2-3-to-4"}
	if got := written(); !slices.Equal(got, want) {
		t.Errorf("wrote %q, want %q", got, want)
	}
	if log := f.progress(first).Log; log.First != 5 || log.Bytes != 0 {
		t.Errorf("the log is %+v, want it empty", log)
	}
}

func TestAFailingBlobStoreIsWaitedOut(t *testing.T) {
	f := newFleet(t, 1)
	f.blobs.OnWrite(func(string) partitiontest.WriteResult { return partitiontest.Unacknowledged })
	f.start()
	f.appendWords("a")
	flushed := make(chan error, 1)
	go func() { flushed <- f.ForceCheckpoint(t.Context(), f.Layout.PartitionsOf(role)) }()
	partitiontest.Await(t, "status to give the cause", func() bool {
		return strings.Contains(f.progress(first).Status.GetTrouble(), partitiontest.ErrInjected.Error())
	})
	f.appendWords("b")
	f.wantWords(first, "a b")
	if log := f.progress(first).Log; log.First != 1 || f.checkpoint().Position != 0 {
		t.Errorf("with nothing stored, the log is %+v and the checkpoint %v", log, f.checkpoint())
	}
	f.watchWrites()
	f.must(<-flushed)
}

func TestALogThatTheLastOwnerDidNotTrimIsTrimmed(t *testing.T) {
	f := newFleet(t, 1)
	f.appendWords("a b")
	_, _, err := f.Fence(t.Context(), first, func(c *proto.Checkpoint) { c.Position = 2 })
	f.must(err)
	f.start().awaitPartition(t)
	if log := f.progress(first).Log; log.Bytes != 0 {
		t.Errorf("the log is %+v, want it empty", log)
	}
}

func TestGarbageGoesAfterTheGracePeriodThoughThePartitionIsIdle(t *testing.T) {
	f := newFleet(t, 1)
	f.Timing.Grace = 2 * time.Second
	const orphan, laterEpoch = "state/dedup/0/0-1-abandoned", "state/dedup/0/999-1-early"
	for _, name := range []string{orphan, laterEpoch} {
		f.must(f.Blobs.Put(t.Context(), name, strings.NewReader("x"), 1))
	}
	f.start()
	f.appendAndCheckpoint("a")
	old, merged := f.checkpoint().Files[0].Blob, time.Now()
	f.appendAndCheckpoint("merge")
	partitiontest.Await(t, "the old file to go", func() bool { return !slices.Contains(f.blobNames("state/"), old) })
	if age := time.Since(merged); age < f.Timing.Grace {
		t.Errorf("it went after %v", age)
	}
	partitiontest.Await(t, "all but the live files to go", func() bool {
		return slices.Equal(f.blobNames("state/"), []string{f.checkpoint().Files[0].Blob, laterEpoch})
	})
}

func TestADamagedCacheIsReplaced(t *testing.T) {
	f := newFleet(t, 1)
	f.Timing.Lease = longLease
	dir := t.TempDir()
	owner := f.startIn(dir)
	f.appendAndCheckpoint("a")
	f.appendAndCheckpoint("b")
	owner.Stop()
	cache := filepath.Join(dir, "dedup", "0")
	f.must(os.WriteFile(filepath.Join(cache, "to-1"), []byte("z"), 0o600))
	f.must(os.Remove(filepath.Join(cache, "to-2")))
	f.must(os.WriteFile(filepath.Join(cache, "to-3"), []byte("stale"), 0o600))
	f.startIn(dir)
	f.wantWords(first, "a b")
	if _, err := os.Stat(filepath.Join(cache, "to-3")); err == nil {
		t.Error("a file that no checkpoint names is still in the cache")
	}
}

func TestADamagedBlobIsNamedAndNotUsed(t *testing.T) {
	f := newFleet(t, 1)
	owner := f.start()
	f.appendAndCheckpoint("a")
	owner.Kill()
	blob := f.checkpoint().Files[0].Blob
	f.must(f.Blobs.Put(t.Context(), blob, strings.NewReader("z"), 1))
	f.awaitProblem(f.start(), `"`+blob+`" is damaged`)
	f.must(f.Blobs.Put(t.Context(), blob, strings.NewReader("a"), 1))
	f.wantWords(first, "a")
}

func TestANewerCheckpointIsRefusedByName(t *testing.T) {
	f := newFleet(t, 1)
	data, err := protobuf.Marshal(&proto.Checkpoint{Format: 99})
	f.must(err)
	written, err := f.State.CompareAndSwap(t.Context(), first.CheckpointKey(), data, 0)
	f.must(err)
	f.awaitProblem(f.start(), "the checkpoint of dedup.0 has format 99")
	if _, revision, err := f.State.Get(t.Context(), first.CheckpointKey()); err != nil || revision != written {
		t.Errorf("it was written over (%v)", err)
	}
}
