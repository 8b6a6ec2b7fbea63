package dedup

import (
	"context"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/table"
	"github.com/seine-search/seine/proto"
)

// Repartition divides the groups among another number of partitions. An erased page has left its group already, and
// the content stays only if another URL has the same.
func Repartition(ctx context.Context, r *partition.Repartition) error {
	return table.Repartition(ctx, r, table.Routing{Format: tableFormat, Route: func(from *table.Table, key string, value []byte, put func(int, []byte)) {
		if page := (&proto.Page{}); r.Erasure != nil && key[:1] != groupKey(nil) && from.Decode(value, page) {
			page.Anchors = r.Erasure.KeptAnchors(page.Url, page.Anchors)
			value = from.Encode(page)
		}
		put(r.IndexOf(partition.ByContent([]byte(key[1:]))), value)
	}})
}
