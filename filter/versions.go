package filter

import (
	"bytes"
	"cmp"
	"math"

	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// applyDecision applies a decision of dedup's, unless a later one has been applied.
// It returns an error if the page cannot be read.
func (s *state) applyDecision(d *proto.Decision) error {
	page := d.GetPage()
	if weburl.Trusted(page.GetUrl()).IsZero() {
		return weburl.ErrRelative
	}
	e := s.loadEntry(page.Url)
	sameContent := e.Url == page.Url && bytes.Equal(e.Fingerprint, page.Fingerprint)
	stale := cmp.Or(cmp.Compare(page.Version, e.Version), cmp.Compare(d.Sequence, e.Sequence)) <= 0
	if stale {
		if !sameContent { // dedup must not keep this old content in place of a live page
			s.withdraw(page.Url, page.Fingerprint, e.Version)
		}
		return nil
	}
	if !s.entry.Bundles.Has(page) { // it has been sent again, or its loss is on record
		if page.Version > e.Version { // nor may dedup keep it in place of a page that could be indexed
			s.withdraw(page.Url, page.Fingerprint, page.Version+1)
		}
		return nil
	}
	if !sameContent {
		s.withdraw(e.Url, e.Fingerprint, page.Version)
	}
	e.Url, e.Version, e.Sequence, e.Fingerprint = page.Url, page.Version, d.Sequence, page.Fingerprint
	wasRetained := e.retainsPage()
	s.setCanonical(e, page.Canonical)
	if d.DuplicateOf != "" {
		if wasRetained {
			s.deletePage(e)
		}
		s.recordVerdict(e, &proto.Verdict{
			State: proto.State_STATE_DUPLICATE, Reason: "the same content as " + d.DuplicateOf, Kept: d.DuplicateOf,
		}, nil)
		return nil
	}
	page, reference := s.entry.Bundles.Whole(page), page.Content
	verdict, document, err := s.evaluate(e, page)
	if document != nil && reference != nil { // the indexer reads the same bundle
		document = &proto.IndexDocument{Id: document.Id, SimhashHigh: document.SimhashHigh, SimhashLow: document.SimhashLow, Content: reference}
	}
	s.recordVerdict(e, verdict, document)
	if e.retainsPage() {
		s.Store(pagePrefix+e.key, page)
	} else if wasRetained {
		s.deletePage(e)
	}
	return err
}

// applyRemoval takes a URL out of the index and out of dedup, unless this version or a later one has been applied.
func (s *state) applyRemoval(r *proto.Removal) {
	e := s.loadEntry(r.Url)
	if r.Version <= e.Version {
		return
	}
	s.withdraw(e.Url, e.Fingerprint, r.Version)
	if e.retainsPage() {
		s.deletePage(e)
	}
	s.setCanonical(e, "")
	// With the highest sequence, no decision about this same version can undo the removal.
	e.Url, e.Version, e.Sequence, e.Fingerprint = r.Url, r.Version, math.MaxUint64, nil
	s.recordVerdict(e, &proto.Verdict{}, nil)
}
