package extract

import (
	"fmt"
	"strings"
	"testing"
)

func mainText(r *Result) string {
	var parts []string
	for _, span := range r.Main {
		parts = append(parts, r.Text[span.Start:span.End])
	}
	return strings.Join(parts, "\n")
}

// prose returns paragraphs that each start with a word.
func prose(word string, paragraphs int) string {
	return strings.Repeat("<p>"+word+" is where the boats come in, and the tide there turns twice a day, a little later each time, "+
		"so that the crews have long since learned to read it from the colour of the mud.</p>", paragraphs)
}

func repeated(count int, format string) (all string) {
	for i := range count {
		all += strings.ReplaceAll(format, "%d", fmt.Sprint(i))
	}
	return all
}

// In these pages, each word that starts with "keep" must be in the main text, and none that starts with "drop" may be.
func TestMainText(t *testing.T) {
	menu := "<div class=top>" + repeated(8, "<a href=/%d>drop%d</a> ") + "</div>"
	footer := "<div class=footer>" + prose("dropfooter", 1) + "</div>"
	korean := strings.Repeat("<br>keep본문 항구에는 하루에 두 번 밀물이 들어오고, 뱃사람들은 갯벌의 빛깔만 보고도 물때를 알아맞힌다.", 8)
	chinese := strings.Repeat("<p>keep正文 港口每天涨潮两次，每次都比前一天晚一些，船员们早已学会从滩涂的颜色判断潮水。", 8)
	for name, source := range map[string]string{
		"an article": menu + `<div id=cookieNotice>` + prose("dropcookies", 2) + `</div><article><h1>keephead</h1><div class=meta>droptags</div>` +
			prose("keepone", 3) + `<figure><img src=a.png><figcaption>dropcaption</figcaption></figure><p><a href=/other>dropteaser for another story</a>` +
			prose("keeptwo", 3) + `<h3>dropheading</h3><ul><li><a href=/r>droprelated</a></ul></article>` + footer,
		"a summary outside the body": `<title>keephead</title>` + menu + `<div><h1>keephead</h1><div class=standfirst>keeplead</div><div class=byline>dropname</div></div>` +
			`<div class=entry-content>` + prose("keepbody", 6) + `</div>`,
		"comments that outweigh a post": `<div class=post-body>` + prose("keeppost", 2) + `</div><div id=comments>` + prose("dropcomment", 12) + `</div>`,
		"teasers with no name": menu + `<div><div>` + prose("keepbody", 6) + `</div><div>` +
			repeated(5, `<div><h3><a href=/s%d>droptitle</a> <a href=/s%d>of another story</a></h3>`+prose("dropteaser", 1)+`</div>`) + `</div></div>`,
		"a wrapper named after its sidebar": `<div class=sidebar-right>` + prose("keepbody", 8) + `<div class=sidebar>` + menu + `</div></div>` + footer,
		"a header with no end":              `<header>` + menu + `<div>` + prose("keepbody", 5) + `</div>` + footer,
		"a menu with no end":                `<div class=consent>` + prose("dropcookies", 3) + `</div><nav>` + menu + `<div>` + prose("keepbody", 5) + `</div>`,
		"a page within a form":              `<form>` + menu + `<div>` + prose("keepbody", 5) + `</div></form>`,
		"a layout table":                    `<table><tr><td>` + repeated(30, "<a href=/%d>drop%d</a><br>") + `<a href=/z>droplast</a><td>keepfirst` + prose("keepbody", 5) + `</table>`,
		"a thread": menu + `<div><div class=row><div class=author>dropname</div><div class=post-content>` + prose("keepquestion", 8) + `</div></div>` +
			`<div class=row><div class=post-content>keepanswer, as I found out.</div></div></div>` + footer,
		"a thread whose posts are comments": `<script type=application/ld+json>{"@type":"DiscussionForumPosting"}</script>` + menu +
			`<main><div>` + prose("keepquestion", 5) + `</div><div class=comments>` + prose("keepanswer", 5) + `</div></main>`,
		"a product": menu + `<main><h1>keepname</h1><div>keepprice 4.50</div><button>dropbasket</button><ul><li>keepsize 4 oz<li>keepglass</ul>` +
			`<div class=related>` + prose("dropother", 2) + `</div></main>`,
		"a list of products": `<nav>` + menu + `</nav><h1>keepchess</h1><div>` +
			repeated(12, `<div><h3><a href=/p%d>keepset%d in boxwood</a></h3><span>keepprice%d</span></div>`) + `</div>` + footer,
		"an index with only small print for prose": `<nav>` + menu + `</nav><h1>keepindex</h1><a class=skip href=#a>dropskip</a> <a class=skip href=#b>dropjump</a><ul>` + repeated(9, "<li><a href=/%d>keep%d</a>") + `</ul>` + footer,
		"a gallery": menu + `<article><h1>keephead</h1>` + repeated(9, `<figure><img src=%d.png><figcaption>`+prose("keep%d", 1)+`</figcaption></figure>`) + `</article>`,
		"a manual": menu + `<div class=body><section id=usage><h2>keepusage</h2>` + prose("keepone", 5) + `<pre><span class=comment>keepcode</span></pre>` +
			`<div class=sidebar>` + prose("keepinset", 1) + `</div></section><section id=cookies><h2>keepcookies<span class=editsection>dropedit</span></h2>` +
			prose("keeptwo", 1) + `<p><a href=/see>keepreference</a></section></div>` + footer,
		"Korean":             `<div id=gnb>drop메뉴</div><div>` + korean + `<p>ⓒ drop무단전재 금지</div><div class=reply>drop댓글입니다.</div>`,
		"Chinese":            menu + `<div>` + chinese + `</div><div class=recommend>drop相关阅读：今天的其他新闻。</div>`,
		"nothing but a menu": `<nav><a href=/a>keepone</a> <a href=/b>keeptwo</a></nav>`,
	} {
		r := read(t, Options{}, withContentType("text/html; charset=utf-8"), source)
		main := mainText(r)
		if got, want := strings.Count(main, "keep"), strings.Count(r.Text, "keep"); got != want || want == 0 || strings.Contains(main, "drop") {
			t.Errorf("%s: %d of %d words to keep are in\n%s", name, got, want, main)
		}
	}
}

