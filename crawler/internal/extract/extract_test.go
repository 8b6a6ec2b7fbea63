package extract

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/andybalholm/cascadia"
	"golang.org/x/net/html"

	"github.com/seine-search/seine/internal/format/weburl"
)

const pageURL = "http://site.test/dir/page"

func newExtractor(t testing.TB, options Options) *Extractor {
	t.Helper()
	e, err := New(options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { e.Close() })
	return e
}

// extract also checks the invariants of every result.
func extract(t *testing.T, e *Extractor, header http.Header, source string) (*Result, error) {
	t.Helper()
	body := []byte(source)
	r, err := e.Extract(t.Context(), weburl.Trusted(pageURL), header, body)
	if errors.Is(err, errPanic) {
		t.Fatal(err)
	} else if err != nil {
		return nil, err
	}
	before := fmt.Sprint(r)
	if clear(body); fmt.Sprint(r) != before {
		t.Fatal("the result shares memory with the body")
	}
	texts, seen := []string{r.Title, r.Text, r.Headings, r.Hidden, r.Lang, r.Headline, r.Author, r.Description}, map[weburl.URL]bool{weburl.Trusted(pageURL): true}
	for _, link := range r.Links {
		if seen[link.URL] || link.URL.IsZero() || len(link.Anchor) > MaxAnchor {
			t.Fatalf("bad link %+v", link)
		}
		texts, seen[link.URL] = append(texts, link.Anchor), true
	}
	for _, spans := range [][]Span{r.Navigation, r.Main} {
		end := -1
		for _, span := range spans {
			if span.Start <= end || span.End <= span.Start {
				t.Fatalf("%.300q: bad spans %v", source, spans)
			}
			texts, end = append(texts, r.Text[span.Start:span.End]), span.End
		}
	}
	if (r.Text == "") != (r.Main == nil) {
		t.Fatalf("%.300q: main text %v in %d bytes", source, r.Main, len(r.Text))
	}
	for _, text := range texts {
		flat := strings.ReplaceAll(text, "\n", " ")
		if !utf8.ValidString(flat) || strings.ContainsFunc(flat, unicode.IsControl) || flat != strings.Join(strings.Fields(flat), " ") {
			t.Fatalf("unclean text %.200q", text)
		}
	}
	if r.LinkText > len(r.Text) {
		t.Fatalf("%d bytes of link text in %d", r.LinkText, len(r.Text))
	}
	return r, nil
}

func withContentType(contentType string) http.Header {
	return http.Header{"Content-Type": {contentType}}
}

func read(t *testing.T, options Options, extra http.Header, source string) *Result {
	t.Helper()
	header := withContentType("text/html")
	maps.Copy(header, extra)
	r, err := extract(t, newExtractor(t, options), header, source)
	if err != nil {
		t.Fatalf("%.80q: %v", source, err)
	}
	return r
}

func readPage(t *testing.T, source string) *Result {
	t.Helper()
	return read(t, Options{}, nil, source)
}

func compress(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(text))
	w.Close()
	return out.String()
}

const urlset = `<urlset><url><loc>http://site.test/a</loc></url></urlset>`

func TestFormats(t *testing.T) {
	const png = "\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR"
	e := newExtractor(t, Options{})
	for _, c := range []struct{ contentType, body, want string }{
		{"text/html", "", "0 html "},
		{"text/html", "bare text", "0 html bare text"},
		{"text/plain", "<!-- c -->\n<!DOCTYPE html><html><p>a", "0 html a"},
		{"application/octet-stream", "<p>a", "0 html a"},
		{"", "\xff\xfe<\x00p\x00>\x00a\x00", "0 html a"},
		{"application/xhtml+xml", `<?xml version="1.0"?><html><script src="s"/><title/><p>a</p></html>`, "0 html a"},
		{"text/plain", "<p>a &amp;  b\r\n\r\nc", "0 text <p>a &amp; b\nc"},
		{"text/plain; charset=latin1", "caf\xe9", "0 text café"},
		{"application/octet-stream", "plain words", "0 text plain words"},
		{"text/plain", "http://site.test/a\n", "1 text "},
		{"text/html", urlset, "1 xml "},
		{"application/gzip", compress(urlset), "1 xml "},
		{"text/xml", "<rss><channel/></rss>", "2 xml "},
		{"application/gzip", compress("plain words"), ""},
		{"text/html", png, ""},
		{"", png, ""},
		{"text/css", "a {}", ""},
		{"application/x-javascript", "var a", ""},
		{"application/json", `{"a": 1}`, ""},
		{"application/xml", "<config/>", ""},
		{"application/zip", "PK\x03\x04\x00\x00", ""},
	} {
		r, err := extract(t, e, withContentType(c.contentType), c.body)
		if c.want == "" && !errors.Is(err, ErrUnsupported) ||
			c.want != "" && (err != nil || fmt.Sprint(r.Kind, " ", r.Type, " ", r.Text) != c.want) {
			t.Errorf("%q as %s: got %+v, %v; want %q", c.body, c.contentType, r, err, c.want)
		}
	}
}

