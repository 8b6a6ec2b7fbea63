package extract

import (
	"bytes"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/extension"
	goldmarkhtml "github.com/yuin/goldmark/renderer/html"
	"golang.org/x/net/html"
)

func TestMarkdown(t *testing.T) {
	for source, want := range map[string]string{
		`<h2>A <em>b</em></h2><p>See <a href="../x?a=1&amp;b#c d">the <b>guide</b></a>!<br>Next`:         "## A *b*\n\nSee [the **guide**](http://site.test/x?a=1&b#c%20d)!  \nNext\n",
		`<base href=/b/><a href="f(1)">a</a> <a href="javascript:f()">b</a>`:                             "[a](http://site.test/b/f%281%29) b\n",
		`<ol start=9><li>a<ul><li>b<li><p>c<p>d</ul><li>e</ol>`:                                          "9. a\n   - b\n   - c\n\n     d\n10. e\n",
		"<blockquote><p>a<pre class=language-go>\nif a &lt; b {\n\t<b>f()</b><br>}\n</pre></blockquote>": "> a\n>\n> ```go\n> if a < b {\n> \tf()\n> }\n> ```\n",
		"<pre>```\n  a</pre><p><code>x`y</code> snake_case":                                              "````\n```\n  a\n````\n\n`` x`y `` snake_case\n",
		`<table><caption>T</caption><tr><th colspan=2>A<th>B<tr><td>1|2<td><td><p>x<p>y</table>`:         "T\n\n| A |  | B |\n| --- | --- | --- |\n| 1\\|2 |  | x y |\n",
		`<table><tr><td><h1>Layout</h1><td>text</table>`:                                                 "# Layout\n\ntext\n",
		`<a href=/a><h3>Title</h3><p>More</p></a>`:                                                       "### [Title](http://site.test/a)\n\n[More](http://site.test/a)\n",
		`<p># a *b* &lt;script&gt; [c](d) &amp;lt;<p>1. e!<a href=/f>g</a>`:                              "\\# a \\*b\\* \\<script> \\[c\\](d) \\&lt;\n\n1\\. e\\![g](http://site.test/f)\n",
	} {
		r := read(t, Options{Markdown: true, ContentSelector: "body"}, nil, source)
		if r.Markdown != want {
			t.Errorf("%s:\n got %q\nwant %q", source, r.Markdown, want)
		}
	}
	if r := read(t, Options{Markdown: true}, withContentType("text/plain"), "- a\n<b>"); r.Markdown != "\\- a\n\n\\<b>\n" {
		t.Errorf("plain text gave %q", r.Markdown)
	}
	if r := read(t, Options{Markdown: true}, nil, `<nav>Menu</nav><div>`+prose("Body", 6)+`</div>`); !strings.HasPrefix(r.Markdown, "Body") {
		t.Errorf("boilerplate was written: %.40q", r.Markdown)
	}
}

var commonMark = goldmark.New(goldmark.WithExtensions(extension.Table, extension.Strikethrough), goldmark.WithRendererOptions(goldmarkhtml.WithUnsafe()))

// checkMarkdown reads a result's Markdown with an independent parser. It must have the main text and nothing else, and its
// only attributes that lead anywhere must be links to the web.
func checkMarkdown(t *testing.T, source string, r *Result) {
	t.Helper()
	var rendered bytes.Buffer
	if err := commonMark.Convert([]byte(r.Markdown), &rendered); err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	for tokens := html.NewTokenizer(&rendered); tokens.Next() != html.ErrorToken; {
		switch token := tokens.Token(); {
		case token.Type == html.TextToken:
			text.WriteString(token.Data)
		case token.Data == "img" || token.Data == "script" || token.Data == "a" && token.Attr != nil && !strings.HasPrefix(token.Attr[0].Val, "http"):
			t.Fatalf("%.300q gave %s", source, token)
		}
	}
	got, want := squeezed(text.String()), squeezed(mainText(r))
	if got != want {
		same := 0
		for same < min(len(got), len(want)) && got[same] == want[same] {
			same++
		}
		same = max(0, same-30)
		t.Fatalf("%.600q\nMarkdown %.600q\nreads %.90q\n want %.90q", source, r.Markdown, got[same:], want[same:])
	}
}

// squeezed leaves out white space, and the characters that have no shape.
func squeezed(text string) string {
	return strings.ReplaceAll(cleanLine(text, len(text)), " ", "")
}

func TestMarkdownKeepsHostileTextAsText(t *testing.T) {
	names := strings.Fields("a a b em s code pre p div br h2 ul ol li li blockquote table tr td td th caption span button nav")
	attributes := []string{"", "", " href=/x", ` href="javascript:f()"`, ` href="/a b)(#c)"`, " colspan=2", " start=3"}
	texts := []string{
		"word", "word", " ", "\n", "*", "**", "_", "`", "```", "~~", "[", "](/x)", "!", "#", "- ", "1", ". ", "|", "---", "=", `\`, ">",
		"&lt;script>", "&lt;img src=x>", "&amp;", "lt;", "한", "。",
	}
	extractors := []*Extractor{newExtractor(t, Options{Markdown: true}), newExtractor(t, Options{Markdown: true, ContentSelector: "body"})}
	random := rand.New(rand.NewPCG(3, 4))
	pick := func(from []string) string { return from[random.IntN(len(from))] }
	for i := range 5000 {
		source := "<html>"
		for range random.IntN(30) {
			source += pick([]string{"<" + pick(names) + pick(attributes) + ">", "</" + pick(names) + ">", pick(texts), pick(texts)})
		}
		r, err := extract(t, extractors[i%2], withContentType("text/html; charset=utf-8"), source)
		if err != nil {
			t.Fatal(err)
		}
		checkMarkdown(t, source, r)
	}
}
