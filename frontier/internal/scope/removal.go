package scope

import (
	"iter"
	"strings"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/weburl"
)

// Seed is a seed that stays when others are removed.
type Seed struct {
	URL         weburl.URL
	Given       bool       // by the operator
	RedirectsTo weburl.URL // or zero
}

// RemoveSeeds takes back the marks of some seeds of one site, except for those that the remaining seeds need.
// It never adds a mark.
func (s *Scope) RemoveSeeds(removed []weburl.URL, remaining iter.Seq[Seed]) Change {
	doubted := map[mark]bool{}
	for _, u := range removed {
		for _, m := range marksOf(Seed{URL: u, Given: true}) {
			if s.marked(m.kind, m.name) {
				doubted[m] = true
			}
		}
	}
	needed := map[mark]string{} // with the value that the mark should have
	for seed := range remaining {
		for _, m := range marksOf(seed) {
			switch path, seen := needed[m]; {
			case !doubted[m]:
			case m.kind == markPrefix && (!seen || path == seed.URL.Path()):
				needed[m] = seed.URL.Path()
			default:
				needed[m] = ""
			}
		}
	}

	var change Change
	for m := range doubted {
		if value, ok := needed[m]; ok {
			s.table.Set(KeyPrefix+m.kind+m.name, []byte(value))
			continue
		}
		s.table.Delete(KeyPrefix + m.kind + m.name)
		switch mode := s.settings.Scope; {
		case mode == settings.ScopeDomain && m.kind == markDomain:
			change.WholeSite = true
		case mode == settings.ScopeHost && m.kind == markHost, mode == settings.ScopePrefix && m.kind == markPrefix:
			host, _, _ := strings.Cut(m.name, "/")
			change.Hosts = append(change.Hosts, host, "www."+host)
		}
	}
	s.version++
	return change
}

// SharesMarkWithOtherSites is true of names such as a.localhost: each is a site of its own, and all name one address.
func SharesMarkWithOtherSites(u weburl.URL) bool { return literalAddress(u.Hostname()) == "localhost" }

// marksOf lists the marks that AddSeed leaves for a seed, once its redirect has been followed.
func marksOf(seed Seed) []mark {
	u := seed.URL
	name := trimWWW(u.Host())
	marks := []mark{{markDomain, partition.Site(u.Hostname())}, {markHost, name}}
	if !isDirectoryOf(seed.RedirectsTo, u) {
		marks = append(marks, mark{markPrefix, name + directory(u.Path())})
	}
	if seed.Given {
		marks = append(marks, trustMarks(u)...)
	}
	return marks
}
