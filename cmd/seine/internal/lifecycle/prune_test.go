package lifecycle

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/seine-search/seine/proto"
)

func TestOnlyOldSupersededCapturesThatNothingNeedsExpire(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var history []capture
		var original capture                // the stored copy
		originalOf := map[capture]capture{} // by revisit
		now := time.Unix(1_700_000_000, 0)
		for range rapid.IntRange(1, 12).Draw(t, "captures") {
			now = now.Add(time.Duration(rapid.IntRange(1, 2000).Draw(t, "gap")) * time.Millisecond)
			c := capture{Version: uint64(now.UnixMicro()), Date: now.Unix()}
			switch kind := rapid.SampledFrom([]string{"changed", "unchanged", "error", "gone"}).Draw(t, "kind"); {
			case kind == "gone":
				original = capture{}
			case kind == "error":
			case kind == "changed" || !original.Full:
				c.Full = true
				original = c
			default:
				c.RefersTo = original.Date
				originalOf[c] = original
			}
			history = append(history, c)
		}
		cutoff := now.Add(time.Duration(rapid.IntRange(-10_000, 1000).Draw(t, "cutoff")) * time.Millisecond)
		expired := expiredCaptures(history, cutoff, &proto.URLInfo{State: proto.State_STATE_INDEXED, CopyVersion: original.Version})
		for i, c := range history {
			needed := c == original || i == len(history)-1 || int64(c.Version) >= cutoff.UnixMicro()
			for revisit, of := range originalOf {
				needed = needed || of == c && !slices.Contains(expired, revisit)
			}
			if needed == slices.Contains(expired, c) {
				t.Fatalf("capture %d of %+v: needed is %v, and so is expired", i, history, needed)
			}
		}
	})
}

func TestTheLastFullCaptureOfAURLThatTheFrontierLacksStays(t *testing.T) {
	history := []capture{{Version: 1, Full: true}, {Version: 2, Full: true}, {Version: 3}, {Version: 4}}
	if got := expiredCaptures(history, time.Now(), &proto.URLInfo{}); !slices.Equal(got, []capture{history[0], history[2]}) {
		t.Errorf("%+v expired", got)
	}
}
