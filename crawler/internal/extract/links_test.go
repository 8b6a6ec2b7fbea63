package extract

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/seine-search/seine/internal/format/weburl"
)

func describeLinks(r *Result) (links []string) {
	for _, link := range r.Links {
		kind := [...]string{"", "sitemap:", "feed:", "refresh:"}[link.Kind]
		links = append(links, strings.TrimSpace(kind+strings.TrimPrefix(link.URL.String(), "http://site.test")+" "+link.Anchor))
	}
	return links
}

func checkLinks(t *testing.T, options Options, cases map[string][]string) {
	t.Helper()
	for source, want := range cases {
		if got := describeLinks(read(t, options, nil, source)); !slices.Equal(got, want) {
			t.Errorf("%s:\n got %q\nwant %q", source, got, want)
		}
	}
}

func TestLinks(t *testing.T) {
	checkLinks(t, Options{Normalizer: weburl.NewNormalizer(weburl.DefaultStrippedParameters())}, map[string][]string{
		`<a href="a#x">part</a> <a href=a>whole</a> <a href="./a?utm_source=x">again</a>`:           {"/dir/a whole"},
		`<a href=#top>t</a><a href=page>p</a><a href=mailto:a@b>m</a><a rel="UGC nofollow" href=n>`: nil,
		`<a href=a><img alt=" An  image "></a><A HREF='b?x&amp;y&copy=1'><p>one<p>two`:              {"/dir/a An image", "/dir/b?x&y&copy=1 one two"},
		`<a href=a>x</a><base href=/other/><base href=/no/>`:                                        {"/other/a x"},
		`<frameset><frame src=f></frameset><iframe src=i></iframe><area href=m alt=Map>`:            {"/dir/f", "/dir/i", "/dir/m Map"},
		`<a href=a.PNG></a><a href=a.tar.gz></a><a href=a.pdf></a><a href=s.xml.gz></a><img src=i>`: {"/dir/a.pdf", "/dir/s.xml.gz"},
		`<table><tr><td><a href=a>one<td>two</table><template><a href=t></template>`:                {"/dir/a one"},
		`<link rel=next href=2><link rel="alternate stylesheet" href=s><link rel=preload href=p>
		 <link rel=alternate type=application/rss+xml href=f><link rel=alternate type=application/json href=j>
		 <link rel=sitemap href=m>`: {"/dir/2", "feed:/dir/f", "sitemap:/dir/m"},
		"<meta charset=euc-kr><a href='\xb0\xa1?q=\xb0\xa1'>\xb0\xa1": {"/dir/%EA%B0%80?q=%B0%A1 가"},
	})
}

func TestHashRoutesAreLinksOnlyWhereTheyArePages(t *testing.T) {
	const page = `<meta charset=euc-kr><a href="#/a">A</a> <a href="#!/b?q=&#44032;">B</a> <a href="/#/">Home</a> <a href=#top>t</a> <p onclick="location='x#/c'">`
	plain := weburl.NewNormalizer(nil)
	checkLinks(t, Options{Normalizer: plain}, map[string][]string{page: {"/ Home", "/dir/x"}})
	checkLinks(t, Options{Normalizer: plain.WithRoutes()}, map[string][]string{page: {"/dir/page#/a A", "/dir/page#!/b?q=%EA%B0%80 B", "/ Home", "/dir/x#/c"}})
}

func TestARouteHasNoCanonicalPageButARoute(t *testing.T) {
	e := newExtractor(t, Options{Normalizer: weburl.NewNormalizer(nil).WithRoutes()})
	for href, want := range map[string]string{"/": "", "/#/b": "http://site.test/#/b"} {
		r, err := e.Extract(t.Context(), weburl.Trusted("http://site.test/#/a"), nil, []byte(`<!doctype html><link rel=canonical href="`+href+`">`))
		if err != nil || r.Canonical.String() != want {
			t.Errorf("%s: got %v, %v", href, r, err)
		}
	}
}

