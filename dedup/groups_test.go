package dedup

import (
	"cmp"
	"crypto/md5"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/table"
	"github.com/seine-search/seine/proto"
)

// Pages join and leave a group in any order, some of them twice. The last decision on each member must always
// leave exactly the best one kept, with its content, and name it to the others.
func TestTheBestMemberIsKeptWhateverTheOrder(t *testing.T) {
	store, err := table.Open(t.TempDir(), table.Options{Format: 1, Memory: 8 << 20})
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	g := groups{Table: store, out: partition.NewOutbox[proto.FilterBatch](proto.Filter, 1)}
	best := []string{"https://a.org/x", "http://a.org/x", "http://b.org/x", "http://a.org/longer", "http://mirror.org/x/y"}

	for seed := range uint64(300) {
		random, sum := rand.New(rand.NewPCG(seed, 0)), md5.Sum(fmt.Append(nil, seed))
		members, decisions := map[string]*proto.Page{}, map[string]*proto.Decision{}
		for version := uint64(1); version < 25; version++ {
			url := best[random.IntN(len(best))]
			g.sequence++
			switch {
			case random.IntN(3) == 0:
				delete(members, url)
				g.withdraw(&proto.Withdrawal{Url: url, Fingerprint: sum[:], Version: version})
			case members[url] != nil && random.IntN(2) == 0:
				g.add(members[url], nil)
			default:
				members[url] = &proto.Page{Url: url, Version: version, Fingerprint: sum[:], Title: "content", FromMirror: url == best[4]}
				if random.IntN(4) == 0 {
					members[url].Canonical, members[url].FromMirror = "http://elsewhere.org/", true
				}
				g.add(members[url], nil)
			}
			for _, envelope := range g.out.Take() {
				for _, decision := range envelope.Batches[0].(*proto.FilterBatch).Decisions {
					decisions[decision.Page.Url] = decision
				}
			}
			var want *proto.Page
			for _, url := range best {
				if m := members[url]; m != nil && (want == nil || m.Canonical == "" && want.Canonical != "") {
					want = m
				}
			}
			for url, member := range members {
				d := decisions[url]
				if kept := member == want; cmp.Or(d.DuplicateOf, url) != want.Url || d.Page.Version != member.Version || kept && (d.Page.Title != "content" || d.Page.Canonical != member.Canonical) {
					t.Fatalf("seed %d, step %d: %s should be kept, and the decision on %s is %v", seed, version, want.Url, url, d)
				}
			}
		}
	}
	if err := store.Err(); err != nil {
		t.Fatal(err)
	}
}

func TestACopyInItsOwnLanguagesFolderIsPreferred(t *testing.T) {
	for path, want := range map[string]bool{"/en/a": false, "/en-US/a": false, "/docs/a": false, "/da": false, "/da/a": true, "/manual/2.4/pt-br/a": true} {
		if got := inOtherLanguagesFolder(&proto.Page{Url: "http://a.org" + path, Lang: "en"}); got != want {
			t.Errorf("English at %s: got %t", path, got)
		}
	}
}
