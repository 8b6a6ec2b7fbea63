package extract

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestText(t *testing.T) {
	for source, want := range map[string]string{
		"<p>un<b>break</b>able <i> a\r\n\tb</i></p>c<div>d</div>e<br>f":                                  "unbreakable a b\nc\nd\ne\nf",
		"<table><tr><td>a<td>b<tr><th>c</table>d<ul><li>e<li>f":                                          "a b\nc\nd\ne\nf",
		"a<script>b</script>c <style>d</style><!-- e --><template><p>f</template>g":                      "ac g",
		"x&shy;y<wbr>z&#8203;() a&nbsp;&nbsp;b &lt;&eacute;&#x1F600; \x01c\x00d<meta charset=utf-8>\xff": "xyz() a b <é😀 cd\ufffd",
		"<a href=1>one</a><a href=2>two</a><img alt=no>three":                                            "one two three",
		"<ruby>漢<rp>(</rp><rt>kan<rp>)</rp>字<rt>ji</ruby>だ":                                              "漢字だ",
		"a<svg><title>b</title><style/><text><![CDATA[c]]></text></svg>d":                                "a c d",
		"a<iframe src=x><p>b</iframe>c<video>d</video><noscript>e</noscript>":                            "a c\ne",
		"<select><option>a<option>b</select><textarea><p>&amp;</textarea>":                               "a b\n<p>&",
		"<metadata>a<svg><desc>b</desc><g><p>c":                                                          "a\nc",
		"a<span style='display:block'>b</span>c</p>d":                                                    "a\nb\nc\nd",
		"<h2>Title<a href='#t'>¶</a></h2>1 < 2":                                                          "Title\n1 < 2",
	} {
		if got := readPage(t, source).Text; got != want {
			t.Errorf("%q:\n got %q\nwant %q", source, got, want)
		}
	}
}

func TestHeadingsAndLinkText(t *testing.T) {
	r := readPage(t, "<h1>One<br><i>line</i></h2>text <a href=x>a <b>link</b></a><h2>Two<h3>Three</h3><a name=n>no link</a>")
	if r.Headings != "One line\nTwo\nThree" || r.Title != "One line" || r.LinkText != len("a link") {
		t.Errorf("headings %q, title %q, link text %d", r.Headings, r.Title, r.LinkText)
	}
}

func TestNavigation(t *testing.T) {
	prose := strings.Repeat("word ", proseLength/4)
	for source, want := range map[string]string{
		"<header>a</header><nav>b</nav>text<footer>c</footer>":                                        "a\nb|c",
		"<article><header>text</header></article><div role=navigation>a</div>":                        "a",
		"<div class='x topNav'>a</div>text<ul id=site-menu><li>b</ul>":                                "a|b",
		"<div class=has-sidebar>text</div><div class=naval>text</div>":                                "",
		"<div class=sidebar-left>text<main><div class=header>text</div><aside>b</aside></main></div>": "b",
		"<div class=sidebar>" + prose + "</div>" + prose + "<p class=footer>" + prose:                 strings.TrimSpace(prose),
		"<div class=top-nav><p class=menu>a<p><a href=x>" + prose + "</a>" + prose:                    "a",
		"<table><tr><td class=sidebar><div>a<td>text</table>":                                         "a",
		"<div class=footer><table><tr><td></div>a</table></div>text":                                  "a",
		"<body class=nav-open><section id=menu>text</section><p class=nav>a<p>b":                      "a",
	} {
		r := readPage(t, source)
		var parts []string
		for _, span := range r.Navigation {
			parts = append(parts, r.Text[span.Start:span.End])
		}
		if got := strings.Join(parts, "|"); got != want {
			t.Errorf("%s: got %q, want %q", source, got, want)
		}
	}
}

func TestHidden(t *testing.T) {
	for _, source := range []string{
		`<p style="DISPLAY : none !important">secret<p>shown`,
		`<ul><li hidden><b>secret<li>shown</ul>`,
		`<div style="visibility:hidden">secret <b style="visibility:visible">shown</b></div>`,
		`<div style="font-size:0">secret <b style="font-size:12px">shown</b></div>`,
		`<x-a style="position:absolute;left:-9999px"><x-b>secret</x-a><i style="left:-5px">shown</i>`,
		`<div style="height:0;overflow:hidden">secret</div><div style="height:0">shown</div>`,
		`<body bgcolor=black><font color="#010101"><p>secret</font> <font color=white>shown`,
		`<i style="color:#FFF">secret</i> <i style="color:#fff;background:url(a.png)">shown</i>`,
		`<link rel=stylesheet href=s><i style="color:rgb(255,0,0);background:red">secret</i> <i style="color:white">shown</i>`,
		`<style>/* c */ .a, p#b { opacity: 0 } @media print { .c { display:none } } .d .c { display:none }</style><p id=b>secret<p class=c>shown`,
		`<p class="x y">secret<p class=y style="display:block">shown<style>.y{display:none}</style>`,
		`<body style="display:none">shown<span style="text-indent:-999em">secret</span>`,
	} {
		if r := readPage(t, source); r.Hidden != "secret" || !strings.Contains(r.Text, "secret") {
			t.Errorf("%s: hidden %q in %q", source, r.Hidden, r.Text)
		}
	}
}

