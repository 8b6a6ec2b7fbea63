// Package scope decides which URLs belong to a crawl, from its seeds and from --scope, --max-depth, --include
// and --exclude.
//
// [Scope.AddSeed] stores marks for a seed's domain, host and directory, and [Scope.Exclusion] checks a URL against
// them. The frontier is partitioned by site, so all the marks that concern a URL are in its own partition.
package scope

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/cluster/table"
	"github.com/seine-search/seine/internal/format/weburl"
)

// KeyPrefix starts every table key of this package. The kind of mark and its name follow.
const KeyPrefix = "S"

// The kinds of mark. A seed leaves all of them whatever --scope is, so that --scope can be changed later.
// Host names are stored without a leading "www.".
const (
	markDomain   = "d" // a site
	markHost     = "h" // a host
	markPrefix   = "p" // a host and a directory; the value is the seed's path, or empty if several seeds share it
	markSeeded   = "o" // a host that the operator named, as opposed to one that a seed redirected to
	markHTTPSeed = "u" // a host that the operator named with an http:// URL
	markAddress  = "a" // an IP address, or localhost, that the operator named
)

type mark struct{ kind, name string }

// Scope is the scope of one partition. It is not safe for concurrent use.
type Scope struct {
	table            *table.Table
	settings         *settings.Settings
	include, exclude []*regexp.Regexp
	version          uint64 // grows with each change of a mark, which makes every cached Marks out of date
}

// New returns the scope that a table stores. Configure must be called before anything else.
func New(t *table.Table) *Scope { return &Scope{table: t, version: 1} }

// Configure applies new settings.
func (s *Scope) Configure(to *settings.Settings) (err error) {
	s.settings = to
	s.include, s.exclude, err = to.Patterns()
	return err
}

// Marks is what the seeds say about one host. The zero value is an empty cache for [Scope.Marks].
type Marks struct {
	// Seeded is set if the operator gave a seed on the host.
	Seeded bool
	// NamedAddress is set if the host is an address that a seed names. See [Scope.NamesAddress].
	NamedAddress bool

	domain, host, httpSeed bool
	version                uint64
}

// GetsHeaders reports whether requests to the host carry the operator's headers. These may be a login, so they
// go over plain HTTP only if a seed does.
func (m Marks) GetsHeaders(https bool) bool { return m.Seeded && (https || m.httpSeed) }

// Marks returns a host's marks. It reads the table only if the host's cache is out of date.
func (s *Scope) Marks(host string, cache *Marks) Marks {
	if cache.version != s.version {
		hostname, name := weburl.Trusted("http://"+host+"/").Hostname(), trimWWW(host)
		*cache = Marks{
			version:      s.version,
			domain:       s.marked(markDomain, partition.Site(hostname)),
			host:         s.marked(markHost, name),
			Seeded:       s.marked(markSeeded, name),
			httpSeed:     s.marked(markHTTPSeed, name),
			NamedAddress: s.NamesAddress(hostname),
		}
	}
	return *cache
}

// NamesAddress reports whether a host name is a literal address, or localhost, that a seed names.
func (s *Scope) NamesAddress(hostname string) bool {
	address := literalAddress(hostname)
	return address != "" && s.marked(markAddress, address)
}

// Exclusion says why a URL is out of scope, or returns "". The marks are those of its host.
// Prefixes and --include apply only to pages, because a sitemap anywhere on a host may list pages that are in scope.
func (s *Scope) Exclusion(u weburl.URL, marks Marks, depth uint32, isPage bool) (reason string) {
	switch mode, maxDepth := s.settings.Scope, s.settings.MaxDepth; {
	case mode == settings.ScopeDomain && !marks.domain:
		return "no seed is in its domain (--scope domain)"
	case mode == settings.ScopeHost && !marks.host:
		return "no seed is on its host (--scope host)"
	case mode == settings.ScopePrefix && (!marks.host || isPage && !s.belowSeed(u)):
		return "it is below no seed's directory (--scope prefix)"
	case maxDepth >= 0 && int(depth) > maxDepth:
		return fmt.Sprintf("it is %d links from a seed (--max-depth %d)", depth, maxDepth)
	}
	matches := func(pattern *regexp.Regexp) bool { return pattern.MatchString(u.String()) }
	if i := slices.IndexFunc(s.exclude, matches); i >= 0 {
		return fmt.Sprintf("it matches --exclude %s", s.exclude[i])
	}
	if isPage && len(s.include) > 0 && !slices.ContainsFunc(s.include, matches) {
		return "it matches no --include"
	}
	return ""
}

