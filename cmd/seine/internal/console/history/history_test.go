package history

import (
	"slices"
	"testing"
	"time"

	"github.com/seine-search/seine/cmd/seine/internal/console/totals"
	"github.com/seine-search/seine/proto"
)

func TestRatesBridgeAGap(t *testing.T) {
	var h History
	add := func(second int64, pages, records uint64) {
		h.Add(time.Unix(second, 0), totals.Totals{Pages: pages, Records: map[proto.Role]uint64{proto.Frontier: records}})
	}
	add(0, 1000, 500)
	add(2, 1020, 600)
	add(4, 1020, 600)
	add(14, 1090, 700)
	var pages, records []float64
	for _, rates := range h.All() {
		pages, records = append(pages, rates.Pages), append(records, rates.Records[proto.Frontier])
	}
	if !slices.Equal(pages, []float64{10, 5, 7}) || !slices.Equal(records, []float64{50, 25, 10}) || h.Latest().Pages != 7 {
		t.Errorf("pages %v, records %v, latest %v", pages, records, h.Latest().Pages)
	}
	add(310, 1090, 700)
	if len(h.All()) != 1 {
		t.Errorf("%d rates are left after five minutes", len(h.All()))
	}
}
