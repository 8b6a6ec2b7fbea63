package settings

import (
	"testing"

	"github.com/seine-search/seine/internal/content/blocklist"
	"github.com/seine-search/seine/internal/format/weburl"
)

func TestTheLatestOverrideWins(t *testing.T) {
	var listed blocklist.Builder
	if err := listed.Add("listed.org"); err != nil {
		t.Fatal(err)
	}
	var s Settings
	for _, override := range []Override{
		{"good.listed.org", true}, {"a.org", true}, {"http://a.org/private/", false}, {"http://a.org/private/open", true},
		{"lifted.org", false}, {"lifted.org", true},
	} {
		s.AddOverrides(override)
	}
	rules := NewRules(listed.Build(), s.Overrides)
	for url, want := range map[string]string{
		"http://www.listed.org/":        "blocked",
		"http://good.listed.org/":       "allowed",
		"http://a.org/":                 "allowed",
		"http://a.org/private/x":        "blocked",
		"https://a.org/private/open":    "allowed",
		"http://a.org/private/open-too": "blocked",
		"http://lifted.org/":            "", // and so still subject to the spam rules
	} {
		got := ""
		if match := rules.URL(weburl.Trusted(url)); match.Allowed {
			got = "allowed"
		} else if match.Blocked != "" {
			got = "blocked"
		}
		if got != want {
			t.Errorf("%s is %q, want %q", url, got, want)
		}
	}
}
