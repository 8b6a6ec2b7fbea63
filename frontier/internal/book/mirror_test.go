package book

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/seine-search/seine/internal/settings"
	"github.com/seine-search/seine/internal/simweb"
	"github.com/seine-search/seine/proto"
)

func TestAMirrorIsSoonRecognisedAndTakesOverOnce(t *testing.T) {
	const pages = 300
	web, dead := script{}, false
	web.site("http://m.org", pages)
	for _, url := range web.site("http://a.org", pages) {
		twin := strings.Replace(url, "a.org", "m.org", 1)
		web[twin] = simweb.Reply{Status: http.StatusOK, Content: web[url].Content, Links: web[twin].Links}
	}
	onMirror := 0
	w := newWorld(t, func(url string, now time.Time) simweb.Reply {
		if strings.HasPrefix(url, "http://m.org") {
			onMirror++
		} else if dead {
			return simweb.Reply{Status: http.StatusInternalServerError}
		}
		return web.get(url, now)
	}, func(s *settings.Settings) { s.Delay = 10 * time.Millisecond })
	w.crawl("http://a.org/")
	if w.crawl("http://m.org/"); onMirror > 50 {
		t.Errorf("the mirror cost %d requests", onMirror)
	}
	dead, onMirror, w.now = true, 0, w.now.Add(robotsLife)
	if w.recrawlAll(); onMirror < pages || onMirror > pages+10 {
		t.Errorf("taking over %d pages cost %d requests", pages, onMirror)
	}
	w.expect("http://m.org/p299", proto.State_STATE_DUPLICATE) // of the last good copy
}
