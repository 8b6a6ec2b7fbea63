//go:build browser

package browser

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"testing"
	"time"
	"unicode/utf8"
)

func TestThePageIsReadWhenItHasBeenDrawn(t *testing.T) {
	t.Parallel()
	b := newBrowser(t)
	for name, script := range map[string]string{
		"after a fetch and a timer":        `fetch('/api').then(r => r.text()).then(d => setTimeout(() => draw(d), 1200))`,
		"after a chain of timers":          `setTimeout(() => setTimeout(() => fetch('/api').then(r => r.text()).then(draw), 500), 500)`,
		"by a synchronous request":         `const x = new XMLHttpRequest; x.open('GET', '/api', false); x.send(); draw(x.responseText)`,
		"by a module":                      `import('/module.js').then(m => draw(m.word))`,
		"by a worker":                      `new Worker('/worker.js').onmessage = e => draw(e.data)`,
		"from storage":                     `localStorage.w = 'walrus'; indexedDB.open('d').onsuccess = () => draw(localStorage.w)`,
		"in an animation frame":            `requestAnimationFrame(() => requestAnimationFrame(() => draw('walrus')))`,
		"when it comes into view":          `new IntersectionObserver(e => e[0].isIntersecting && draw('walrus')).observe(app)`,
		"after dialogs":                    `alert(1); confirm(2); prompt(3); print(); draw('walrus')`,
		"only when online":                 `navigator.onLine && navigator.userAgent == 'Seine/1' && draw('walrus')`,
		"late, on a blank page":            `document.body.firstChild.remove(); AbortSignal.timeout(1200).onabort = () => draw('walrus')`,
		"by a timer with code in a string": `setTimeout("draw('walrus')", 800)`,
		"at an interval's first tick":      `setInterval(draw, 800, 'walrus')`,
		"from one URL, many times":         `const x = new XMLHttpRequest; for (let i = 0; i < 8; i++) { x.open('GET', '/api', false); x.send(); for (const end = Date.now() + 40; Date.now() < end;); } draw(x.responseText)`,
		"beside a clock":                   `draw('walrus'); (function tick() { document.title = Date.now(); setTimeout(tick, 20) })()`,
		"beside a stream of events":        `new EventSource('/events'); draw('walrus')`,
		"beside a form that is sent":       `draw('walrus'); onload = () => document.body.appendChild(Object.assign(document.createElement('form'), {method: 'post'})).submit()`,
		"with the built-ins replaced":      `draw('walrus'); JSON.stringify = Array.prototype.push = String.prototype.replace = document.createTreeWalker = null`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := scripted(`function draw(word) { app.innerHTML = '<b>' + word + '</b>' }` + script)
			s.bodies["/api"] = "walrus"
			s.bodies["/module.js"] = `export const word = 'walrus'`
			s.bodies["/worker.js"] = `fetch('/api').then(r => r.text()).then(postMessage)`
			job := s.job()
			job.UserAgent = "Seine/1"
			page := mustRender(t, b, job)
			wantHTML(t, page, "<b>walrus</b>")
			if page.Unsettled || page.NavigatedTo != "" {
				t.Errorf("unsettled %v, navigated to %q", page.Unsettled, page.NavigatedTo)
			}
		})
	}
}

