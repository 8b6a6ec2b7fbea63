package partition_test

import (
	"context"
	"strings"
	"testing"

	protobuf "google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/bus/bustest"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/partition/partitiontest"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/proto"
)

func (f *fleet) losses() []partition.Loss {
	f.t.Helper()
	losses, err := f.Losses(f.t.Context())
	f.must(err)
	return losses
}

func (f *fleet) wantLoss(p proto.Partition, sign string) {
	f.t.Helper()
	partitiontest.Await(f.t, "a loss", func() bool { return len(f.losses()) > 0 })
	if got := f.losses(); len(got) != 1 || got[0].Partition() != p || !strings.Contains(strings.Join(got[0].Signs, "; "), sign) {
		f.t.Fatalf("the losses are %+v, want one of %s with %q", got, p, sign)
	}
}

func envelope(to proto.Partition, text string) []partition.Envelope {
	e := partition.Envelope{To: to}
	for _, value := range strings.Fields(text) {
		e.Batches = append(e.Batches, protobuf.Message(wrapperspb.String(value)))
	}
	return []partition.Envelope{e}
}

func (f *fleet) cutAfter(p proto.Partition, entries int) {
	f.Server.DamageLog(p, bustest.FlipBit, func(int) int { return entries }, true)
}

func TestAnOwnerKeepsWhatItHadAppliedOfALogThatIsCut(t *testing.T) {
	f := newFleet(t, 1)
	owner := f.start()
	f.appendWords("a b " + poison + " c")
	f.wantWords(first, "a b c")
	f.cutAfter(first, 0)
	f.wantLoss(first, "cut back to before entry 4")
	f.appendWords("d e f") // the third has the sequence number that the dead letter had
	f.wantWords(first, "a b c d e f")
	f.must(f.ClearLosses(t.Context(), f.losses()))

	owner.Stop()
	f.start()
	f.wantWords(first, "a b c d e f")
	if got := f.losses(); len(got) > 0 {
		t.Errorf("the next owner reported %+v", got)
	}
}

func TestTheLossOfWhatACommandSentIsNoticedThoughNoOneHadReadIt(t *testing.T) {
	f := newFleet(t, 1)
	f.must(f.Submit(t.Context(), envelope(first, "a b c")))
	f.cutAfter(first, 1)
	f.appendWords("d e f")
	owner := f.start()
	f.wantWords(first, "a d e f")
	f.wantLoss(first, "acknowledged entry 3")

	f.must(f.ClearLosses(t.Context(), f.losses()))
	owner.Kill()
	f.start()
	f.wantWords(first, "a d e f")
	if got := f.losses(); len(got) > 0 {
		t.Errorf("after its repair it was reported again: %+v", got)
	}
}

// relay is words, but sends each word on to a log that no one reads.
type relay struct{ *words }

var downstream = proto.Partition{Role: proto.Filter}

func (r relay) Apply(ctx context.Context, entry partition.Entry, message *word) (int, error) {
	if err := r.Publish(ctx, envelope(downstream, message.Value)); err != nil {
		return 0, err
	}
	return r.words.Apply(ctx, entry, message)
}

func TestTheLossOfARolesOutputIsNoticed(t *testing.T) {
	for name, restarts := range map[string]bool{"by the owner that sent it": false, "by the next owner": true} {
		t.Run(name, func(t *testing.T) {
			f := newFleet(t, 1)
			start := func() *partitiontest.Node {
				r := wordsRole(nil)
				r.Open = func(ctx context.Context, p *partition.Partition) (partition.State[*word], error) {
					w, err := openWords(ctx, p)
					return relay{w}, err
				}
				return f.Start(role, func(ctx context.Context, env *partition.Env) error { return partition.Serve(ctx, env, r) })
			}
			owner := start()
			f.appendAndCheckpoint("a b c")
			if restarts {
				owner.Kill()
			}
			f.cutAfter(downstream, 1)
			if restarts {
				start()
			}
			f.wantLoss(downstream, "acknowledged entry 3")
		})
	}
}

