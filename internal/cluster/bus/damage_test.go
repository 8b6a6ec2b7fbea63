package bus_test

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	protobuf "google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/bus/bustest"
	"github.com/seine-search/seine/proto"
)

var dedup0 = proto.Partition{Role: proto.Dedup}

func appendTexts(ctx context.Context, t *testing.T, log bus.Log, prefix string, n int) (marks []bus.Mark) {
	for i := range n {
		mark, err := log.Append(ctx, wrapperspb.String(prefix+strconv.Itoa(i)), bus.AppendOptions{})
		must(t, err)
		marks = append(marks, mark)
	}
	return marks
}

// follow returns a function that reads a log up to the entry with a given text. It lists a loss as "LOSS".
func follow(ctx context.Context, t *testing.T, log bus.Log, after bus.Mark) func(last string) []string {
	ctx, cancel := context.WithCancelCause(ctx)
	t.Cleanup(func() { cancel(nil) })
	entries := make(chan bus.Entry)
	go func() { cancel(log.Follow(ctx, after, entries)) }()
	return func(last string) (texts []string) {
		for !slices.Contains(texts, last) {
			select {
			case entry := <-entries:
				got := wrapperspb.String("LOSS")
				if entry.Loss == "" {
					must(t, protobuf.Unmarshal(entry.Data, got))
				}
				texts = append(texts, got.Value)
			case <-ctx.Done():
				t.Fatalf("after %q: %v", texts, context.Cause(ctx))
			}
		}
		return texts
	}
}

// forEachDamage gives each test a function that damages the third of five entries. It returns the later ones that
// survive, and whether NATS sets its numbers back, which it does if it has lost its summary of the file.
func forEachDamage(t *testing.T, test func(context.Context, *testing.T, *bus.Conn, bus.Log, func() (survivors string, rewound bool))) {
	t.Parallel()
	for _, kind := range []bustest.Damage{bustest.FlipBit, bustest.Truncate} {
		for _, crashed := range []bool{false, true} {
			t.Run(fmt.Sprintf("kind %d, crashed %v", kind, crashed), func(t *testing.T) {
				ctx, server, conn := start(t)
				test(ctx, t, conn, newLog(ctx, t, conn), func() (string, bool) {
					server.DamageLog(dedup0, kind, func(int) int { return 2 }, crashed)
					if kind == bustest.FlipBit && !crashed {
						return "old3 old4 ", false
					}
					return "", crashed
				})
			})
		}
	}
}

// The new entries outnumber the lost ones, so the log's length does not give the damage away.
func TestAReaderThatWasPastTheDamageNoticesItAndMissesNoNewEntry(t *testing.T) {
	forEachDamage(t, func(ctx context.Context, t *testing.T, _ *bus.Conn, log bus.Log, damage func() (string, bool)) {
		old := appendTexts(ctx, t, log, "old", 5)
		_, rewound := damage()
		appendTexts(ctx, t, log, "new", 8)
		must(t, log.Trim(ctx, old[4]))
		got := strings.Join(follow(ctx, t, log, old[4])("new7"), " ")
		if strings.HasPrefix(got, "LOSS") != rewound || !strings.HasSuffix(got, "new0 new1 new2 new3 new4 new5 new6 new7") {
			t.Errorf("read %s", got)
		}
	})
}

func TestALossAheadOfTheReaderShowsAsAGapOrInAMarkAndStallsNothing(t *testing.T) {
	forEachDamage(t, func(ctx context.Context, t *testing.T, conn *bus.Conn, log bus.Log, damage func() (string, bool)) {
		old := appendTexts(ctx, t, log, "old", 5)
		survivors, rewound := damage()
		want := survivors + "new0 new1 new2 new3 new4 new5 new6 new7"
		if !rewound {
			want = "LOSS " + want
		}
		read := follow(ctx, t, log, bus.Mark{})
		read("old1")
		appendTexts(ctx, t, log, "new", 8)
		if got := strings.Join(read("new7"), " "); got != want {
			t.Errorf("read %s", got)
		}
		for i, mark := range old {
			if reaches, err := log.Reaches(ctx, mark); err != nil || reaches != (i < 2 || !rewound) {
				t.Errorf("reaches entry %d: %v (%v)", mark.Sequence, reaches, err)
			}
		}
		stream, err := conn.JS.Stream(ctx, conn.Crawl.LogStream(dedup0))
		must(t, err)
		if consumers := stream.CachedInfo().State.Consumers; consumers > 2 {
			t.Errorf("the follower has left %d consumers", consumers)
		}
	})
}

func TestFollowReportsAGapAndGoesOn(t *testing.T) {
	ctx, _, conn := start(t)
	log := newLog(ctx, t, conn)
	marks := appendTexts(ctx, t, log, "", 6)
	must(t, log.Trim(ctx, marks[1]))
	stream, err := conn.JS.Stream(ctx, conn.Crawl.LogStream(dedup0))
	must(t, err)
	must(t, stream.DeleteMsg(ctx, 4))
	if got := strings.Join(follow(ctx, t, log, marks[0])("5"), " "); got != "LOSS 2 LOSS 4 5" {
		t.Errorf("read %s", got)
	}
	if reaches, err := log.Reaches(ctx, marks[0]); !reaches || err != nil {
		t.Errorf("an entry that was trimmed counts as lost (%v)", err)
	}
}

func TestAnEntryWhoseHeadersHaveTakenSomeOfItsDataIsALoss(t *testing.T) {
	ctx, server, conn := start(t)
	log := newLog(ctx, t, conn)
	appendTexts(ctx, t, log, "old", 4)
	server.DamageLog(dedup0, bustest.LengthenHeaders, func(int) int { return 2 }, false)
	if got := strings.Join(follow(ctx, t, log, bus.Mark{})("old3"), " "); got != "old0 old1 LOSS old3" {
		t.Errorf("read %s", got)
	}
}
