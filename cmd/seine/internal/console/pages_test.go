package console

import (
	"html"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/PuerkitoBio/goquery"

	"github.com/seine-search/seine/cmd/seine/internal/console/access"
	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/internal/format/textfile"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search"
)

// walk loads pages, and all that they lead to on this server within two links.
func (f *fixture) walk(check func(target string, page *goquery.Document), targets ...string) {
	seen := map[string]bool{}
	for range 3 {
		var next []string
		for _, target := range targets {
			if seen[target] {
				continue
			}
			seen[target] = true
			page := f.page(target)
			check(target, page)
			base, _ := url.Parse(target)
			for _, link := range page.Find("[href], [src]").EachIter() {
				u, err := base.Parse(link.AttrOr("href", link.AttrOr("src", "")))
				if f.must(err); u.Scheme == "" && u.Host == "" {
					next = append(next, u.RequestURI())
				} else if !link.Is("a") || !isWeb(u.String()) {
					f.Errorf("%s refers to %s", target, u)
				}
			}
		}
		targets = next
	}
}

func TestPages(t *testing.T) {
	f := newFixture(t, Config{})
	home := f.crawlSample()
	for _, c := range [][3]string{
		{"/", ".figures", "Searchable7"},
		{"/", ".pipeline h3", "frontierfetcher"},
		{"/search?q=curlews", ".hits mark", "curlew"},
		{"/search?q=lighthuose", ".suggestion a", "lighthouse"},
		{"/search?q=tide&limit=2&offset=2", ".pager [aria-current]", "2"},
		{"/search?q=tide+OR+潮汐", "aside", "zh 1"},
		{"/search?q=tide", ".terms", "Suggest some"},
		{"/search?like=" + home + "birds", ".note", "Pages like Wading birds"},
		{"/search?related=" + home + "birds", ".hits", "lighthouse"},
		{"/document?id=" + home + "nets", ".text", "flounder"},
		{"/hosts", "tbody", hostOf(home)},
		{"/hosts/" + hostOf(home), "pre", "/wardens/"},
		{"/inspect?url=" + home + "print/tides", ".facts", "Kept instead" + home + "tides"},
		{"/inspect?url=" + home + "guestbook", ".verdict button", "Allow"},
		{"/inspect?url=mailto:a@b.test", ".note.bad", "mailto"},
		{"/filtered", ".rows", home + "guestbook"},
		{"/fleet", "tbody", "indexer 1"},
	} {
		f.expect(f.page(c[0]), c[1], c[2])
	}
	if term := f.page("/search?q=moon&related-terms").Find(".terms a").First(); !strings.Contains(term.AttrOr("href", ""), "q=moon+"+term.Text()) {
		t.Errorf("the related term %q leads to %q", term.Text(), term.AttrOr("href", ""))
	}
	f.await("the criteria", func() bool { return strings.Contains(f.page("/").Find(".criteria").Text(), "1 spam") })
	if w := f.do(http.MethodGet, "/search?q=(tide", ""); w.Code != http.StatusBadRequest || !strings.Contains(w.Body.String(), `value="(tide"`) {
		t.Errorf("a bad query gives %d, or is not kept in the box", w.Code)
	}

	views := map[string]bool{}
	f.walk(func(target string, page *goquery.Document) {
		if page.Find("main").Length() > 0 && page.Find("h1").Length() != 1 {
			t.Errorf("%s does not have exactly one h1", target)
		}
		views[strings.Split(target, "?")[0]] = true
	}, "/", "/search?q=curlew")
	for _, path := range []string{"/urls", "/api/v1/urls.csv", "/document", "/help", "/static/base.css"} {
		if !views[path] {
			t.Errorf("no link leads to %s", path)
		}
	}
}

func TestFormsRedirectWithAFlashMessage(t *testing.T) {
	f := newFixture(t, Config{})
	home := f.crawlSample()
	submit := func(action, entries string) *goquery.Document {
		w := f.do(http.MethodPost, action, "entries="+url.QueryEscape(entries), "Referer", "http://127.0.0.1:8080/filtered?state=spam")
		if back := w.Header().Get("Location"); back != "/filtered?state=spam" {
			t.Fatalf("%s gives %d and leads to %q", action, w.Code, back)
		}
		return f.page("/filtered", "Cookie", w.Header().Get("Set-Cookie"))
	}
	page := submit("/allow", home+"guestbook")
	f.expect(page, ".note.good", "1 URL released")
	f.expect(page, ".empty", "Nothing is held back")
	f.expect(submit("/seeds", home+"nets\r\n "+home+"birds\r\n"), ".note.good", "Added 2 seeds")
	f.expect(submit("/block", "a.test:0"), ".note.bad", "port")
	submit("/pause", "")
	f.expect(f.page("/"), "#heading", "paused Resume")
}

func TestCrawledTextStaysText(t *testing.T) {
	const markup = `"'></title></textarea><b id=intruder onclick=x>`
	f := newFixture(t, Config{}).open()
	text := html.EscapeString(markup)
	home := f.crawl(onePage(`<html lang="` + text + `"><title>walrus ` + text + `</title><p>walrus ` + text + `<a href="/gone?` + text + `">` + text + `</a>`))
	lines, err := textfile.New(strings.NewReader(`{"id": "<b id=intruder>", "url": "javascript:void(0)", "text": "walrus imported"}`), "lines")
	f.must(err)
	_, err = f.client.ImportJSONL(t.Context(), lines, f.must)
	f.must(err)
	f.must(f.client.AwaitIndex(t.Context()))

	f.expect(f.page("/search?q=walrus"), ".hits h2", markup)
	f.expect(f.page("/search?q=walrus"), ".hits", "imported")
	typed := url.QueryEscape(markup)
	f.walk(func(target string, page *goquery.Document) {
		if page.Find("#intruder, [onclick], script:not([src]), [style]").Length() > 0 {
			t.Errorf("%s has markup that is not ours", target)
		}
	}, "/search?q=walrus", "/urls?host="+hostOf(home), "/search?match=plain&q="+typed, "/inspect?url="+typed, "/hosts?contains="+typed, "/urls?host="+typed)
}