func TestAPartitionWhoseCheckpointRecordIsLostGoesOnFromItsCopy(t *testing.T) {
	for name, restarts := range map[string]bool{"under its owner": false, "under the next owner": true} {
		t.Run(name, func(t *testing.T) {
			f := newFleet(t, 1)
			owner := f.start()
			f.appendAndCheckpoint("a")
			f.appendAndCheckpoint("b")
			if restarts {
				owner.Kill()
			}
			f.Server.DamageState(bustest.FlipBit, func(int) int { return 1 }, true)
			if restarts {
				f.start()
			}
			f.appendAndCheckpoint("c")
			f.wantWords(first, "a b c")
			if got := f.losses(); len(got) > 0 {
				t.Errorf("the losses are %+v", got)
			}
		})
	}
}

func TestALogIsNotTrimmedUntilItsCheckpointRecordIsCopied(t *testing.T) {
	f := newFleet(t, 1)
	owner := f.start()
	f.appendAndCheckpoint("a")
	f.blobs.OnWrite(func(name string) partitiontest.WriteResult {
		if strings.HasPrefix(name, bus.KeyCopyPrefix) {
			return partitiontest.Refused
		}
		return partitiontest.Stored
	})
	f.appendWords("b")
	ctx, cancel := context.WithCancel(t.Context())
	go func() { _ = f.ForceCheckpoint(ctx, f.Layout.PartitionsOf(role)) }()
	partitiontest.Await(t, "status to give the cause", func() bool {
		return strings.Contains(f.progress(first).Status.GetTrouble(), partitiontest.ErrInjected.Error())
	})
	cancel()
	owner.Kill()
	f.awaitProblem(f.start(), "cannot copy a key")
	if log := f.progress(first).Log; f.checkpoint().Position != 2 || log.First != 2 {
		t.Errorf("with no copy of the checkpoint %v, the log is %+v", f.checkpoint(), log)
	}
	f.watchWrites()
	f.wantWords(first, "a b")
}

func TestAPartitionWhoseCheckpointRecordIsLostWithItsCopyDoesNotStartEmpty(t *testing.T) {
	f := newFleet(t, 1)
	owner := f.start()
	f.appendAndCheckpoint("a")
	f.appendAndCheckpoint("b")
	owner.Kill()
	_, revision, err := f.State.Get(t.Context(), first.CheckpointKey())
	f.must(err)
	f.must(f.State.CompareAndDelete(t.Context(), first.CheckpointKey(), revision))
	f.must(f.Blobs.Delete(t.Context(), bus.KeyCopyPrefix+first.CheckpointKey()))
	f.awaitProblem(f.start(), "lost the record of its latest checkpoint")
}

func TestANodeFollowsTheSettingsAfterTheirBucketIsCut(t *testing.T) {
	f := newFleet(t, 1)
	n := f.Start(role, func(context.Context, *partition.Env) error { return nil })
	limit := func(pages uint64) {
		_, err := f.SettingsStore().Update(t.Context(), settings.Default(), func(s *settings.Settings) error {
			s.MaxPages += pages
			return nil
		})
		f.must(err)
	}
	for range 10 {
		limit(1)
	}
	partitiontest.Await(t, "the settings", func() bool { return n.Settings.Current().MaxPages == 10 })
	f.Server.DamageState(bustest.Truncate, func(int) int { return 0 }, true)
	limit(100)
	partitiontest.Await(t, "the next settings", func() bool { return n.Settings.Current().MaxPages == 110 })
}

// The log grows past the lost entry before the sender looks, so its next receipt alone would hide the loss.
func TestALaterReceiptDoesNotHideALoss(t *testing.T) {
	f := newFleet(t, 1)
	witness := partition.NewWitness(f.Crawl)
	send := func(text string) {
		receipts, err := f.Deliver(t.Context(), envelope(first, text))
		f.must(err)
		f.must(witness.Add(t.Context(), receipts))
	}
	send("a b")
	f.cutAfter(first, 1)
	send("c d e")
	f.wantLoss(first, "acknowledged entry 2")
}
