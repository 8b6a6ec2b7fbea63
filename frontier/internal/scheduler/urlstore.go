package scheduler

import (
	"cmp"
	"iter"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/seine-search/seine/frontier/internal/record"
	"github.com/seine-search/seine/internal/cluster/table"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

const urlKey = "U"

// urlRecord is a URL's record, loaded to be worked on. Changes last only if it is saved. Two loads of one URL are
// separate copies, so a record must be saved before anything that may load it again.
type urlRecord struct {
	*record.URL
	host *host
	ref  string
}

func (rec urlRecord) key() string     { return urlKey + rec.host.id + rec.ref }
func (rec urlRecord) known() bool     { return rec.State != proto.State_STATE_UNSPECIFIED }
func (rec urlRecord) scheme() byte    { return rec.ref[0] }
func (rec urlRecord) origin() string  { return originOf(rec.host.Name, rec.scheme()) }
func (rec urlRecord) url() weburl.URL { return weburl.Trusted(rec.origin() + rec.path()) }

// stored reports whether the later stages have a copy of the page.
func (rec urlRecord) stored() bool { return rec.Held }

// isGuess reports whether the frontier made the URL up: /sitemap.xml, or a probe for soft 404s. Unlike a page,
// sitemap or feed that something links to, a guess is free of a job's budget and is forgotten if it finds nothing.
func (rec urlRecord) isGuess() bool {
	return rec.Purpose != proto.Purpose_PURPOSE_PAGE && rec.Purpose != proto.Purpose_PURPOSE_LIST
}

// latestVersion is the highest version that any outcome, removal or verdict of the URL is known to have.
func (rec urlRecord) latestVersion() uint64 { return max(rec.Version, rec.Verdict.GetVersion()) }

// path is the path and query to request, and any hash route. It may be a variant of the normalized form that is in the key.
func (rec urlRecord) path() string { return cmp.Or(rec.Spelling, rec.ref[1:]) }

func (rec urlRecord) setPath(path string) {
	rec.Spelling = path
	if path == rec.ref[1:] {
		rec.Spelling = ""
	}
}

// referrer is the URL on which this one was first found.
func (rec urlRecord) referrer() string {
	if strings.HasPrefix(rec.FoundOn, "/") {
		return rec.origin() + rec.FoundOn
	}
	return rec.FoundOn
}

// initialize fills in the record of a new URL from the link that led to it.
func (rec urlRecord) initialize(u weburl.URL, link *proto.Link, now int64) {
	rec.setPath(u.Relative())
	rec.Discovered, rec.Depth, rec.Hops, rec.Purpose = now, link.Depth, link.Hops, link.Purpose
	rec.FromOffTopic, rec.Announced, rec.FoundOn = link.FromOffTopic, link.Modified, link.From
	if path, ok := strings.CutPrefix(link.From, u.Origin()); ok && strings.HasPrefix(path, "/") {
		rec.FoundOn = path
	}
	if firstOfHost := len(rec.host.Tally.States) == 0; firstOfHost || rec.Depth < rec.host.Depth {
		rec.host.Depth = rec.Depth
	}
}

// urlStore reads and writes URL records.
type urlStore struct {
	table *table.Table
	hosts *hostStore
}

func newURLStore(t *table.Table, hosts *hostStore) *urlStore {
	return &urlStore{table: t, hosts: hosts}
}

// load returns a URL's record, which is empty and not known if the URL is new.
func (s *urlStore) load(h *host, ref string) urlRecord {
	rec := urlRecord{&record.URL{}, h, ref}
	s.table.Load(rec.key(), rec.URL)
	return rec
}

// loadURL is load, and creates the URL's host if that is new.
func (s *urlStore) loadURL(u weburl.URL) urlRecord { return s.load(s.hosts.forURL(u), refOf(u)) }

func (s *urlStore) has(h *host, u weburl.URL) bool { return s.table.Get(urlKey+h.id+refOf(u)) != nil }
func (s *urlStore) save(rec urlRecord)             { s.table.Store(rec.key(), rec.URL) }
func (s *urlStore) delete(rec urlRecord)           { s.table.Delete(rec.key()) }

// urlRow is a record as a scan finds it. Decoding is left to the caller, who may skip most rows.
type urlRow struct {
	key   string
	value []byte // valid until the next row
}

func (r urlRow) hostID() string { return r.key[1 : 1+hostIDSize] }
func (r urlRow) ref() string    { return r.key[1+hostIDSize:] }

// isSeed reads that one field, which costs a fraction of decoding the record.
func (r urlRow) isSeed() bool {
	const seedField = 10 // of record.URL; it is encoded only if it is true
	for rest := r.value; ; {
		field, _, size := protowire.ConsumeField(rest)
		if size < 0 || field == seedField {
			return size > 0
		}
		rest = rest[size:]
	}
}

func (s *urlStore) decode(h *host, row urlRow) (rec urlRecord, ok bool) {
	rec = urlRecord{&record.URL{}, h, row.ref()}
	return rec, s.table.Decode(row.value, rec.URL)
}

// scan yields the rows whose host id starts with idPrefix, from the key fromKey on.
func (s *urlStore) scan(idPrefix, fromKey string) iter.Seq[urlRow] {
	return func(yield func(urlRow) bool) {
		prefix := urlKey + idPrefix
		for key, value := range s.table.Scan(max(prefix, fromKey), table.After(prefix)) {
			if !yield(urlRow{key, value}) {
				return
			}
		}
	}
}

// scanHost yields the rows of one host, from a ref on.
func (s *urlStore) scanHost(hostID, fromRef string) iter.Seq[urlRow] {
	return s.scan(hostID, urlKey+hostID+fromRef)
}

// keyAfterHost is the key at which a scan continues to skip the rest of a host.
func keyAfterHost(hostID string) string { return table.After(urlKey + hostID) }

// hostsOfSite lists the ids of the hosts of a URL's site.
func (s *urlStore) hostsOfSite(u weburl.URL) []string { return s.hostIDs(hostID(u)[:siteIDSize]) }

// hostIDs lists the ids that start with a prefix. It reads URL keys, because a new host's own record may not be in
// the table yet.
func (s *urlStore) hostIDs(prefix string) (ids []string) {
	for from, found := "", true; found; {
		found = false
		for row := range s.scan(prefix, from) {
			ids, from, found = append(ids, row.hostID()), keyAfterHost(row.hostID()), true
			break
		}
	}
	return ids
}
