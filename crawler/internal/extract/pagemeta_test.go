package extract

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/seine-search/seine/internal/format/weburl"
)

func linkedData(json string) string {
	return `<script type="application/ld+json">` + json + `</script>`
}

func TestHeadline(t *testing.T) {
	for source, want := range map[string]string{
		`<title>Tides | Harbour News</title><h1><a href=/>Harbour News</a></h1><h2>Tides</h2>`:                "Tides",
		`<title>Harbour News</title><article><h1>Low <em>water</em></h1></article>`:                           "Low water",
		`<title>Tide tables change</title><h1><span>Harbour</span> <span>Tide tables change</span></h1>`:      "Tide tables change",
		`<title>Tides - Harbour News</title><meta property=og:site_name content="Harbour News">`:              "Tides",
		`<title>港口涨潮_新闻网</title><div class=h-title>港口涨潮</div>`:                                                "港口涨潮",
		`<title>A page</title>` + linkedData(`{"@type":"NewsArticle","headline":"Nets &amp;`+"\n"+` ropes"}`): "Nets & ropes",
		`<title>Spring-tide tables</title>`:                                                                   "Spring-tide tables",
	} {
		if r := read(t, Options{}, withContentType("text/html; charset=utf-8"), source+prose("It", 3)); r.Headline != want {
			t.Errorf("%s: got %q, want %q", source, r.Headline, want)
		}
	}
}

func TestAuthorAndDescription(t *testing.T) {
	for source, want := range map[string]string{
		linkedData(`[{"@type":"Article","author":[{"name":"Ana"},"Bo"],"description":"Mud"}]`):                                   "Ana, Bo/Mud",
		linkedData(`{"@graph":[{"@type":["Article"],"author":{"@id":"#p"}},{"@type":"Person","@id":"#p","name":"Ana"}]}`):        "Ana/",
		linkedData(`{"@type":"Organization","description":"A firm","author":"Bo"}`):                                              "/",
		`<meta name=author content=Ana><meta property=og:description content=" Mud &amp; sand ">`:                                "Ana/Mud & sand",
		`<meta property=article:author content=https://site.test/ana><h1>Tides</h1><p class=byline>By Ana Bo | 3 May 2020</p>`:   "Ana Bo/",
		`<title>Tides, Harbour News</title><meta name=author content="Harbour News"><h1>Tides</h1><a rel=author href=/a>Ana</a>`: "Ana/",
		`<h1>물때</h1><p>김바다 기자 sea@site.test</p>`:                                                                                 "김바다/",
		`<h1>Tides</h1><div class=comments><b class=author>Bo</b></div>`:                                                         "/",
	} {
		r := read(t, Options{}, withContentType("text/html; charset=utf-8"), source+prose("It", 6))
		if got := r.Author + "/" + r.Description; got != want {
			t.Errorf("%s: got %q, want %q", source, got, want)
		}
	}
}

func TestPublished(t *testing.T) {
	const served = "Tue, 01 Sep 2026 12:00:00 GMT"
	declared := func(date string) string { return linkedData(`{"@type":"Article","datePublished":"` + date + `"}`) }
	e := newExtractor(t, Options{})
	for _, c := range []struct{ path, source, want string }{
		{"/", declared("2021-03-04T23:30:00-05:00"), "2021-03-04"},
		{"/", declared("2021-03-05T00:30:00+09:00") + `<h1>T</h1><time datetime=2021-03-04T15:30:00Z></time>`, "2021-03-05"},
		{"/", declared("2021-03-05T04:30:00Z") + `<h1>Tides</h1><p>March 4, 2021`, "2021-03-04"},
		{"/", declared("2021-03-04") + `<h1>Tides</h1><p>The harbour was closed on 5 May 2019, for the whole day.`, "2021-03-04"},
		{"/", declared("2021-03-04") + `<h1>Tides</h1><p>5 May 2019`, ""},
		{"/", declared("2031-03-04"), ""},
		{"/", `<meta property=article:modified_time content=2022-01-01><meta property=article:published_time content=2020-02-03>`, "2020-02-03"},
		{"/", `<h1>Tides</h1><p>Updated <time datetime=2022-01-01>later</time></p><p><time datetime=2020-02-03>then</time>`, "2020-02-03"},
		{"/", `<html lang=en-US><h1>Tides</h1><span class=date>3/4/2020</span>`, "2020-03-04"},
		{"/", `<html lang=en-GB><h1>Tides</h1><span class=date>3/4/2020</span>`, "2020-04-03"},
		{"/", `<h1>물때표</h1>기사입력 2018.08.25 15:24`, "2018-08-25"},
		{"/", `<h1>물때표</h1><table><tr><th>작성일<td>2018-08-25<th>조회<td>3</table>`, "2018-08-25"},
		{"/", `<h1>潮汐表</h1><div>2020年2月19日 来源：港口</div>`, "2020-02-19"},
		{"/2019/12/09/tides", `<h1>Tides</h1>`, "2019-12-09"},
		{"/", `<h1>Tides</h1>` + prose("It", 6) + `<div class=footer>This page was last edited on 21 January 2022, at 08:53.</div><!--`, "2022-01-21"},
		{"/", `<h1>Tides</h1>` + prose("It", 6) + `<div class=footer>generated at 2026-09-01 12:00:00</div><!--`, ""},
		{"/", `<div>Tuesday, 1 September 2026</div><h1>Tides</h1>`, ""},
		{"/", `<h1>Tides</h1><div class=sidebar><time datetime=2020-02-03>Other news</time></div>`, ""},
		{"/", `<h1>Files</h1><table><tr><td>a.txt<td>2020-02-03<td>4K<tr><td>b.txt<td>2020-02-04<td>4K</table>`, ""},
	} {
		header := http.Header{"Content-Type": {"text/html; charset=utf-8"}, "Date": {served}}
		r, err := e.Extract(t.Context(), weburl.Trusted("http://site.test"+c.path), header, []byte(c.source+prose("It", 6)))
		if err != nil || r.Published != c.want {
			t.Errorf("%s: got %q, %v; want %q", strings.TrimSpace(c.source), r.Published, err, c.want)
		}
	}
}

func TestTheServersClockIsNoDate(t *testing.T) {
	const now = "Tue, 01 Sep 2026 12:00:00 GMT"
	r := read(t, Options{}, http.Header{"Date": {now}, "Last-Modified": {now}}, `<meta property=og:updated_time content=2026-09-01T12:00:01Z><p>Text`)
	if !r.Date.IsZero() || r.Published != "" {
		t.Errorf("got %v and %q", r.Date, r.Published)
	}
	r = read(t, Options{}, http.Header{"Date": {now}}, `<meta property=og:updated_time content=2025-09-01T12:00:01Z><p>Text`)
	if r.Date.Format(time.DateOnly) != "2025-09-01" || r.Published != "" {
		t.Errorf("a change long ago gave %v and %q", r.Date, r.Published)
	}
}
