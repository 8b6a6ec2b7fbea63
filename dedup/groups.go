package dedup

import (
	"encoding/binary"
	"regexp"
	"strings"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/bundle"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/table"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// tableFormat is the version of the keys and records.
const tableFormat = 1

// groups keeps these keys:
//
//	g fingerprint                           the key of the member that is kept
//	m fingerprint penalty length  url       a member, as a Page without content; the keys sort best first
//	c fingerprint                           a whole Page, once a group has had two members
//
// The content is kept so that a duplicate can take the place of a page that goes, with no new fetch.
type groups struct {
	*table.Table
	out      *partition.Outbox[proto.FilterBatch, *proto.FilterBatch]
	sequence uint64 // of the record being applied
}

func groupKey(fingerprint []byte) string      { return "g" + string(fingerprint) }
func membersPrefix(fingerprint []byte) string { return "m" + string(fingerprint) }
func contentKey(fingerprint []byte) string    { return "c" + string(fingerprint) }

// Penalties are bits, the least serious first. The member with the lowest penalty is kept.
const (
	untranslated = 1 << iota
	hasCanonical
	onMirror
	penaltyLimit
)

func penalty(page *proto.Page) (bits byte) {
	if inOtherLanguagesFolder(page) {
		bits |= untranslated
	}
	if page.Canonical != "" {
		bits |= hasCanonical
	}
	if page.FromMirror {
		bits |= onMirror
	}
	return bits
}

// languageFolder matches the start of a path such as /de/ or /manual/pt-br/.
var languageFolder = regexp.MustCompile(`^(?:/[^/]*){0,2}?/([a-z]{2})(?:[-_][A-Za-z]{2,4})?/`)

// inOtherLanguagesFolder finds the copies with which a site fills the gaps in its translations.
func inOtherLanguagesFolder(page *proto.Page) bool {
	folder := languageFolder.FindStringSubmatch(weburl.Trusted(page.Url).Path())
	return folder != nil && !strings.HasPrefix(page.Lang, folder[1])
}

// memberKey sorts by penalty, then by the length and the text of the URL without its scheme, and then https first.
func memberKey(fingerprint []byte, penalty byte, url string) string {
	scheme, rest, _ := strings.Cut(url, "://")
	key := append(append([]byte{'m'}, fingerprint...), penalty)
	key = append(binary.BigEndian.AppendUint16(key, uint16(len(rest))), rest...)
	return string(append(key, byte(len("https")-len(scheme))))
}

// find returns a URL's record in a group, whatever its penalty, or nil.
func (g *groups) find(fingerprint []byte, url string) (key string, member *proto.Page) {
	member = &proto.Page{}
	for bits := range byte(penaltyLimit) {
		if key := memberKey(fingerprint, bits, url); g.Load(key, member) {
			return key, member
		}
	}
	return "", nil
}

// add puts a page in its group, and emits a decision on it and on each member that this affects.
// The page may be a short one, which refers to one of the bundles.
func (g *groups) add(page *proto.Page, bundles bundle.Set) {
	if !bundles.Has(page) { // it has been sent again, or its loss is on record
		return
	}
	group, key := groupKey(page.Fingerprint), memberKey(page.Fingerprint, penalty(page), page.Url)
	member := &proto.Page{
		Url: page.Url, Version: page.Version, Fingerprint: page.Fingerprint, Anchors: page.Anchors,
		Fetched: page.Fetched, Canonical: page.Canonical, FromMirror: page.FromMirror,
	}
	keptKey := string(g.Get(group))
	if keptKey == "" { // by far the commonest case
		g.Store(key, member)
		g.Set(group, []byte(key))
		g.emit(page, "")
		return
	}
	kept := &proto.Page{}
	g.Load(keptKey, kept)
	oldKey, old := g.find(page.Fingerprint, page.Url)
	if old != nil && old.Version > page.Version {
		return
	}
	if old != nil {
		g.Delete(oldKey)
	}
	g.Store(key, member)
	if content := contentKey(page.Fingerprint); kept.Url != page.Url && g.Get(content) == nil {
		g.Store(content, bundles.Whole(page))
	}

	switch {
	case key <= keptKey: // it is the best
		g.Set(group, []byte(key))
		g.emit(page, "")
		if kept.Url != page.Url {
			g.emit(kept, page.Url)
			g.notifyDuplicates(page, kept.Url)
		}
	case kept.Url == page.Url: // the kept page has gained a penalty
		if best := g.elect(page.Fingerprint); best.Url == page.Url {
			g.emit(page, "")
		} else {
			g.promote(best)
			g.emit(page, best.Url)
			g.notifyDuplicates(best, page.Url)
		}
	default:
		g.emit(page, kept.Url)
	}
}

// withdraw takes a URL out of its group. If it was the kept member, the next best takes its place.
func (g *groups) withdraw(w *proto.Withdrawal) {
	key, member := g.find(w.Fingerprint, w.Url)
	if member == nil || member.Version >= w.Version {
		return
	}
	g.Delete(key)
	if string(g.Get(groupKey(w.Fingerprint))) != key {
		return
	}
	if best := g.elect(w.Fingerprint); best != nil {
		g.promote(best)
		g.notifyDuplicates(best, "")
	}
}

// elect makes the best member the kept one and returns it, or ends a group that has none.
func (g *groups) elect(fingerprint []byte) *proto.Page {
	for key, value := range g.Prefix(membersPrefix(fingerprint)) {
		best := &proto.Page{}
		g.Decode(value, best)
		g.Set(groupKey(fingerprint), []byte(key))
		return best
	}
	g.Delete(groupKey(fingerprint))
	g.Delete(contentKey(fingerprint))
	return nil
}

// promote sends a duplicate on as the kept page, with the group's stored content.
func (g *groups) promote(member *proto.Page) {
	page := &proto.Page{}
	g.Load(contentKey(member.Fingerprint), page)
	page.Anchors, page.Canonical, page.FromMirror = nil, "", false
	protobuf.Merge(page, member)
	g.emit(page, "")
}

// decideAgain emits a decision on every member of a group.
func (g *groups) decideAgain(fingerprint []byte) {
	kept := ""
	for _, value := range g.Prefix(membersPrefix(fingerprint)) {
		switch member := (&proto.Page{}); {
		case !g.Decode(value, member):
		case kept == "": // the best comes first
			kept = member.Url
			g.promote(member)
		default:
			g.emit(member, kept)
		}
	}
}

// maxNotified bounds the work of a change of the kept page. Without it, removing a large group would take quadratic time.
const maxNotified = 100

// notifyDuplicates emits a decision that names the new kept page for each duplicate, except one that already has it.
func (g *groups) notifyDuplicates(kept *proto.Page, except string) {
	left := maxNotified
	for _, value := range g.Prefix(membersPrefix(kept.Fingerprint)) {
		if member := (&proto.Page{}); g.Decode(value, member) && member.Url != kept.Url && member.Url != except {
			g.emit(member, kept.Url)
		}
		if left--; left == 0 {
			return
		}
	}
}

// emit sends the filter a decision: the page is kept or, if duplicateOf is set, that URL is kept in its place.
func (g *groups) emit(page *proto.Page, duplicateOf string) {
	if duplicateOf != "" {
		page = &proto.Page{Url: page.Url, Version: page.Version, Fingerprint: page.Fingerprint}
	}
	decision := &proto.Decision{Page: page, Sequence: g.sequence, DuplicateOf: duplicateOf}
	batch := g.out.For(partition.ByURL(weburl.Trusted(page.Url)), decision)
	batch.Decisions = append(batch.Decisions, decision)
}
