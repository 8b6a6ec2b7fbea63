package engine

import (
	"errors"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/proto"
)

func (seg *segmentSearcher) filter(c *proto.Clause) matcher {
	switch c.Op {
	case proto.Clause_SITE:
		return seg.site(c)
	case proto.Clause_LANG:
		return seg.labelFilter(segment.Lang, func(lang string) bool { return lang == c.Terms[0] || strings.HasPrefix(lang, c.Terms[0]+"-") })
	case proto.Clause_TYPE:
		return seg.labelFilter(segment.Type, func(kind string) bool { return slices.Contains(c.Terms, kind) })
	case proto.Clause_ID:
		return &predicate{seg.Docs(), func(doc uint32) bool { return seg.Numbers(segment.IDHash).Get(doc) == uint64(c.N) }}
	case proto.Clause_AFTER, proto.Clause_BEFORE:
		return &predicate{seg.Docs(), func(doc uint32) bool {
			date, ok := seg.filterDate(doc)
			return ok && (date >= c.N) == (c.Op == proto.Clause_AFTER)
		}}
	}
	seg.searcher.fail(errUnknownClause)
	return nil
}

// labelFilter calls accept once for each distinct value of a label, not once for each document.
func (seg *segmentSearcher) labelFilter(label segment.Label, accept func(string) bool) matcher {
	labels := seg.Labels(label)
	accepted := make([]bool, labels.Len())
	for i := range accepted {
		accepted[i] = accept(labels.Value(i))
	}
	if !slices.Contains(accepted, true) {
		return nil
	}
	return &predicate{seg.Docs(), func(doc uint32) bool { return accepted[labels.Ordinal(doc)] }}
}

func (seg *segmentSearcher) site(c *proto.Clause) matcher {
	domain, subdomains := c.Terms[0], "."+c.Terms[0]
	host := seg.labelFilter(segment.Host, func(host string) bool { return host == domain || strings.HasSuffix(host, subdomains) })
	if host == nil || c.N == 0 && len(c.Terms) == 1 {
		return host
	}
	// Only the stored URL has the port and the path.
	return &predicate{seg.Docs(), func(doc uint32) bool {
		if !host.matches(doc) {
			return false
		}
		u, err := url.Parse(seg.document(doc, 0).URL)
		return err == nil && (c.N == 0 || portOf(u) == strconv.FormatInt(c.N, 10)) &&
			(len(c.Terms) == 1 || strings.HasPrefix(u.Path, c.Terms[1]))
	}}
}

func portOf(u *url.URL) string {
	switch {
	case u.Port() != "":
		return u.Port()
	case u.Scheme == "https":
		return "443"
	}
	return "80"
}

var errUnknownClause = errors.New("the query uses an operator that this search node does not know: upgrade it")