func TestLinkHeaders(t *testing.T) {
	header := http.Header{"Link": {`</a,b>; title="x, \"<y>"; REL="next", </s>; rel=preload`, `<f>;rel=alternate;type="application/atom+xml", <broken`}}
	if got := describeLinks(read(t, Options{}, header, "<p>")); !slices.Equal(got, []string{"/a,b", "feed:/dir/f"}) {
		t.Errorf("got %q", got)
	}
}

func TestRefresh(t *testing.T) {
	meta := func(content string) string { return `<meta http-equiv=Refresh content="` + content + `">` }
	for source, want := range map[string]string{
		meta("0; URL=/to"):                                     "refresh:/to",
		meta("2.5,url = '/to'x") + "Moved.":                    "refresh:/to",
		meta("0 /to"):                                          "refresh:/to",
		meta("600; url=/to") + "News":                          "/to",
		meta("0; url=/to") + strings.Repeat("word ", 500):      "/to",
		"<noscript>" + meta("0;url=/to") + "</noscript>Hello.": "/to",
		meta("30"):         "",
		meta("5;url=page"): "",
	} {
		r := readPage(t, source)
		if got := strings.Join(describeLinks(r), " "); got != want || (r.Kind == Refresh) != strings.HasPrefix(want, "refresh:") {
			t.Errorf("%.80s: got %q and kind %d, want %q", source, got, r.Kind, want)
		}
	}
}

func TestForms(t *testing.T) {
	const list = `<select name=c><option value=x>X<option> y  z </select>`
	checkLinks(t, Options{}, map[string][]string{"<form action=/l>" + list: nil})
	checkLinks(t, Options{Forms: true}, map[string][]string{
		`<form action="/l?old#f">` + list + `after</form>`:                 {"/l?c=x", "/l?c=y+z"},
		`<form action=/l><input name=q>` + list:                            {"/l?c=x", "/l?c=y+z"},
		`<form method=POST>` + list:                                        nil,
		`<form><input type=password>` + list:                               nil,
		`<form><input name=q><input type=hidden name=h value=1></form>`:    nil,
		`<form><select name=s><option disabled>a<option>b</select></form>`: {"/dir/page?s=b"},
		`<base href=/b/><form><input type=hidden name=h value="&amp;"><input type=radio name=r value=1>
		 <input type=radio name=r value=2><input type=checkbox name=c><input type=submit name=go>`: {"/dir/page?h=%26&r=1", "/dir/page?h=%26&r=2"},
	})
	var huge strings.Builder
	for i := range 40 {
		fmt.Fprintf(&huge, "<select name=s%d><option>a<option>b<option>c</select>", i)
	}
	if r := read(t, Options{Forms: true}, nil, "<form>"+huge.String()); len(r.Links) != MaxFormLinks || r.Cut == "" {
		t.Errorf("%d links, cut %q", len(r.Links), r.Cut)
	}
}

func TestLinkLimits(t *testing.T) {
	var source strings.Builder
	source.WriteString("<a href=long>" + strings.Repeat("가", MaxAnchor))
	for i := range MaxLinks {
		fmt.Fprintf(&source, "<a href=%d>", i)
	}
	if r := readPage(t, source.String()); len(r.Links) != MaxLinks || !strings.Contains(r.Cut, "links") || r.Links[0].Anchor == "" {
		t.Errorf("%d links, cut %q", len(r.Links), r.Cut)
	}
	long := strings.Repeat("a", weburl.MaxLength)
	for href, cut := range map[string]bool{"/" + long: true, "data:," + long: false} {
		if r := readPage(t, "<a href="+href+"><a href=short>"); len(r.Links) != 1 || (r.Cut != "") != cut {
			t.Errorf("%.10s: %d links, cut %q", href, len(r.Links), r.Cut)
		}
	}
	base := "<base href=/" + strings.Repeat("a", 8000) + "/>"
	if r := readPage(t, base+source.String()[:100_000]); len(r.Links) > MaxLinkBytes/8000 || !strings.Contains(r.Cut, "MiB of links") {
		t.Errorf("under a long base: %d links, cut %q", len(r.Links), r.Cut)
	}
}
