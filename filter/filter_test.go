package filter

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/proto"
)

const (
	indexed   = proto.State_STATE_INDEXED
	duplicate = proto.State_STATE_DUPLICATE
	folded    = proto.State_STATE_FOLDED
	blocked   = proto.State_STATE_BLOCKED
	offTopic  = proto.State_STATE_OFF_TOPIC
)

// Three records about a URL arrive in a random order, some of them twice.
func TestTheHighestVersionWinsInAnyOrder(t *testing.T) {
	f := start(t)
	random := rand.New(rand.NewPCG(1, 0))
	want := map[string]string{}
	for _, name := range "abcdefghijklmnop" {
		url := "http://a.org/" + string(name)
		var batches []*proto.FilterBatch
		for i, title := range []string{"first", "second", "third"} {
			version := uint64(i + 1)
			batch := kept(page(url, version, title))
			delete(want, url)
			switch random.IntN(4) {
			case 0:
				batch = removal(url, version)
			case 1:
				batch.Decisions[0].DuplicateOf = "http://b.org/"
			default:
				want[url] = title
			}
			batches = append(batches, slices.Repeat([]*proto.FilterBatch{batch}, 1+random.IntN(2))...)
		}
		for _, i := range random.Perm(len(batches)) {
			f.send(url, batches[i])
		}
	}
	if got := f.index(); len(want) == 0 || !maps.Equal(got, want) {
		t.Errorf("the index has\n%v, want\n%v", got, want)
	}
}

func TestDedupsLaterDecisionOnAVersionWins(t *testing.T) {
	f := start(t)
	const url = "http://a.org/"
	decide := func(sequence uint64, duplicateOf string) {
		decision := &proto.Decision{Page: page(url, 1, "text"), Sequence: sequence, DuplicateOf: duplicateOf}
		f.send(url, &proto.FilterBatch{Decisions: []*proto.Decision{decision}})
	}
	decide(1, "")
	decide(3, "http://b.org/")
	decide(2, "")
	f.want(states{url: duplicate})
	if verdict := f.verdicts()[url]; verdict.Kept != "http://b.org/" || verdict.Version != 1 {
		t.Errorf("the verdict is %v", verdict)
	}
	decide(4, "")
	f.want(states{url: indexed})
}

func TestContentThatAURLNoLongerHasIsWithdrawnFromDedup(t *testing.T) {
	f := start(t)
	const url = "http://a.org/"
	late, replaced, removed := page(url, 1, "late"), page(url, 2, "replaced"), page(url, 3, "removed")
	f.add(replaced, replaced, late, removed)
	f.send(url, removal(url, 4))

	got := map[string]uint64{}
	for _, batch := range published[proto.DedupBatch](f, proto.Dedup) {
		for _, withdrawal := range batch.Withdrawals {
			got[string(withdrawal.Fingerprint)] = withdrawal.Version
		}
	}
	want := map[string]uint64{string(late.Fingerprint): 2, string(replaced.Fingerprint): 3, string(removed.Fingerprint): 4}
	if !maps.Equal(got, want) {
		t.Errorf("withdrew %x, want %x", got, want)
	}
}

func TestAPageIsFoldedOnlyWhileItsCanonicalIsIndexed(t *testing.T) {
	f := start(t)
	const target, early, late = "http://a.org/article", "http://a.org/article?print", "http://a.org/amp/article"
	f.add(withCanonical(early, target))
	f.want(states{early: indexed})

	f.add(page(target, 1, "the article"))
	f.want(states{target: indexed, early: folded})
	f.add(withCanonical(late, target))
	f.want(states{target: indexed, early: folded, late: folded})
	if verdict := f.verdicts()[late]; verdict.Kept != target {
		t.Errorf("the verdict is %v", verdict)
	}

	f.add(page(late, 2, "it names no canonical now"))
	f.want(states{target: indexed, early: folded, late: indexed})
	f.send(target, removal(target, 2))
	if got := slices.Sorted(maps.Keys(f.index())); !slices.Equal(got, []string{late, early}) {
		t.Errorf("after the canonical's removal the index has %q", got)
	}
}

func TestPagesThatNameEachOtherAsCanonicalBothStay(t *testing.T) {
	f := start(t)
	const a, b = "http://a.org/a", "http://a.org/b"
	f.add(withCanonical(a, b), withCanonical(b, a))
	f.want(states{a: indexed, b: indexed})
}

func TestABlockIsReversedWithNoNewFetch(t *testing.T) {
	f := start(t)
	const stays, removed, other = "http://a.org/stays", "http://a.org/removed", "http://b.org/"
	f.change(func(s *settings.Settings) { s.AddOverrides(settings.Override{Entry: "a.org"}) })
	f.add(page(stays, 1, "one"), page(removed, 1, "two"), page(other, 1, "three"))
	f.want(states{stays: blocked, removed: blocked, other: indexed})
	if reason := f.verdicts()[stays].Reason; reason != "blocked by the rule a.org" {
		t.Errorf("the reason is %q", reason)
	}

	f.send(removed, removal(removed, 2))
	f.change(func(s *settings.Settings) { s.AddOverrides(settings.Override{Entry: "a.org", Allow: true}) })
	f.want(states{stays: indexed, removed: blocked, other: indexed}) // a removal sends no verdict
	if title := f.index()[stays]; title != "one" {
		t.Errorf("it came back with the title %q", title)
	}
}

func TestRejectedPagesFollowOverridesAndNewRules(t *testing.T) {
	f := start(t)
	const a, b = "http://a.org/a", "http://a.org/b"
	f.change(func(s *settings.Settings) { s.TopicCore = []string{"volcano"} })
	f.add(page(a, 1, "how to bake bread"), page(b, 1, "how to brew tea"))
	f.want(states{a: offTopic, b: offTopic})
	f.change(func(s *settings.Settings) { s.AddOverrides(settings.Override{Entry: a, Allow: true}) })
	f.want(states{a: indexed, b: offTopic})
	f.change(func(s *settings.Settings) { s.TopicCore = nil })
	f.want(states{a: indexed, b: indexed})
}

func TestADamagedPageBecomesADeadLetterAndTheRestGoOn(t *testing.T) {
	f := start(t)
	const damaged, sound = "http://a.org/damaged", "http://a.org/sound"
	bad := page(damaged, 1, "text")
	bad.PackedText = []byte("not zstd")
	f.add(bad, page(sound, 1, "text"))
	f.want(states{damaged: proto.State_STATE_FAILED, sound: indexed})
	if blobs, err := f.Blobs.List(t.Context(), partition.DeadLetterPrefix); err != nil || len(blobs) != 1 {
		t.Errorf("the dead letters are %v (%v)", blobs, err)
	}
}

// A hash that changed by accident would have every upgraded crawl evaluate all its retained pages again.
func TestTheStoredHashOfTheRulesIsStable(t *testing.T) {
	want := xxhash.New()
	_, _ = want.WriteString(`{"Config":{"Harmful":null,"NoSpam":false,"Classifier":null,"TopicCore":null,"TopicAttributes":null,` +
		`"TopicThreshold":0},"Classifier":"","Blocklist":"","Steering":[{"entry":"a.org"}]}` + "\n")
	got, err := hashRules(&settings.Settings{Overrides: []settings.Override{{Entry: "a.org"}}})
	if err != nil || !bytes.Equal(got, want.Sum(nil)) {
		t.Errorf("got %x (%v), want %x", got, err, want.Sum(nil))
	}
}
