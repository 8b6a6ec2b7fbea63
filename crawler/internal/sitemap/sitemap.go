// Package sitemap reads the lists in which sites name their pages: sitemaps in XML and text, RSS and Atom.
//
// It is as lenient as their writers are careless: namespaces are not checked, a bare ampersand is itself, and
// a list that breaks off keeps its whole entries. Declared entities are never expanded.
package sitemap

import (
	"strings"
	"time"
)

// MaxEntries is the most entries read from one list: the 50,000 that the protocol allows, with room for translations.
const MaxEntries = 200_000

// maxBytes bounds the locations of one list together, which xml:base can make far larger than their source.
const maxBytes = 64 << 20

// List is a sitemap or a feed. Its strings may share memory with the source, and are not checked to be UTF-8.
type List struct {
	Feed    bool // RSS or Atom
	Title   string
	Entries []Entry
	Cut     bool // there were more entries than the limits allow

	bytes int
}

// Entry is one address in a list.
type Entry struct {
	Location string // as written, and perhaps relative
	Target   Target
	Title    string
	Modified time.Time
}

// Target says what an entry leads to.
type Target uint8

// The targets.
const (
	ToPage Target = iota
	ToSitemap
	ToFeed // another page of the feed
)

func (l *List) add(e Entry) {
	switch {
	case e.Location == "":
	case len(l.Entries) == MaxEntries || l.bytes > maxBytes:
		l.Cut = true
	default:
		l.Entries, l.bytes = append(l.Entries, e), l.bytes+len(e.Location)
	}
}

// ParseText reads a text sitemap. It reports false unless the text is a list of URLs: apart from blank lines and
// comments, the first line and nine in ten of all must be a URL and nothing else.
func ParseText(text string) (List, bool) {
	var list List
	others := 0
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
		switch line = strings.TrimSpace(line); {
		case line == "" || line[0] == '#':
		case isURL(line):
			list.add(Entry{Location: line})
		case len(list.Entries) == 0:
			return List{}, false
		default:
			others++
		}
	}
	return list, len(list.Entries) > 0 && len(list.Entries) >= 9*others
}

func isURL(s string) bool {
	scheme, rest, _ := strings.Cut(s, "://")
	return (strings.EqualFold(scheme, "http") || strings.EqualFold(scheme, "https")) && rest != "" && !strings.ContainsAny(rest, " \t")
}
