package control

import (
	"net/http"
	"slices"
	"testing"

	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

func TestAKnownHashRouteIsNamedAfterRenderingIsTurnedOff(t *testing.T) {
	c := newTestCrawl(t, settings.Layout{Partitions: 1, Shards: 1})
	startNode(t, c.server.Connect(), proto.Frontier, proto.Archiver, proto.Dedup, proto.Filter, proto.Indexer)
	render := func(when settings.Render) {
		must(t, c.Configure(t.Context(), func(s *settings.Settings) error {
			s.Render = when
			return nil
		}))
	}
	home := serve(t, http.NotFoundHandler())
	route := home.String() + "#/tides"
	render(settings.RenderAuto)
	c.startJob(t, JobOptions{}, home, weburl.Trusted(route))
	must(t, c.awaitFrontier(t.Context()))
	render(settings.RenderNever)

	for typed, want := range map[string]string{route: route, home.String() + "#/unknown": home.String()} {
		u, err := c.Explain(t.Context(), typed)
		must(t, err)
		if u.URL != want {
			t.Errorf("%s was explained as %s", typed, u.URL)
		}
	}
	removal, err := c.RemoveSeeds(t.Context(), route)
	must(t, err)
	if !slices.Equal(removal.Removed, []string{route}) {
		t.Errorf("removing %s removed %v", route, removal.Removed)
	}
}
