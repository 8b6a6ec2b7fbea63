package filter

import (
	"bytes"
	"context"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/table"
	"github.com/seine-search/seine/proto"
)

// Repartition divides the ledger among another number of partitions.
func Repartition(ctx context.Context, r *partition.Repartition) error {
	var rules []byte
	sameRules := true
	route := func(from *table.Table, key string, value []byte, put func(int, []byte)) {
		if key == rulesKey {
			sameRules, rules = sameRules && (rules == nil || bytes.Equal(rules, value)), bytes.Clone(value)
			return
		}
		if page := (&proto.Page{}); r.Erasure != nil && key[:1] == pagePrefix && from.Decode(value, page) {
			if r.Erasure.URL(page.Url) {
				return
			}
			page.Anchors = r.Erasure.KeptAnchors(page.Url, page.Anchors)
			value = from.Encode(page)
		}
		urlKey, _, _ := strings.Cut(key[1:], "\x00") // a claim is kept with its target
		put(r.IndexOf(xxhash.Sum64String(urlKey)), value)
	}
	return table.Repartition(ctx, r, table.Routing{Format: tableFormat, Route: route, Finish: func(_ int, to *table.Table) {
		if sameRules && rules != nil { // otherwise the retained pages are evaluated again
			to.Set(rulesKey, rules)
		}
	}})
}
