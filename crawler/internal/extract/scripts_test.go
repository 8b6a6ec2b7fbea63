package extract

import (
	"strings"
	"testing"
)

func linkPaths(r *Result) string {
	var paths []string
	for _, link := range r.Links {
		paths = append(paths, link.URL.RequestURI())
	}
	return strings.Join(paths, " ")
}

func TestAddressesInScripts(t *testing.T) {
	for source, want := range map[string]string{
		`<tr onclick="location.href='view?id=3&amp;p=1'">`:                           "/dir/view?id=3&p=1",
		`<button onclick="window.open('/pop', 'name', 'width=9')">`:                  "/pop",
		`<a href="javascript:goPage('/board/list.do?page=2')">`:                      "/board/list.do?page=2",
		`<a href="#" onclick="show('sheet.pdf'); return false">`:                     "/dir/sheet.pdf",
		`<a onclick='go("\/a")'>`:                                                    "/a",
		`<a href=/real onclick="ga('send', 'pageview', '/virtual')">`:                "/real",
		`<a href="javascript:void(0)" onclick="toggle('menu')">`:                     "",
		`<b onclick="location = '/view?id=' + id; go(root + '/b'); f('/view?id=')">`: "",
		`<b onclick="if (confirm('Sure?')) location = '/delete?id=1'">`:              "",
		`<b onclick="$.post('/vote'); img.src = '/count'">`:                          "",
		`<a rel=nofollow href="javascript:go('/a')">`:                                "",
		`<template><b onclick="location = '/a'"></template>`:                         "",
		`<script>if (phone) location.replace("/m/"); var api = "/api"</script>`:      "/m/",
		"<script>// location = '/old'\n/* location = '/older' */</script>":           "",
		`<script type=text/template>location = '/a'</script>`:                        "",
		`<embed src=/e.pdf><object data=/o.pdf type=application/pdf></object>`:       "/e.pdf /o.pdf",
		`<embed src=/film type=video/mp4><object data=/logo.svg></object>`:           "",
	} {
		if r := readPage(t, source+prose("It", 2)); linkPaths(r) != want || r.Kind != Page {
			t.Errorf("%s: kind %d with links %q, want %q", source, r.Kind, linkPaths(r), want)
		}
	}
	if r := readPage(t, `<a href="javascript:go('/a')">The guide</a>`); len(r.Links) != 1 || r.Links[0].Anchor != "The guide" {
		t.Errorf("got %+v", r.Links)
	}
}

func TestAScriptThatOnlyRedirects(t *testing.T) {
	for source, want := range map[string]Kind{
		`<script>location.href = '/main';</script>`:                                     Refresh,
		`<script>setTimeout(function () { top.location = "/main" }, 9)</script>Moved`:   Refresh,
		`<body onload="document.location.replace('/main')">`:                            Refresh,
		`<script>function back() { location.href = '/main' }</script>A short page`:      Page,
		`<script>if (!user) location.href = '/main'</script><div id=app></div>`:         Page,
		`<script>location.href = '/main';</script>` + prose("A page with some text", 2): Page,
	} {
		if r := readPage(t, source); r.Kind != want || linkPaths(r) != "/main" {
			t.Errorf("%s: kind %d with links %q", source, r.Kind, linkPaths(r))
		}
	}
}

func TestShells(t *testing.T) {
	const app, shell, needsScripts, plain = "<script src=/app.js></script>", "shell", "needs scripts", "plain"
	for source, want := range map[string]string{
		`<noscript>You need to enable JavaScript to run this app.</noscript><div id=root></div>` + app: shell,
		`<app-root>Loading…</app-root>` + app:                                                          shell,
		`<div id=app><h1>{{ title }}</h1></div>` + app:                                                 shell,
		`<div id=app>이 사이트는 자바스크립트를 켜야 제대로 볼 수 있습니다.</div>` + app:                                      shell,
		`<title>Docs</title><div id=x></div>` + app:                                                    shell,
		`<div id=x></div><script>x.textContent = 'Drawn'</script>`:                                     shell,
		`<nav>` + repeated(20, "<a href=/%d>Item</a> ") + `</nav><div id=app></div>` + app:             needsScripts,
		`<h1>The catalogue of the harbour's library</h1><p>Titles<div id=list></div>` + app:            needsScripts,
		`<div id=app></div>`:                        plain,
		`<p>Closed today.` + app:                    plain,
		`<title>Map</title><img src=m.png>` + app:   plain,
		`<frameset><frame src=/a></frameset>` + app: plain,
		`<header>` + prose("It", 1) + app:           plain,
		`<div id=root>` + prose("It", 1) + `</div><noscript>Comments need JavaScript.</noscript>` + app: plain,
		`<div id=app></div>` + prose("It", 8) + app:                                                     plain,
		`<div id=app></div><noscript>` + prose("It", 8) + `</noscript>` + app:                           plain,
	} {
		got := plain
		if r := read(t, Options{}, withContentType("text/html; charset=utf-8"), source); r.Shell && r.NeedsScripts {
			got = shell
		} else if r.NeedsScripts {
			got = needsScripts
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", source, got, want)
		}
	}
}