func TestOnlyAStatedDayIsShownAsAPagesDate(t *testing.T) {
	f := newFixture(t, Config{}).open()
	f.crawl(onePage(`<title>Undated</title><p>A walrus on the ice.`))
	const line = `{"id": "a", "text": "Menu\nA narwhal", "main_text": "A narwhal", "author": "The Desk", "published": "2021-03-04", "date": "2021-03-05T04:30:00Z"}`
	lines, err := textfile.New(strings.NewReader(line), "lines")
	f.must(err)
	_, err = f.client.ImportJSONL(t.Context(), lines, f.must)
	f.must(err)
	f.must(f.client.AwaitIndex(t.Context()))

	f.expect(f.page("/search?q=narwhal"), ".more", "4 Mar 2021 The Desk")
	f.expect(f.page("/document?id=a"), "details .text", "Menu")
	if more := f.page("/search?q=walrus").Find(".hits .more"); more.Length() != 1 || more.Find("span").Length() > 0 {
		t.Errorf("a page that states no date has the details %q", more.Text())
	}
}

func TestCellsAreNotFormulas(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "\t@SUM(A1)": " '@SUM(A1)", "-2": "'-2", "＝1": "'＝1", `a;"=1`: `a;"'=1`, "a\r\n=1": "a  =1", "http://a.test/?b=c-d": "http://a.test/?b=c-d",
	} {
		if got := escapeCell(text); got != want {
			t.Errorf("escapeCell(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestFiltersApplyToTheWholeQuery(t *testing.T) {
	for query, want := range map[string]string{"a b": "a b lang:ko", "a OR b": "(a OR b) lang:ko", "a lang:ko b": "a b", "": "lang:ko"} {
		if got, _ := toggle(query, "lang:ko"); got != want {
			t.Errorf("%q becomes %q, not %q", query, got, want)
		}
	}
}

func TestAFacetWithASpaceNarrowsAndWidens(t *testing.T) {
	f := newFixture(t, Config{}).open()
	r, err := textfile.New(strings.NewReader(`{"id": 1, "text": "walrus", "type": "field note"}`+"\n"+`{"id": 2, "text": "walrus", "type": "memo"}`), "f")
	f.must(err)
	_, err = f.client.ImportJSONL(t.Context(), r, f.must)
	f.must(err)
	f.must(f.client.AwaitIndex(t.Context()))
	page := f.page("/search?q=walrus")
	for _, want := range []string{"1 result", "2 results"} {
		page = f.page("/search" + page.Find(`aside a:contains("field note")`).AttrOr("href", ""))
		f.expect(page, ".summary", want)
	}
}

// A template names Go fields and methods that the compiler does not check, so each one must be run.
func TestEveryViewIsRendered(t *testing.T) {
	f := newFixture(t, Config{Access: access.Policy{Token: token}})
	now := time.Now()
	status := &control.Status{
		ThrottledBy: "indexer.0", SeedFailures: []string{"a.test"}, SpamHostCount: 1, SpamHosts: []string{"a.test"}, NextDue: now,
		Stages: []control.Stage{{Role: proto.Frontier, Nodes: 1, Partitions: 2}}, Partitions: []control.Partition{{Role: proto.Indexer}},
	}
	host := control.Host{Host: "a.test", LastError: "a timeout", PausedUntil: now, Mirrors: []string{"b.test"}}
	u := control.URL{
		URL: "http://a.test/", State: "spam", FoundOn: "http://b.test/", Due: now, ChangesPerDay: 1,
		Signals: []control.Signal{{Name: "a signal"}}, History: []control.Fetch{{Time: now}},
	}
	urls := urlList{URLs: []control.URL{u}, More: true, Window: window{Limit: 1}}
	// The data reaches branches that a sound crawl does not.
	cases := map[string]struct {
		data any
		want string
	}{
		"overview": {overview{Status: status, Report: &control.Report{}}, "slowed by indexer.0"},
		"fleet":    {status, "no owner"},
		"hosts":    {hostList{Hosts: []control.Host{host}, Truncated: true, Window: urls.Window}, "a timeout"},
		"host":     {host, "The last request failed: a timeout"},
		"urls":     {urls, "Next"},
		"filtered": {filteredPage{urlList: urls, States: []string{"spam"}}, "Allow"},
		"inspect":  {inspectPage{URL: u}, "a signal"},
		"search":   {searchPage{Err: &httpError{Message: "a cause", Query: "tide (", Offset: new(5)}}, "tide ("},
		"document": {&search.Document{ID: "memo", Fetched: now}, "Untitled"},
		"help":     {nil, "Query help"},
		"login":    {loginPage{Wrong: true}, "That is not the token"},
		"error":    {badRequestf("a cause"), "A cause."},
	}
	for view := range f.server.views {
		c, ok := cases[view]
		if !ok {
			t.Errorf("the view %s has no case", view)
			continue
		}
		w := httptest.NewRecorder()
		f.server.render(w, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/", nil), http.StatusOK, view, c.data)
		page, err := goquery.NewDocumentFromReader(w.Body)
		f.must(err)
		f.expect(page, "main", c.want)
	}
}
