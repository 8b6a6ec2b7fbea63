//go:build browser

package browser

import "testing"

func TestWhatIsDrawnAfterAFetchIsSeen(t *testing.T) {
	s := scripted(`fetch('/api').then(r => r.text()).then(d => setTimeout(() => app.innerHTML = '<b>'+d+'</b>', 200))`)
	s.bodies["/api"] = "walrus"
	wantHTML(t, mustRender(t, newBrowser(t), s.job()), "<b>walrus</b>")
}