func TestTheDocumentIsSerializedAsItIsSeen(t *testing.T) {
	t.Parallel()
	s := newSite(nil)
	s.special["/"] = func(context.Context, Request) (*Response, error) {
		return &Response{Status: http.StatusOK, Header: http.Header{"Content-Type": {"text/html"}, "Content-Encoding": {"gzip"}}, Body: []byte(
			"<meta charset=windows-1252><title>caf\xe9</title><body><noscript>Enable scripts</noscript>" +
				`<x-card><i slot=name>slotted</i><u>unslotted</u></x-card><form><input name=childNodes><input name=attributes></form><p id=p></p>
				<script type=application/ld+json>{"a":"<b>&"}</script><script>
				document.querySelector('x-card').attachShadow({mode: 'open'}).innerHTML = '<h1>shadow <slot name=name>fallback</slot></h1>';
				p.textContent = '<script>&\ud800'; p.title = '"><a href=/x>';
				document.body.appendChild(document.createElement('style')).textContent = '</style><h2>';
				document.currentScript.remove()</script>`)}, nil
	}
	b := newBrowser(t)
	page := mustRender(t, b, s.job())
	wantHTML(t, page, `<!DOCTYPE html><html><head><meta charset="utf-8"><title>café</title>`, `<h1>shadow <slot name="name"><i slot="name">slotted</i></slot></h1>`,
		`<form><input name="childNodes"><input name="attributes"></form>`, `{"a":"<b>&"}`, `title="&quot;&gt;&lt;a href=/x&gt;">&lt;script&gt;&amp;`)
	for _, unwanted := range []string{"1252", "Enable", "unslotted", "fallback", "</style><h2>"} {
		if strings.Contains(string(page.HTML), unwanted) {
			t.Errorf("the document has %q:\n%s", unwanted, page.HTML)
		}
	}

	job := scripted(`app.textContent = '한'.repeat(1e5)`).job()
	job.MaxHTML = 1000
	page = mustRender(t, b, job)
	if n := len(page.HTML); n > 1000 || n < 998 || !page.Truncated || !utf8.Valid(page.HTML) {
		t.Errorf("%d bytes, truncated %v", n, page.Truncated)
	}
}

func TestANavigationIsReportedAndNotFollowed(t *testing.T) {
	t.Parallel()
	b := newBrowser(t)
	for script, want := range map[string]struct{ url, to string }{
		`location = '/other#/a'`:                                   {"/", home + "/other#/a"},
		`setTimeout(() => location.replace('//b.test'), 400)`:      {"/", "http://b.test/"},
		`document.write('<meta http-equiv=refresh content=0;/m>')`: {"/", home + "/m"},
		`history.pushState(0, '', '/pushed?q')`:                    {"/pushed?q", ""},
		`location.hash = '/route'`:                                 {"/#/route", ""},
		`location = 'about:blank'`:                                 {"/", ""},
		`history.back()`:                                           {"/", ""},
		`onload = () => location.reload()`:                         {"/", ""},
	} {
		t.Run(script, func(t *testing.T) {
			t.Parallel()
			s := scripted(script)
			page := mustRender(t, b, s.job())
			if page.URL != home+want.url || page.NavigatedTo != want.to {
				t.Errorf("at %q, bound for %q; want %+v", page.URL, page.NavigatedTo, want)
			}
			wantHTML(t, page, filler)
			for _, r := range s.requests("") {
				if r.URL != home+"/" || page.Requests > 1+maxReloads {
					t.Errorf("%d requests, of which one for %s", page.Requests, r.URL)
				}
			}
		})
	}
}

func redirectTo(location string) Getter {
	return func(context.Context, Request) (*Response, error) {
		return &Response{Status: http.StatusFound, Header: http.Header{"Location": {location}, "Set-Cookie": {"hop=1", "other=2"}}}, nil
	}
}

func TestRedirectsComeBackHopByHop(t *testing.T) {
	t.Parallel()
	s := scripted(`fetch('/a').then(r => r.text()).then(d => app.textContent = d + location.hash); fetch('/loop')`)
	s.special["/start"], s.special["/a"], s.special["/loop"] = redirectTo("/"), redirectTo("/b"), redirectTo("/loop")
	s.bodies["/b"] = "walrus"
	job := s.job()
	job.URL = home + "/start#/route"
	page := mustRender(t, newBrowser(t), job)
	wantHTML(t, page, ">walrus#/route<")
	if b := s.requests("/b"); page.URL != home+"/#/route" || len(b) != 1 || !strings.Contains(b[0].Header.Get("Cookie"), "hop=1") {
		t.Errorf("at %s, after %v", page.URL, s.requests(""))
	}
	if start := s.requests("/start"); len(start) != 1 || start[0].URL != home+"/start" || start[0].Kind != Document {
		t.Errorf("the page was asked for as %v", start)
	}
}

func TestAnotherSiteIsAskedWithoutAPreflight(t *testing.T) {
	t.Parallel()
	s := scripted(`for (const path of ['open', 'closed']) fetch('http://api.test/' + path, {headers: {'X-Key': 'k', 'X-HTTP-Method-Override': 'DELETE'}})
		.then(r => r.text()).then(d => app.append(d))`)
	s.bodies["http://api.test/closed"] = "narwhal"
	s.special["http://api.test/open"] = func(_ context.Context, r Request) (*Response, error) {
		return &Response{Status: http.StatusOK, Header: http.Header{"Access-Control-Allow-Origin": {r.Header.Get("Origin")}},
			Body: []byte("walrus " + r.Header.Get("X-Key") + r.Header.Get("X-Http-Method-Override"))}, nil
	}
	wantHTML(t, mustRender(t, newBrowser(t), s.job()), `<div id="app">walrus k</div>`)
}

