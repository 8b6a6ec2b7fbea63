package scheduler

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/testkit/simweb"
	"github.com/seine-search/seine/proto"
)

func TestHashRoutesArePagesAndCanBeTraps(t *testing.T) {
	const endless = "http://a.org/#/more"
	w := newWorld(t, func(url string, _ time.Time) simweb.Reply {
		reply := simweb.Reply{Status: http.StatusOK, Content: xxhash.Sum64String(url)}
		switch {
		case url == "http://a.org/":
			reply.Links = []string{endless, "http://a.org/#/item?id=1", "http://a.org/#/item?id=2"}
		case strings.HasPrefix(url, endless):
			reply.Links = []string{url + "/more"}
		case !strings.Contains(url, "#"):
			reply = simweb.Reply{Status: http.StatusNotFound}
		}
		return reply
	}, func(s *settings.Settings) { s.MaxPages, s.Delay = 100, 0 })

	requests := w.crawl("http://a.org/")
	if traps := w.Status().Tally.In(proto.State_STATE_TRAP); len(requests) > 20 || traps != 1 {
		t.Errorf("%d requests, and %d URLs in a trap", len(requests), traps)
	}
	for id := 1; id <= 2; id++ {
		w.expect(fmt.Sprint("http://a.org/#/item?id=", id), proto.State_STATE_INDEXED)
	}
}