func TestExpansionLimit(t *testing.T) {
	for _, list := range []string{urlset, "http://site.test/a\nhttp://site.test/cut-in-the-middle-of-a-long-address\n"} {
		r := read(t, Options{MaxBody: len(urlset)}, withContentType("application/gzip"), compress(list+strings.Repeat(" ", 1<<20)))
		if len(r.Links) != 1 || !strings.Contains(r.Cut, "expands") {
			t.Errorf("got %+v", r)
		}
	}
}

func TestTagSoupGivesValidResults(t *testing.T) {
	var names []string
	for _, e := range elementTable {
		if e != nil && e.name != "plaintext" {
			names = append(names, e.name)
		}
	}
	names = append(names, strings.Fields("a a a a div div p b x-y form select option input style")...)
	attributes := []string{"", "", "/", " href=x", " href=#y", " class=nav", " class=header", " hidden", " role=main", " name=n", " type=radio name=r"}
	texts := []string{"word", " ", "\n", "é", "\xe2", "&nbsp;", "&#8203;", "¶", ".nav{display:none}", "<![CDATA[c]]>"}
	extractors := []*Extractor{newExtractor(t, Options{Forms: true}), newExtractor(t, Options{ContentSelector: "p, td, a", DropSelector: "b"})}
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(from []string) string { return from[random.IntN(len(from))] }
	for i := range 10_000 {
		source := "<html>"
		for range random.IntN(60) {
			source += pick([]string{"<" + pick(names) + pick(attributes) + ">", "</" + pick(names) + ">", pick(texts)})
		}
		if _, err := extract(t, extractors[i%2], withContentType("text/html; charset=utf-8"), source); err != nil {
			t.Fatalf("%q: %v", source, err)
		}
	}
}

func FuzzExtract(f *testing.F) {
	f.Add("text/html", `</a>; rel="next"`, `<html lang=en><title>t</title><base href=/b/><meta http-equiv=refresh content="0;url=x">
		<style>.a{color:#fff;background:rgb(1,2,3);left:-9em}</style><nav class=a><a href=x><b>a<p>b</a></nav><h1 hidden>&eacute;</h1>`)
	f.Add("text/html", "seine: none", `<form><select name=a><option>b</select><input type=radio name=r></form><table><td><svg><text>c`)
	f.Add("text/html", "", `<script type=application/ld+json>{"@graph":[{"@type":"Article","author":[{"@id":"a"}]}]}</script><h1><span>a</span> b</h1>
		<p class=byline>By c, <time>4 May 2020</time><b onclick="go('/a')"><pre>d</pre><ol><li>e</ol><script>location='/b'</script>`)
	f.Add("text/xml", "", urlset)
	f.Add("", "", compress("http://site.test/a"))
	plain, selective := newExtractor(f, Options{Agent: "seine", Forms: true, Markdown: true}), newExtractor(f, Options{ContentSelector: "p, td", DropSelector: "b"})
	f.Fuzz(func(t *testing.T, contentType, value, body string) {
		header := http.Header{"Content-Type": {contentType}, "Link": {value}, "X-Robots-Tag": {value}, "Refresh": {value}, "Last-Modified": {value}}
		for _, e := range []*Extractor{plain, selective} {
			if _, err := extract(t, e, header, body); err != nil && !utf8.ValidString(err.Error()) {
				t.Fatalf("the error is not UTF-8: %q", err)
			}
		}
	})
}

func TestAPanicFailsOnlyItsPage(t *testing.T) {
	e := newExtractor(t, Options{})
	e.selectors.content = cascadia.Selector(func(n *html.Node) bool {
		if n.Data == "blink" {
			panic("a fault in a parser")
		}
		return false
	})
	if _, err := e.Extract(t.Context(), weburl.Trusted(pageURL), nil, []byte("<html><blink>bad")); !errors.Is(err, errPanic) {
		t.Errorf("got %v", err)
	}
	if r, err := extract(t, e, nil, "<html>good"); err != nil || r.Text != "good" {
		t.Errorf("the next page gave %+v, %v", r, err)
	}
}
