package scheduler

import (
	"slices"
	"strings"
	"time"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/proto"
)

// maxExamples bounds each list of examples in a status.
const maxExamples = 5

// stats keeps the partition's status, and keeps its tally equal to the sum of the hosts' tallies.
type stats struct {
	status      *proto.FrontierStatus
	activeSince time.Time // the start of the active time that is not yet in the tally; zero while idle
}

// newStats updates status in place.
func newStats(status *proto.FrontierStatus) *stats { return &stats{status: status} }

func (s *stats) snapshot() *proto.FrontierStatus { return protobuf.CloneOf(s.status) }
func (s *stats) tally() *proto.Tally             { return protobuf.CloneOf(s.status.Tally) }
func (s *stats) queuedURLs() uint64              { return uint64(s.status.Tally.In(proto.State_STATE_QUEUED)) }

func (s *stats) countHost()        { s.status.Hosts++ }
func (s *stats) countFetchedSeed() { s.status.SeedsFetched++ }

func (s *stats) uncountFetchedSeed() { s.status.SeedsFetched -= min(1, s.status.SeedsFetched) }

// count makes the same change to a host's tally and to the partition's.
func (s *stats) count(h *host, change func(*proto.Tally)) {
	change(h.Tally)
	change(s.status.Tally)
	h.markDirty()
}

func (s *stats) countStateChange(h *host, from, to proto.State) {
	s.count(h, func(t *proto.Tally) {
		for len(t.States) <= int(to) {
			t.States = append(t.States, 0)
		}
		if from != proto.State_STATE_UNSPECIFIED {
			t.States[from]--
		}
		if to != proto.State_STATE_UNSPECIFIED {
			t.States[to]++
		}
	})
}

// trackActiveTime adds up the time in which there was fetching to do. active applies from now until the next call.
func (s *stats) trackActiveTime(now time.Time, active bool) {
	if !s.activeSince.IsZero() {
		s.status.Tally.Active += int64(now.Sub(s.activeSince))
	}
	s.activeSince = time.Time{}
	if active {
		s.activeSince = now
	}
}

// noteIfSeed shows the operator why a URL failed, if it is a seed. An empty cause withdraws the note.
func (s *stats) noteIfSeed(rec urlRecord, cause string) {
	if rec.Seed {
		s.noteSeedFailure(rec.url().String(), cause)
	}
}

func (s *stats) noteSeedFailure(url, cause string) {
	prefix := url + ": "
	lines := slices.DeleteFunc(s.status.SeedFailures, func(line string) bool { return strings.HasPrefix(line, prefix) })
	if cause != "" && len(lines) < maxExamples {
		lines = append(lines, prefix+cause)
	}
	s.status.SeedFailures = lines
}

func (s *stats) clearSeedFailures() { s.status.SeedFailures = nil }

func (s *stats) addSpamHost(name string) {
	s.status.SpamHostCount++
	s.status.SpamHosts = appendBounded(s.status.SpamHosts, name, maxExamples)
}

func (s *stats) removeSpamHost(name string) {
	s.status.SpamHostCount--
	s.status.SpamHosts = slices.DeleteFunc(s.status.SpamHosts, func(other string) bool { return other == name })
}

// appendBounded appends an item, and drops the oldest ones to keep at most limit.
func appendBounded[T any](items []T, item T, limit int) []T {
	return append(items[max(0, len(items)+1-limit):], item)
}
