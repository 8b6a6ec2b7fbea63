package crawler

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/seine-search/seine/crawler/internal/browser"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/warc"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

const (
	appURL   = "http://example.org/app"
	appShell = "<title>App</title><div id=app></div><script src=/app.js></script>"
)

func renderingComponents(t *testing.T, when settings.Render) *components {
	s := settings.Default()
	s.Render = when
	c, err := newComponents(&settings.Current{Settings: s}, settings.NewRules(nil, nil), 1)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.close)
	return c
}

// fetchedAs processes a response as a visit does.
func fetchedAs(t *testing.T, c *components, target *proto.Target, contentType, body string) *output {
	return c.process(t.Context(), target, &exchange{
		url: weburl.Trusted(target.Url), status: http.StatusOK, header: http.Header{"Content-Type": {contentType}, "Etag": {`"1"`}}, mayRender: true,
		Exchange: warc.Exchange{URL: target.Url, Date: time.Now(), Body: []byte(body), ResponseHead: []byte("HTTP/1.1 200 OK\r\n\r\n")},
	})
}

func prose(sentences int) string {
	return "<title>App</title><p>" + strings.Repeat("The tide comes in twice a day, and the boats go out with it. ", sentences)
}

func TestWhichResponsesAreLeftForABrowser(t *testing.T) {
	components := map[settings.Render]*components{}
	for _, when := range []settings.Render{settings.RenderNever, settings.RenderAuto, settings.RenderAlways} {
		components[when] = renderingComponents(t, when)
	}
	for _, c := range []struct {
		when              settings.Render
		route             string
		purpose           proto.Purpose
		contentType, body string
		want              proto.Result
	}{
		{settings.RenderNever, "", 0, "text/html", appShell, proto.Result_RESULT_FOLLOWED},
		{settings.RenderAuto, "", 0, "text/html", appShell, proto.Result_RESULT_RENDER},
		{settings.RenderAuto, "", 0, "text/html", prose(20) + "<script src=/tracker.js></script>", proto.Result_RESULT_PAGE},
		{settings.RenderAuto, "#/tides", 0, "text/html", prose(20), proto.Result_RESULT_RENDER},
		{settings.RenderAuto, "", 0, "text/html", "<meta name=robots content=noindex>" + appShell, proto.Result_RESULT_RENDER},
		{settings.RenderAuto, "", 0, "text/html", "<meta name=robots content=none>" + appShell, proto.Result_RESULT_NOINDEX},
		{settings.RenderAuto, "", proto.Purpose_PURPOSE_PROBE, "text/html", appShell, proto.Result_RESULT_RENDER},
		{settings.RenderAuto, "", proto.Purpose_PURPOSE_GUESSED_SITEMAP, "text/html", appShell, proto.Result_RESULT_MISSING},
		{settings.RenderAlways, "", 0, "text/html", prose(20), proto.Result_RESULT_RENDER},
		{settings.RenderAlways, "", 0, "text/plain", "The tide.", proto.Result_RESULT_PAGE},
		{settings.RenderAlways, "", 0, "application/xml", "<urlset><url><loc>" + appURL + "/2</loc></url></urlset>", proto.Result_RESULT_FOLLOWED},
	} {
		out := fetchedAs(t, components[c.when], &proto.Target{Url: appURL + c.route, Purpose: c.purpose}, c.contentType, c.body)
		if got := out.outcome.Result; got != c.want {
			t.Errorf("%+v gave %s", c, got.Name())
		}
		if c.want == proto.Result_RESULT_RENDER && (out.capture != nil || out.links != nil || out.outcome.Skeleton != 0) {
			t.Errorf("%+v published something before it was rendered", c)
		}
	}
}

