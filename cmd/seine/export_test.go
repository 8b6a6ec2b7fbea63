package main

import (
	"fmt"
	"maps"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/search"
)

// story is a page of a news site whose template says that it is in English.
func story(head, body string) string {
	return `<!doctype html><html lang=en><meta charset=utf-8><title>Tide tables | Harbour News</title>` + head +
		`<nav><a href=/>Sport</a> <a href=/>Weather</a></nav><main><h1>Tide tables</h1>` + body + `</main><footer>We use cookies.</footer>`
}

const (
	storyHead = `<meta name=description content="When to sail"><meta name=author content="The Harbour Desk">` +
		`<meta property="article:published_time" content="2021-03-04T23:30:00-05:00">`
	storyBody = `<p>The tide is the rise and fall of the sea, and it comes from the pull of the moon on the water of the earth.` +
		`<h2>Reading them</h2><p>Every port has its own table, which sailors read before they leave. See <a href=/guide>the guide</a> for more.`
	koreanBody = `<p>밀물과 썰물은 달의 인력 때문에 바닷물이 오르내리는 현상이다. 항구마다 시각이 다르므로 뱃사람들은 물때표를 보고 항해를 계획한다.`
)

func (h *harness) documentsByURL(args ...string) map[string]control.MarkdownDocument {
	h.Helper()
	all := map[string]control.MarkdownDocument{}
	for _, d := range decodeAll[control.MarkdownDocument](h, h.mustRun(append([]string{"export", "docs"}, args...)...)) {
		if _, twice := all[d.URL]; twice {
			h.Errorf("%s is exported twice", d.URL)
		}
		all[d.URL] = d
	}
	return all
}

func TestMainTextAndMetadataReachUsersAndAreKept(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	site.serve("/", story(storyHead, storyBody))
	site.handle("/guide", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Last-Modified", time.Now().UTC().Format(http.TimeFormat))
		fmt.Fprint(w, story("", koreanBody))
	})
	h.crawl(site.URL)

	want := h.documentsByURL()
	d := want[site.URL+"/"]
	if got := strings.Join([]string{d.Headline, d.Author, d.Description, d.Published, d.Lang}, "|"); got != "Tide tables|The Harbour Desk|When to sail|2021-03-04|en" {
		t.Errorf("the page says of itself %s", got)
	}
	if !strings.Contains(d.MainText, "Reading them") || strings.Contains(d.MainText, "cookies") || !strings.Contains(d.Text, "cookies") {
		t.Errorf("the main text is %q of %q", d.MainText, d.Text)
	}
	if lang := want[site.URL+"/guide"].Lang; lang != "ko" {
		t.Errorf("a Korean page has the language %q", lang)
	}
	hits := decodeAll[search.Result](h, h.mustRun("search", "--json", "--sort", "date", "cookies"))[0].Hits
	if len(hits) != 2 || hits[0].Published != "2021-03-04" || hits[0].DateIsFetchTime || !hits[1].DateIsFetchTime {
		t.Errorf("by date, the hits are %+v", hits)
	}
	if out := h.mustRun("search", "cookies"); strings.Count(out, ", 20") != 1 || !strings.Contains(out, ", 2021-03-04") {
		t.Errorf("only the stated day should be shown:\n%s", out)
	}

	imported := h.elsewhere()
	imported.mustRun("import", h.file("docs.jsonl", h.mustRun("export", "docs")))
	for url, got := range imported.documentsByURL() {
		w := want[url]
		if got.MainText != w.MainText || got.Headline != w.Headline || got.Author != w.Author || got.Description != w.Description || got.Published != w.Published {
			t.Errorf("imported %+v, want %+v", got, w)
		}
	}
	for _, command := range [][]string{{"resize", "--shards", "3"}, {"reindex", "--no-stem"}} {
		h.mustRun(command...)
		if got := h.documentsByURL(); !maps.Equal(got, want) {
			t.Errorf("after %v the documents are %+v, want %+v", command, got, want)
		}
	}
}

func TestExportMarkdown(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	site.serve("/", story("", storyBody+"<h2>An earlier heading</h2><p>It was withdrawn on the very next day."))
	site.serve("/guide", story(`<meta name=robots content=noarchive>`, "<h2>Not archived</h2><p>1. A *plain* line of text that is long enough to be read as prose."))
	h.crawl("--drop-selector", ".note", site.URL)
	site.serve("/", story("", storyBody+"<p class=note>A note that the crawl's selector drops from every page."))
	h.mustRun("recrawl", "--all")
	h.importText("imported", "# not a heading")

	docs := h.documentsByURL("--markdown")
	page := docs[site.URL+"/"].Markdown
	h.expectContains(page, "## Reading them", "[the guide]("+site.URL+"/guide)")
	if strings.Contains(page, "earlier") || strings.Contains(page, "note") || strings.Contains(page, "cookies") {
		t.Errorf("the Markdown is not that of the indexed main text:\n%s", page)
	}
	h.expectContains(docs[site.URL+"/guide"].Markdown, "Not archived\n\n1\\. A \\*plain\\* line")
	if got := docs[""].Markdown; len(docs) != 3 || strings.TrimSpace(got) != `\# not a heading` {
		t.Errorf("there are %d documents, and the imported one is %q", len(docs), got)
	}
	_, _, stderr := h.run("export", "docs", "--markdown")
	h.expectContains(stderr, "2 of 3 documents")

	for _, file := range h.warcFiles() {
		h.must(os.Truncate(file, 100))
	}
	if status, stdout, stderr := h.run("export", "docs", "--markdown"); status != 1 || strings.Count(stdout, `"markdown"`) != 3 || !strings.Contains(stderr, ".warc.gz") {
		t.Errorf("with a damaged archive: exit %d: %s%s", status, stdout, stderr)
	}
	h.expectRefusal(2, "only for `seine export docs`", "export", "urls", "--markdown")
}

func TestExportMarkdownOnAFleet(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	site.serve("/", story("", storyBody))
	f := h.fleet(h.natsServer(&server.Options{}), "default")
	f.expectOutput("", "crawl", "--delay", "0", "--max-depth", "0", site.URL)
	f.expectOutput("## Reading them", "export", "docs", "--markdown")
}

func TestExportMarkdownDoesNotWarnOfAPageWithNoText(t *testing.T) {
	h := newHarness(t)
	site := h.site()
	site.serve("/", "<title>Only a title</title>")
	h.crawl(site.URL)
	if _, stdout, stderr := h.run("export", "docs", "--markdown"); !strings.Contains(stdout, `"markdown":""`) || strings.Contains(stderr, "plain paragraphs") {
		t.Errorf("got %s%s", stdout, stderr)
	}
}
