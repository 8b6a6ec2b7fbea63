package scope_test

import (
	"slices"
	"testing"

	"github.com/seine-search/seine/frontier/internal/scope"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/cluster/table"
	"github.com/seine-search/seine/internal/format/weburl"
)

func TestEveryMarkOfASeedFollowsItsSite(t *testing.T) {
	for _, seed := range []string{
		"http://docs.example.org/a/b", "https://www.example.co.uk:8443/", "http://www.gov.uk/", "http://www.github.io/x/",
		"http://192.0.2.1:81/", "http://[2001:db8::1]/", "http://[::1]:8080/", "http://127.0.0.1/", "http://a.b.localhost/", "http://intranet/",
	} {
		marks, err := table.Open(t.TempDir(), table.Options{Memory: 4 << 20})
		if err != nil {
			t.Fatal(err)
		}
		s, u, count := scope.New(marks), weburl.Trusted(seed), 0
		if err := s.Configure(new(settings.Default())); err != nil {
			t.Fatal(err)
		}
		s.AddSeed(u, "")
		for key := range marks.Prefix(scope.KeyPrefix) {
			count++
			if sites := scope.SitesOf(key); sites != nil && !slices.Contains(sites, partition.BySite(u)) {
				t.Errorf("the mark %q does not follow %s", key, seed)
			}
		}
		if err := marks.Close(); err != nil || count < 4 {
			t.Errorf("%s left %d marks: %v", seed, count, err)
		}
	}
}
