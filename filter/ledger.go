package filter

import (
	"github.com/seine-search/seine/filter/internal/ledger"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// tableFormat is the version of the keys and records.
const tableFormat = 1

// The table's keys. A URL appears in them as its weburl Key.
const (
	entryPrefix = "e" // url → ledger.Entry
	pagePrefix  = "h" // url → the Page, while it is retained
	claimPrefix = "c" // target 0 url → nothing; url names target as its canonical
	rulesKey    = "r" // a hash of the rules by which the retained pages were evaluated
)

// urlEntry is a URL's ledger entry, loaded to be worked on.
type urlEntry struct {
	*ledger.Entry
	key string
}

// loadEntry returns an empty entry for a URL that is new.
func (s *state) loadEntry(url string) urlEntry {
	e := urlEntry{&ledger.Entry{}, weburl.Trusted(url).Key()}
	s.Load(entryPrefix+e.key, e.Entry)
	return e
}

func (s *state) storeEntry(e urlEntry) { s.Store(entryPrefix+e.key, e.Entry) }

// retainsPage reports whether the whole page is kept in the table. It is kept if it may have to be indexed later
// with no new fetch: because it was rejected, or because it names a canonical.
func (e urlEntry) retainsPage() bool {
	switch e.State {
	case proto.State_STATE_SPAM, proto.State_STATE_HARMFUL, proto.State_STATE_OFF_TOPIC, proto.State_STATE_BLOCKED:
		return true
	default:
		return e.Canonical != ""
	}
}

func (s *state) deletePage(e urlEntry) { s.Delete(pagePrefix + e.key) }
