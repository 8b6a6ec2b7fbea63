package plan

import (
	"net/url"
	"strconv"
	"strings"

	"golang.org/x/net/idna"

	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/query"
)

func filter(n *query.Node) *proto.Clause {
	value := strings.ToLower(n.Text)
	switch n.Op {
	case query.Site:
		return site(n.Text)
	case query.Lang:
		return &proto.Clause{Op: proto.Clause_LANG, Terms: []string{strings.ReplaceAll(value, "_", "-")}}
	case query.Type:
		// type:.pdf and type:application/pdf are type:pdf.
		return &proto.Clause{Op: proto.Clause_TYPE, Terms: []string{value, value[strings.LastIndexAny(value, "/.")+1:]}}
	case query.After:
		return &proto.Clause{Op: proto.Clause_AFTER, N: n.Time.Unix()}
	}
	return &proto.Clause{Op: proto.Clause_BEFORE, N: n.Time.Unix()}
}

// site takes a domain, with or without a scheme, a port and a path.
func site(text string) *proto.Clause {
	if _, rest, ok := strings.Cut(text, "://"); ok {
		text = rest
	}
	u, err := url.Parse("//" + strings.TrimLeft(text, "*."))
	if err != nil {
		u = &url.URL{Host: text}
	}
	host := strings.TrimSuffix(strings.ToLower(u.Hostname()), ".")
	if ascii, err := idna.Lookup.ToASCII(host); err == nil {
		host = ascii
	}
	c := &proto.Clause{Op: proto.Clause_SITE, Terms: []string{host}}
	c.N, _ = strconv.ParseInt(u.Port(), 10, 64) // none is 0
	if path := strings.ToValidUTF8(strings.TrimSuffix(u.Path, "*"), ""); len(path) > 1 {
		c.Terms = append(c.Terms, path)
	}
	return c
}