func TestWhatComesOfARenderThatHadTrouble(t *testing.T) {
	c := renderingComponents(t, settings.RenderAlways)
	const failed = "its request failed"
	var (
		spun       = drawing{err: fmt.Errorf("it spun%w", &browser.PageError{Limit: browser.Time})}
		died       = drawing{err: errors.New("the browser died")}
		ownSite    = missedRequests{first: failed, temporary: failed, ownSite: true}
		otherSite  = missedRequests{first: failed, temporary: failed}
		forbidden  = missedRequests{first: failed}
		errorPage  = "<title>App</title><p>Something went wrong."
		notIndexed = "<meta name=robots content=noindex>" + errorPage
	)
	drew := func(html string, missed missedRequests) drawing {
		return drawing{page: &browser.Page{HTML: []byte(html), URL: appURL}, missed: missed}
	}
	judge := func(raw string, lease *proto.Render, drawn drawing) *output {
		return c.judgeDrawing(t.Context(), lease, fetchedAs(t, c, lease.Target, "text/html", raw).document, drawn)
	}
	stored := judge(appShell, &proto.Render{Target: &proto.Target{Url: appURL}}, drew(prose(20), missedRequests{})).outcome.Copy
	if stored.Etag != nil || stored.Source != proto.Copy_SOURCE_RENDERED {
		t.Errorf("a rendered page's copy is %v", stored)
	}
	for name, c := range map[string]struct {
		raw     string
		stored  *proto.Copy
		lastTry bool
		drawn   drawing
		want    proto.Result
		reason  string
	}{
		"little text and no trouble":     {appShell, stored, false, drew(errorPage, missedRequests{}), proto.Result_RESULT_PAGE, ""},
		"the same text despite trouble":  {appShell, stored, false, drew(prose(20), ownSite), proto.Result_RESULT_UNCHANGED, ""},
		"more text despite trouble":      {appShell, stored, false, drew(prose(21), ownSite), proto.Result_RESULT_PAGE, ""},
		"less text, and a tracker down":  {appShell, stored, false, drew(prose(15), otherSite), proto.Result_RESULT_PAGE, ""},
		"less text, and its data down":   {appShell, stored, true, drew(prose(15), ownSite), proto.Result_RESULT_TEMPORARY, failed},
		"an error over a stored copy":    {appShell, stored, true, drew(errorPage, otherSite), proto.Result_RESULT_TEMPORARY, failed},
		"an error that says noindex":     {appShell, stored, true, drew(notIndexed, ownSite), proto.Result_RESULT_TEMPORARY, failed},
		"noindex, and a tracker down":    {appShell, stored, false, drew(notIndexed, otherSite), proto.Result_RESULT_NOINDEX, "not to be indexed"},
		"noindex in a shell that spins":  {"<meta name=robots content=noindex>" + appShell, stored, false, spun, proto.Result_RESULT_NOINDEX, "not to be indexed"},
		"far less, a tracker forbidden":  {appShell, stored, false, drew(prose(5), forbidden), proto.Result_RESULT_PAGE, ""},
		"a script gone, over a copy":     {appShell, stored, false, drew(appShell, forbidden), proto.Result_RESULT_FAILED, failed},
		"a script that is forbidden":     {appShell, nil, false, drew(appShell, forbidden), proto.Result_RESULT_PAGE, failed},
		"a new page's own data down":     {appShell, nil, true, drew(errorPage, ownSite), proto.Result_RESULT_TEMPORARY, failed},
		"a short page, a tracker down":   {appShell, nil, false, drew(prose(1), otherSite), proto.Result_RESULT_TEMPORARY, failed},
		"the same on its last try":       {appShell, nil, true, drew(prose(1), otherSite), proto.Result_RESULT_PAGE, failed},
		"a shell that spins":             {appShell, nil, false, spun, proto.Result_RESULT_FAILED, "could not be rendered"},
		"a shell whose browser died":     {appShell, nil, false, died, proto.Result_RESULT_TEMPORARY, "the browser died"},
		"an article that spins":          {prose(20), nil, false, spun, proto.Result_RESULT_PAGE, "only the text of its HTML"},
		"an article that is blanked":     {prose(20), nil, false, drew("<title>App</title>", missedRequests{}), proto.Result_RESULT_PAGE, "removed its text"},
		"an article that shows an error": {prose(20), nil, false, drew(errorPage, ownSite), proto.Result_RESULT_PAGE, "only the text of its HTML"},
	} {
		out := judge(c.raw, &proto.Render{Target: &proto.Target{Url: appURL, Copy: c.stored}, LastTry: c.lastTry}, c.drawn)
		if o := out.outcome; o.Result != c.want || !strings.Contains(o.Reason, c.reason) || c.reason == "" && o.Reason != "" {
			t.Errorf("%s: %s (%s), want %s (%s)", name, o.Result.Name(), o.Reason, c.want.Name(), c.reason)
		}
		if failed := c.want == proto.Result_RESULT_FAILED || c.want == proto.Result_RESULT_TEMPORARY; failed != (out.capture == nil) {
			t.Errorf("%s: its capture has %d bytes", name, len(out.capture))
		}
	}
}

func TestWhatEitherFormOfAPageForbidsHolds(t *testing.T) {
	c := renderingComponents(t, settings.RenderAuto)
	const meta = `<meta name=robots content="nofollow, noarchive">`
	for _, pair := range [][2]string{{meta, ""}, {"", meta}, {"", ""}} {
		lease := &proto.Render{Target: &proto.Target{Url: appURL}}
		d := fetchedAs(t, c, lease.Target, "text/html", pair[0]+appShell+"<a href=/raw></a>").document
		out := c.judgeDrawing(t.Context(), lease, d, drawing{page: &browser.Page{HTML: []byte(pair[1] + prose(9) + "<a href=drawn>x</a>"), URL: appURL + "/pushed/"}})
		var links []string
		for _, link := range out.links {
			links = append(links, link.URL.RequestURI())
		}
		want := ""
		if pair[0]+pair[1] == "" {
			want = "/app/pushed/drawn /raw"
		}
		if got := strings.Join(links, " "); got != want || out.page == nil || (out.capture != nil) != (want != "") {
			t.Errorf("with %q, the links are %q, and the capture has %d bytes", pair, got, len(out.capture))
		}
	}
}
