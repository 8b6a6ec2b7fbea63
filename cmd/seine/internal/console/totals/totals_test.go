package totals

import (
	"reflect"
	"testing"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/proto"
)

func owned(role proto.Role, epoch, position, lag, records uint64) control.Partition {
	return control.Partition{Role: role, Node: "n", Epoch: epoch, Position: position, Load: control.Load{Lag: lag, Records: records}}
}

// reading has n of everything.
func reading(n uint64, partitions ...control.Partition) *control.Status {
	return &control.Status{Partitions: partitions, Counts: control.Counts{
		Pages: n, Revisits: n, Changes: n, Requests: n, Bytes: n, Responses: map[string]uint64{"2xx": n},
	}}
}

func TestTotalsDoNotFallWhenTheFrontierChangesOwner(t *testing.T) {
	const none = 0
	handingOver := owned(proto.Frontier, 1, 50, 0, 0)
	handingOver.Uncounted = true
	var tracker Tracker
	for _, step := range []struct {
		what      string
		partition control.Partition
		sum, want uint64
	}{
		{"at rest", owned(proto.Frontier, 1, 40, 0, 0), 90, 90},
		{"behind, with the same owner", owned(proto.Frontier, 1, 50, 7, 0), 100, 100},
		{"a reading that was overtaken", owned(proto.Frontier, 1, 45, 7, 0), 95, 100},
		{"handing over", handingOver, 30, none},
		{"no owner", control.Partition{Role: proto.Frontier, Uncounted: true}, 30, none},
		{"restored", owned(proto.Frontier, 2, 10, 50, 0), 40, none},
		{"replaying", owned(proto.Frontier, 2, 59, 9, 0), 98, none},
		{"replayed, with a lower count", owned(proto.Frontier, 2, 60, 20, 0), 99, 100},
		{"going on", owned(proto.Frontier, 2, 70, 20, 0), 120, 120},
		{"a takeover between two readings", owned(proto.Frontier, 3, 10, 90, 0), 40, none},
		{"a log that is shorter than it was", owned(proto.Frontier, 3, 80, 0, 0), 130, 130},
	} {
		got, whole := tracker.Update(reading(step.sum, step.partition))
		n := step.want
		want := Totals{n, n, n, n, n, map[string]uint64{"2xx": n}, map[proto.Role]uint64{proto.Frontier: 0}}
		if whole != (n != none) || whole && !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v and %t, want %d", step.what, got, whole, n)
		}
	}
}

func TestANewTrackerWaitsForAReplayThatItDidNotSeeBegin(t *testing.T) {
	var tracker Tracker
	if got, whole := tracker.Update(reading(40, owned(proto.Frontier, 2, 10, 50, 0))); whole {
		t.Errorf("got %+v during the replay", got)
	}
	if got, _ := tracker.Update(reading(100, owned(proto.Frontier, 2, 60, 5, 0))); got.Pages != 100 {
		t.Errorf("got %+v after the replay", got)
	}
}

func TestRecordsAddUpAcrossOwners(t *testing.T) {
	var tracker Tracker
	for i, step := range []struct {
		partition control.Partition
		want      uint64
	}{
		{control.Partition{Role: proto.Dedup}, 0},
		{owned(proto.Dedup, 1, 0, 5, 1000), 0},
		{owned(proto.Dedup, 1, 0, 5, 1010), 10},
		{control.Partition{Role: proto.Dedup}, 10}, // the owner did not respond in time
		{owned(proto.Dedup, 1, 0, 5, 1030), 30},
		{owned(proto.Dedup, 1, 0, 5, 1020), 30}, // overtaken
		{owned(proto.Dedup, 2, 0, 5, 7), 37},
		{owned(proto.Dedup, 1, 0, 5, 1030), 37}, // overtaken by the new owner's
	} {
		if got, whole := tracker.Update(reading(0, step.partition)); !whole || got.Records[proto.Dedup] != step.want {
			t.Errorf("reading %d gave %v and %t, want %d", i, got.Records, whole, step.want)
		}
	}
}
