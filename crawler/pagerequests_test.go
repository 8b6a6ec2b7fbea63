package crawler

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/seine-search/seine/crawler/internal/browser"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

func blockingComponents(t *testing.T, entries ...string) *components {
	var overrides []settings.Override
	for _, entry := range entries {
		overrides = append(overrides, settings.Override{Entry: entry})
	}
	c := renderingComponents(t, settings.RenderAuto)
	c.rules = settings.NewRules(nil, overrides)
	return c
}

// openQueue returns visits whose queue for an origin is served by the test, and not by a frontier.
func openQueue(origin string) (*browserVisits, *originQueue) {
	q := &originQueue{added: make(chan struct{}, 1)}
	return &browserVisits{byOrigin: map[string]*originQueue{origin: q}}, q
}

func TestABlockedRequestIsRefusedInAnySpelling(t *testing.T) {
	c := blockingComponents(t, "ads.example.net", "http://example.org/private/")
	for url, blocked := range map[string]bool{
		"http://ads.example.net./a.js":              true,
		"http://example.org/private/a":              true,
		"http://example.org/%70rivate/a":            true,
		"http://example.org/private;jsessionid=1/a": true,
		"http://example.org/public/a":               false,
	} {
		if err := c.refuseBlocked(weburl.Trusted(url)); (err != nil) != blocked {
			t.Errorf("%s gave %v", url, err)
		}
	}
}

func TestAHostWithAFinalDotSharesTheVisitsOfTheHostWithout(t *testing.T) {
	visits, q := openQueue("http://example.org")
	dotted := &originQueue{added: make(chan struct{}, 1)}
	visits.byOrigin["http://example.org."] = dotted
	requests := &pageRequests{components: blockingComponents(t), visits: visits}
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() {
		_, err := requests.get(ctx, browser.Request{URL: "http://example.org./api", Kind: browser.Data, Header: http.Header{}})
		done <- err
	}()
	select {
	case <-q.added:
	case <-dotted.added:
		t.Error("it waits for a visit of its own")
	}
	cancel()
	if err := <-done; !errors.Is(err, context.Canceled) {
		t.Errorf("the request ended with %v", err)
	}
}

func TestAPageThatIsBlockedWhileItWaitsForItsHostIsNotFetched(t *testing.T) {
	visits, q := openQueue("http://example.org")
	page := &render{components: blockingComponents(t), lease: &proto.Render{Target: &proto.Target{Url: appURL}}, visits: visits}
	done := make(chan *output)
	go func() { done <- page.fetchDocument(t.Context()) }()
	<-q.added
	visits.makeNext(q, &visit{components: blockingComponents(t, appURL)})
	if out := <-done; out.capture != nil || !strings.Contains(out.outcome.Reason, "blocked by the rule") {
		t.Errorf("the outcome is %v", out.outcome)
	}
}