func TestCookiesAndStorageLastForOneRender(t *testing.T) {
	t.Parallel()
	b := newBrowser(t)
	s := scripted(`app.textContent = [document.cookie, localStorage.n, sessionStorage.n, name].join('|');
		if (!document.cookie) { document.cookie = 'c=1; max-age=999'; name = localStorage.n = sessionStorage.n = 1; location.reload() }`)
	for range 2 {
		s.seen = nil
		wantHTML(t, mustRender(t, b, s.job()), ">c=1|1|1|1<")
		if seen := s.requests(""); len(seen) != 2 || seen[0].Header.Get("Cookie") != "" || seen[1].Header.Get("Cookie") != "c=1" {
			t.Errorf("requests: %v", seen)
		}
	}
	if len(b.idle) != 1 || b.idle[0].pages != 2 {
		t.Error("the renders did not share a process")
	}
}

func TestScriptsAreCachedAndDataIsNot(t *testing.T) {
	t.Parallel()
	b := newBrowser(t)
	shell := `<link rel=stylesheet href=/app.css><p>` + filler + `<script src=/app.js></script>`
	s := newSite(map[string]string{"/1": shell, "/2": shell, "/app.css": "", "/app.js": "fetch('/data'); document.title = 'old'", "/data": ""})
	mustRender(t, b, Job{URL: home + "/1", Get: s.get})
	page := mustRender(t, b, Job{URL: home + "/2", Get: s.get})
	if len(s.requests("/app")) != 2 || len(s.requests("/data")) != 2 || page.Cached != 2 || page.Requests != 2 {
		t.Errorf("%d cached and %d made: %v", page.Cached, page.Requests, s.requests(""))
	}
	s.bodies["/app.js"] = "document.title = 'new'"
	wantHTML(t, mustRender(t, b, Job{URL: home + "/2", Get: s.get}), "<title>new")
}

func TestAPageThatIsRefusedGivesTheGettersError(t *testing.T) {
	t.Parallel()
	b := newBrowser(t)
	s := newSite(nil)
	var fault *PageError
	if _, err := b.Render(t.Context(), s.job()); !errors.Is(err, errNoRoute) || errors.As(err, &fault) {
		t.Errorf("refused: %v", err)
	}
	s.special["/"] = func(context.Context, Request) (*Response, error) {
		return &Response{Status: http.StatusOK, Header: http.Header{"Content-Type": {"application/zip"}}, Body: []byte("PK")}, nil
	}
	if _, err := b.Render(t.Context(), s.job()); !errors.As(err, &fault) || fault.Limit != Unreadable {
		t.Errorf("a download: %v", err)
	}
}

// slowly answers one request at a time, as a host with a gap does.
func slowly(gap time.Duration, get Getter) Getter {
	turn := make(chan struct{}, 1)
	return func(ctx context.Context, r Request) (*Response, error) {
		turn <- struct{}{}
		defer func() { <-turn }()
		select {
		case <-time.After(gap):
			return get(ctx, r)
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func TestAPageThatPollsBehindAGapIsDone(t *testing.T) {
	t.Parallel()
	b := newBrowser(t)
	for query, most := range map[string]int{"''": roundsPerURL, "Math.random()": roundsPerPath} {
		t.Run(query, func(t *testing.T) {
			t.Parallel()
			s := scripted(`(async () => { for (;;) app.innerHTML = await (await fetch('/poll?' + ` + query + `)).text() })().catch(() => app.remove())`)
			s.bodies["/poll"] = "<b>walrus</b>"
			page := mustRender(t, b, Job{URL: home + "/", Get: slowly(2*roundGap, s.get)})
			wantHTML(t, page, "<b>walrus</b>")
			if n := len(s.requests("/poll")); n != most || !errors.Is(page.FirstRefusal, errPolling) {
				t.Errorf("%d polls, and then %v", n, page.FirstRefusal)
			}
		})
	}
}