func TestMetadata(t *testing.T) {
	header := http.Header{"Last-Modified": {"Thu, 05 Jan 2017 12:34:50 GMT"}, "Content-Language": {"fr"}, "Link": {"</h>; rel=canonical"}}
	r := read(t, Options{}, header, `<html lang=pt-BR><title> A &amp;
		<b> </title><title>second</title><meta property=article:published_time content=2020-02-03><link rel=Canonical href=page>`)
	if r.Title != "A & <b>" || r.Lang != "pt" || r.Date.Format(time.DateOnly) != "2020-02-03" || r.Canonical.String() != pageURL {
		t.Errorf("from the page: %+v", r)
	}
	r = read(t, Options{}, header, "<p>text")
	if r.Lang != "fr" || r.Date.Year() != 2017 || r.Canonical.Path() != "/h" {
		t.Errorf("from the header: %+v", r)
	}
	if r = readPage(t, `<link rel=canonical href="file:///a.html">`); !r.Canonical.IsZero() {
		t.Errorf("canonical %s", r.Canonical)
	}
}

func TestRobots(t *testing.T) {
	for _, c := range []struct {
		header []string
		meta   string
		want   Robots
	}{
		{meta: `<META NAME="Robots" CONTENT="NOINDEX, follow">`, want: Robots{NoIndex: true}},
		{meta: `<meta name=Seine content=none><meta name=other content=noarchive>`, want: Robots{NoIndex: true, NoFollow: true}},
		{meta: `<meta name=robots content="max-image-preview: none, max-snippet:0 noarchive">`, want: Robots{NoArchive: true}},
		{header: []string{"other: noindex, nofollow", "noarchive"}, want: Robots{NoArchive: true}},
		{header: []string{"other: noindex, SEINE: nofollow"}, want: Robots{NoFollow: true}},
		{header: []string{"unavailable_after: Sat, 25 Jun 2050 15:00:00 GMT, noindex"}, want: Robots{NoIndex: true}},
	} {
		r := read(t, Options{Agent: "seine"}, http.Header{"X-Robots-Tag": c.header}, "<a href=x>x</a>"+c.meta)
		if r.Robots != c.want || (len(r.Links) == 0) != c.want.NoFollow {
			t.Errorf("%q %s: got %+v and %d links", c.header, c.meta, r.Robots, len(r.Links))
		}
	}
}

func TestSelectors(t *testing.T) {
	const source = `<title>T</title><nav><a href=/n>menu</a></nav><main><h1>Head</h1>a<div class=ad>ad</div>b <main>c</main></main>`
	for options, want := range map[Options]string{
		{ContentSelector: "main", DropSelector: ".ad"}: "Head\na\nb\nc",
		{ContentSelector: "h1, .ad"}:                   "Head\nad",
		{DropSelector: "main"}:                         "menu",
		{ContentSelector: "#absent"}:                   "menu\nHead\na\nad\nb\nc",
	} {
		r := read(t, options, nil, source)
		if r.Text != want || r.Title != "T" || !slices.Equal(describeLinks(r), []string{"/n menu"}) {
			t.Errorf("%+v: got %+v", options, r)
		}
	}
	if _, err := New(Options{DropSelector: "div["}); err == nil || !strings.Contains(err.Error(), `drop selector "div["`) {
		t.Errorf("a bad selector gave %v", err)
	}
}

func TestDeepNestingKeepsTextAndLinks(t *testing.T) {
	for _, options := range []Options{{}, {ContentSelector: "p"}} {
		r := read(t, options, nil, strings.Repeat("<div>", 200_000)+"<a href=/x>deep</a></div>er")
		if r.Text != "deep\ner" || len(r.Links) != 1 || !strings.Contains(r.Cut, "nested") {
			t.Errorf("got %+v", r)
		}
	}
}
