package weburl

import (
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestALinkNamesARouteOnlyWhereRoutesArePages(t *testing.T) {
	plain := NewNormalizer(DefaultStrippedParameters())
	base := Trusted("http://a.test/app/?q#/here?x=1")
	for ref, want := range map[string]string{
		"#/users/1":              "/app/?q#/users/1",
		"#!/users":               "/app/?q#!/users",
		"#!users":                "/app/?q#!users",
		"../other#/a?b=c":        "/other#/a?b=c",
		"\t/#/a b/é \n":          "/#/a%20b/%C3%A9",
		"/#/%7e%2f?utm_source=x": "/#/~%2F",
		"/?utm_source=x#/a":      "/#/a",
		"/#/guide#install":       "/#/guide",
		"/#/":                    "/",
		"/#!":                    "/",
		"/#!/":                   "/",
		"/#/?utm_source=x":       "/",
		"/#top":                  "/",
		"/#top#/a":               "/",
		"b":                      "/app/b",
		"?z":                     "/app/?z",
		"":                       "/app/?q",
	} {
		if got, err := plain.WithRoutes().Resolve(base, ref); err != nil || got != Trusted("http://a.test"+want) {
			t.Errorf("with routes, %q gives %q, %v; want %q", ref, got, err, want)
		}
		want, _, _ = strings.Cut(want, "#")
		if got, err := plain.Resolve(base, ref); err != nil || got != Trusted("http://a.test"+want) {
			t.Errorf("without routes, %q gives %q, %v; want %q", ref, got, err, want)
		}
	}
	if _, err := base.ResolveRoute("#/" + strings.Repeat("é", MaxLength/4)); err == nil {
		t.Error("a route took a URL over the limit")
	}
}

func TestARouteIsPartOfTheKeyAndOfNoRequest(t *testing.T) {
	u, _, err := ParseSeed("a.test/d/index.html#/e/index.html?f")
	if err != nil {
		t.Fatal(err)
	}
	got := strings.Join([]string{u.Key(), u.RequestURI(), u.Path(), u.Query(), u.Route(), (*Normalizer)(nil).Page(u).String()}, " ")
	if want := "https://a.test/d/#/e/index.html?f /d/index.html /d/index.html  #/e/index.html?f https://a.test/d/index.html"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestARouteSurvivesBeingStoredAndParsedAgain(t *testing.T) {
	n := NewNormalizer([]string{"utm_*"}).WithRoutes()
	pieces := strings.Split("#/|#!|#|/|?|&|utm_a=1|a|%|%41|%2f| |\t|é|\xff|..|`", "|")
	rapid.Check(t, func(t *rapid.T) {
		ref := "p" + strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 8).Draw(t, "pieces"), "")
		u, err := n.Resolve(Trusted("http://a.test/#/x"), ref)
		if err != nil {
			t.Fatal(err)
		}
		again, _ := Parse(u.String())
		if again != u || Trusted(u.String()) != u || n.Page(u) != u || strings.Contains(u.RequestURI(), "#") {
			t.Fatalf("%q gives %#v, and then %#v", ref, u, again)
		}
	})
}