func TestABodyInAnOpenHeaderIsNotNavigation(t *testing.T) {
	if r := readPage(t, `<header><a href=/>Home</a>`+prose("Body", 5)); len(r.Navigation) != 0 {
		t.Errorf("navigation %v in %d bytes", r.Navigation, len(r.Text))
	}
}

func TestSelectorsDecideTheMainText(t *testing.T) {
	source := `<nav><a href=/a>Menu</a></nav><div id=a>` + prose("First", 6) + `</div><div class=sidebar id=b>Chosen</div>`
	if got := mainText(read(t, Options{ContentSelector: "nav, #b"}, nil, source)); got != "Menu\nChosen" {
		t.Errorf("with a content selector: %q", got)
	}
	if got := mainText(read(t, Options{DropSelector: "#b"}, nil, source)); !strings.HasPrefix(got, "First") || strings.Contains(got, "Chosen") {
		t.Errorf("with a drop selector: %q", got)
	}
}

func TestAPageWithTooManyElementsKeepsItsText(t *testing.T) {
	r := readPage(t, strings.Repeat("<p>a.", 1<<18)+prose("Last", 1))
	if !strings.Contains(mainText(r), "Last") {
		t.Errorf("the main text is %v of %d bytes", r.Main, len(r.Text))
	}
}

func TestTermsWithAnIDAreHeadings(t *testing.T) {
	r := readPage(t, `<dl><dt id=dump>dump(obj)<dd>Writes.<dt>Returns<dd>Nothing.</dl><h2>Notes</h2>`)
	if r.Headings != "Notes\ndump(obj)" || r.Title != "Notes" {
		t.Errorf("headings %q, title %q", r.Headings, r.Title)
	}
}
