package engine

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/rank"
)

// This file is the oracle. It follows the definitions in proto/search.proto by brute force, with no index.

func (d *testDoc) hostAndPort() (host, port string) {
	host, port, _ = strings.Cut(d.host, ":")
	return host, cmp.Or(port, "443")
}

func (d *testDoc) matches(c *proto.Clause) bool {
	matching := 0
	if slices.Contains([]proto.Clause_Op{proto.Clause_AND, proto.Clause_OR, proto.Clause_NOT, proto.Clause_AT_LEAST}, c.Op) {
		for _, child := range c.Children {
			if d.matches(child) {
				matching++
			}
		}
	}
	switch date := cmp.Or(d.date, d.fetched); c.Op {
	case proto.Clause_AND:
		return matching == len(c.Children)
	case proto.Clause_OR:
		return matching > 0
	case proto.Clause_NOT:
		return matching == 0
	case proto.Clause_AT_LEAST:
		return matching >= int(c.N)
	case proto.Clause_WHOLE_FIELD:
		return len(d.words[segment.Title]) == int(c.N) && d.matches(c.Children[0])
	case proto.Clause_SITE:
		host, port := d.hostAndPort()
		return strings.HasSuffix("."+host, "."+c.Terms[0]) && (c.N == 0 || port == fmt.Sprint(c.N)) &&
			(len(c.Terms) == 1 || strings.HasPrefix(d.path, c.Terms[1]))
	case proto.Clause_LANG:
		return strings.HasPrefix(d.lang+"-", c.Terms[0]+"-")
	case proto.Clause_TYPE:
		return slices.Contains(c.Terms, d.kind)
	case proto.Clause_AFTER:
		return date != 0 && date >= c.N
	case proto.Clause_BEFORE:
		return date != 0 && date < c.N
	case proto.Clause_ID:
		return segment.HashID(d.id) == uint64(c.N)
	}
	for f := range testFields {
		for start := range d.words[f] {
			if len(d.ends(c, f, start)) > 0 {
				return true
			}
		}
	}
	return false
}

// ends lists the position after each occurrence of a clause that begins at start.
func (d *testDoc) ends(c *proto.Clause, f segment.Field, start int) (ends []int) {
	switch c.Op {
	case proto.Clause_TERMS, proto.Clause_WORDS:
		if c.Fields&(1<<f) != 0 && start < len(d.words[f]) && slices.Contains(c.Terms, d.words[f][start]) {
			return []int{start + 1}
		}
	case proto.Clause_SEQUENCE:
		for i, child := range c.Children {
			if d.ends(child, f, start+int(c.Offsets[i])) == nil {
				return nil
			}
		}
		return []int{start + int(c.N)}
	case proto.Clause_OR:
		for _, child := range c.Children {
			ends = append(ends, d.ends(child, f, start)...)
		}
	case proto.Clause_NEAR, proto.Clause_ORDER:
		for i, child := range c.Children {
			if i > 0 && c.Op == proto.Clause_ORDER {
				break
			}
			for _, end := range d.ends(child, f, start) {
				if len(c.Children) == 1 {
					return []int{end}
				}
				rest := clause(c.Op, int(c.N), slices.Delete(slices.Clone(c.Children), i, i+1)...)
				for gap := range int(c.N) {
					if ends = d.ends(rest, f, end+gap); ends != nil {
						return ends // one is enough, since these tests do not nest NEAR or ORDER
					}
				}
			}
		}
	}
	return ends
}

func (d *testDoc) score(plan *proto.Plan) float64 {
	model, sum := rank.Default(), fixedScore(0)
	for _, term := range plan.Terms {
		for f := range testFields {
			count := func(words []string) (freq uint32) {
				for _, word := range words {
					if word == term.Term && term.Fields&(1<<f) != 0 {
						freq++
					}
				}
				return freq
			}
			main := d.mainWords(f)
			sum += toFixed(model.Term(plan, term, f).Score(count(main), uint32(len(main))))
			sum += toFixed(model.Term(plan, term, segment.Boilerplate).Score(count(d.words[f])-count(main), 0))
		}
	}
	if plan.Name != nil && d.matches(plan.Name) {
		sum += toFixed(model.NameBonus(plan))
	}
	return sum.float()
}

func (c *corpus) oracleMatches(match *proto.Clause) (docs []*testDoc) {
	for _, d := range c.docs {
		if d.matches(match) {
			docs = append(docs, d)
		}
	}
	return docs
}

// oracleRanking sorts all matches: by date if asked, then by score, and then by the hash of the ID.
func (c *corpus) oracleRanking(plan *proto.Plan, byDate bool) (results []result) {
	for _, d := range c.oracleMatches(plan.Match) {
		r := result{idHash: segment.HashID(d.id), score: d.score(plan)}
		if byDate && d.date != d.fetched {
			r.date = d.date
		}
		results = append(results, r)
	}
	slices.SortFunc(results, func(a, b result) int {
		return cmp.Or(cmp.Compare(b.date, a.date), cmp.Compare(b.score, a.score), cmp.Compare(a.idHash, b.idHash))
	})
	return results
}
