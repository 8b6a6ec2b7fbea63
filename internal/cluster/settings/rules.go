package settings

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/seine-search/seine/internal/content/blocklist"
	"github.com/seine-search/seine/internal/format/weburl"
)

// Override is one `seine block` or `seine allow`.
type Override struct {
	Entry string `json:"entry"` // in the form of blocklist.Canonical
	Allow bool   `json:"allow,omitempty"`
}

// AddOverrides records overrides in order, each in place of any earlier one for the same entry. Allowing exactly what
// was blocked only removes that block, so that it does not also switch off the spam filter there.
func (s *Settings) AddOverrides(overrides ...Override) {
	all := slices.Concat(s.Overrides, overrides)
	latest := map[string]int{} // the index of each entry's override that is in force
	for i, override := range all {
		if old, ok := latest[override.Entry]; ok && override.Allow && !all[old].Allow {
			delete(latest, override.Entry)
		} else {
			latest[override.Entry] = i
		}
	}
	s.Overrides = nil
	for i, override := range all {
		if at, ok := latest[override.Entry]; ok && at == i {
			s.Overrides = append(s.Overrides, override)
		}
	}
}

// RuleMatch is the result of looking up a URL, host or address. The zero value means that no rule matches.
type RuleMatch struct {
	Blocked string // the rule that blocks it
	Allowed bool   // the operator overrides blocklists and verdicts for it
}

// Rules are the blocklists and, on top of them, the operator's overrides. The latest override that matches wins.
type Rules struct {
	layers []layer // the latest first
}

// layer is the blocklists, or consecutive overrides that all block or all allow.
type layer struct {
	list  *blocklist.List
	allow bool
	// pages are allowed by name: allowing one page must not allow all that start with its URL.
	pages map[string]bool
	hosts map[string]bool // of pages
}

// NewRules puts overrides, the oldest first, on top of a blocklist, which may be nil.
func NewRules(list *blocklist.List, overrides []Override) *Rules {
	r := &Rules{}
	if list != nil {
		r.layers = append(r.layers, layer{list: list})
	}
	for len(overrides) > 0 {
		next := layer{allow: overrides[0].Allow, pages: map[string]bool{}, hosts: map[string]bool{}}
		var entries blocklist.Builder
		for ; len(overrides) > 0 && overrides[0].Allow == next.allow; overrides = overrides[1:] {
			entry := overrides[0].Entry
			if u := weburl.Trusted(entry); next.allow && !u.IsZero() && !strings.HasSuffix(entry, "/") {
				next.pages[pageName(u)], next.hosts[u.Host()] = true, true
			} else {
				_ = entries.Add(entry) // it was checked when it was typed
			}
		}
		next.list = entries.Build()
		r.layers = append(r.layers, next)
	}
	slices.Reverse(r.layers)
	return r
}

// pageName is the same for the http and https forms of a URL.
func pageName(u weburl.URL) string { return strings.TrimPrefix(u.Key(), u.Scheme()) }

func (r *Rules) firstMatch(match func(layer) (rule string, ok bool)) RuleMatch {
	for _, l := range r.layers {
		switch rule, ok := match(l); {
		case ok && l.allow:
			return RuleMatch{Allowed: true}
		case ok:
			return RuleMatch{Blocked: rule}
		}
	}
	return RuleMatch{}
}

// URL looks up one URL.
func (r *Rules) URL(u weburl.URL) RuleMatch {
	return r.firstMatch(func(l layer) (string, bool) {
		if len(l.pages) > 0 && l.pages[pageName(u)] {
			return "", true
		}
		return l.list.URL(u)
	})
}

// Host looks up a host as a whole. The result applies to each of its URLs, unless some rule names particular ones.
func (r *Rules) Host(host string) RuleMatch {
	return r.firstMatch(func(l layer) (string, bool) { return l.list.Host(host) })
}

// Addr looks up an IP address.
func (r *Rules) Addr(addr netip.Addr) RuleMatch {
	return r.firstMatch(func(l layer) (string, bool) { return l.list.Addr(addr) })
}

// HasURLRules reports whether some rule names particular URLs of a host.
func (r *Rules) HasURLRules(host string) bool {
	return slices.ContainsFunc(r.layers, func(l layer) bool { return l.hosts[host] || l.list.HasPrefixes(host) })
}
