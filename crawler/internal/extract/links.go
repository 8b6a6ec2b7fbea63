package extract

import (
	"cmp"
	"errors"
	"slices"
	"sync"

	"github.com/seine-search/seine/internal/format/weburl"
)

// maxPooledLinks is the size of the largest table of links that is kept for reuse: clearing one costs its whole size.
const maxPooledLinks = 512

// linkSet gathers the distinct links of one response.
type linkSet struct {
	self       weburl.URL
	normalizer *weburl.Normalizer
	links      []Link
	index      map[string]int32 // of links, by URL
	bytes      int              // of the URLs in links
	overlong   bool             // a reference was left out for its length
}

var linkSets = sync.Pool{New: func() any { return &linkSet{index: map[string]int32{}} }}

func newLinkSet(self weburl.URL, normalizer *weburl.Normalizer) *linkSet {
	s := linkSets.Get().(*linkSet)
	s.self, s.normalizer, s.overlong = normalizer.Normalize(self), normalizer, false
	return s
}

func (s *linkSet) release() {
	if len(s.links) > maxPooledLinks {
		return
	}
	clear(s.index)
	clear(s.links)
	s.links, s.bytes = s.links[:0], 0
	linkSets.Put(s)
}

func (s *linkSet) isFull() bool { return s.bytes > MaxLinkBytes }

// resolve returns the zero URL for a reference that leads to no web address.
func (s *linkSet) resolve(base weburl.URL, ref string) weburl.URL {
	if s.isFull() {
		return weburl.URL{}
	}
	u, err := s.normalizer.Resolve(base, ref)
	s.overlong = s.overlong || errors.Is(err, weburl.ErrTooLong)
	return u
}

// add keeps a link if it is worth fetching. A repeated link is merged into the first.
func (s *linkSet) add(link Link) {
	if link.URL.IsZero() || link.URL == s.self || link.Kind != LinkSitemap && isAsset(link.URL, s.self) {
		return
	}
	i, known := s.index[link.URL.String()]
	if !known {
		s.index[link.URL.String()] = int32(len(s.links))
		s.links, s.bytes = append(s.links, link), s.bytes+len(link.URL.String())
		return
	}
	kept := &s.links[i]
	kept.Anchor, kept.Kind = cmp.Or(kept.Anchor, link.Anchor), max(kept.Kind, link.Kind)
	if link.Modified.After(kept.Modified) {
		kept.Modified = link.Modified
	}
}

func (s *linkSet) export() []Link {
	if len(s.links) == 0 {
		return nil
	}
	return slices.Clone(s.links)
}