func (s *Scope) belowSeed(u weburl.URL) bool {
	for dir := directory(u.Path()); dir != ""; dir = directory(dir[:len(dir)-1]) {
		if s.marked(markPrefix, trimWWW(u.Host())+dir) {
			return true
		}
	}
	return false
}

// Change names the hosts on which known URLs may have entered or left the scope.
type Change struct {
	WholeSite bool     // every host of the seed's site
	Hosts     []string // or only these
}

// AddSeed widens the scope. redirectedFrom is the seed that redirected to u, or "" if the operator gave u.
func (s *Scope) AddSeed(u weburl.URL, redirectedFrom string) Change {
	name := trimWWW(u.Host())
	if redirectedFrom == "" {
		for _, m := range trustMarks(u) {
			s.mark(m.kind, m.name)
		}
	} else {
		s.NarrowToDirectory(weburl.Trusted(redirectedFrom), u)
	}
	newPrefix := s.markDirectory(name, u.Path())
	newHost := s.mark(markHost, name)
	newDomain := s.mark(markDomain, partition.Site(u.Hostname()))
	switch mode := s.settings.Scope; {
	case mode == settings.ScopeDomain && newDomain:
		return Change{WholeSite: true}
	case mode == settings.ScopeHost && newHost, mode == settings.ScopePrefix && newPrefix:
		return Change{Hosts: []string{name, "www." + name}}
	}
	return Change{}
}

// trustMarks lists the marks that grant trust, which the target of a redirect does not get.
func trustMarks(u weburl.URL) []mark {
	name := trimWWW(u.Host())
	marks := []mark{{markSeeded, name}}
	if u.Scheme() != "https" {
		marks = append(marks, mark{markHTTPSeed, name})
	}
	if address := literalAddress(u.Hostname()); address != "" {
		marks = append(marks, mark{markAddress, address})
	}
	return marks
}

// NarrowToDirectory handles a seed such as /docs that redirects to /docs/. The seed had marked the directory "/",
// which turns out to be too wide. That mark is removed, unless another seed needs it.
func (s *Scope) NarrowToDirectory(from, to weburl.URL) {
	if !isDirectoryOf(to, from) {
		return
	}
	if parent := KeyPrefix + markPrefix + trimWWW(from.Host()) + directory(from.Path()); string(s.table.Get(parent)) == from.Path() {
		s.table.Delete(parent)
	}
}

// isDirectoryOf reports whether dir is u with a slash added.
func isDirectoryOf(dir, u weburl.URL) bool {
	return !u.IsZero() && !dir.IsZero() && trimWWW(u.Host()) == trimWWW(dir.Host()) && u.Path()+"/" == dir.Path()
}

func (s *Scope) markDirectory(name, seedPath string) (isNew bool) {
	key := KeyPrefix + markPrefix + name + directory(seedPath)
	old := s.table.Get(key)
	if old == nil {
		s.table.Set(key, []byte(seedPath))
	} else if len(old) > 0 && string(old) != seedPath {
		s.table.Set(key, nil)
	}
	return old == nil
}

func (s *Scope) mark(kind, name string) (isNew bool) {
	if s.marked(kind, name) {
		return false
	}
	s.table.Set(KeyPrefix+kind+name, nil)
	s.version++
	return true
}

func (s *Scope) marked(kind, name string) bool { return s.table.Get(KeyPrefix+kind+name) != nil }

// literalAddress returns the address that a host name gives without a DNS look-up, or "".
func literalAddress(hostname string) string {
	if strings.HasSuffix(hostname, ".localhost") || partition.Site(hostname) == "localhost" {
		return "localhost"
	}
	if _, err := netip.ParseAddr(hostname); err == nil {
		return hostname
	}
	return ""
}

func directory(urlPath string) string { return urlPath[:strings.LastIndexByte(urlPath, '/')+1] }

func trimWWW(host string) string { return strings.TrimPrefix(host, "www.") }
