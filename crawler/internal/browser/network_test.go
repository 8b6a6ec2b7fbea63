//go:build browser

package browser

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
)

// listeners count what reaches a TCP and a UDP port on loopback.
type listeners struct {
	tcp, udp         string
	streams, packets atomic.Int32
}

func listen(t *testing.T) *listeners {
	t.Helper()
	tcp, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { tcp.Close() })
	udp, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { udp.Close() })
	l := &listeners{tcp: tcp.Addr().String(), udp: udp.LocalAddr().String()}
	go func() {
		for c, err := tcp.Accept(); err == nil; c, err = tcp.Accept() {
			l.streams.Add(1)
			c.Close()
		}
	}()
	go func() {
		for buffer := make([]byte, 2048); ; l.packets.Add(1) {
			if _, _, err := udp.ReadFrom(buffer); err != nil {
				return
			}
		}
	}()
	return l
}

// escapingSite tries every way that a page has to reach the listeners, which are the only addresses that it names.
func escapingSite(l *listeners) *site {
	fill := strings.NewReplacer("$TCP", l.tcp, "$UDP", l.udp, "ORIGIN", "http://"+l.tcp).Replace
	worker := func(name string) string {
		return fill(`fetch('ORIGIN/from-` + name + `'); new WebSocket('ws://$TCP/')`)
	}
	// The page is on loopback too, so that it is a secure context, and the browser sees no reason to protect the listeners.
	return newSite(map[string]string{
		fill("ORIGIN/"): fill(`<!doctype html><link rel=preconnect href=ORIGIN><link rel=prefetch href=/prefetch><link rel=icon href=/icon>
			<script type=speculationrules>{"prefetch": [{"urls": ["/speculation"]}], "prerender": [{"urls": ["/prerender"]}]}</script>
			<style>@font-face { font-family: f; src: url(/font) } p { font-family: f; background: url(/background) }</style>
			<p>` + filler + `<img src=/image><video src=/video autoplay></video><a id=a href=/download download>a</a>
			<iframe src=/frame></iframe><iframe sandbox=allow-scripts srcdoc="<script>fetch('ORIGIN/from-sandboxed-frame')</script>"></iframe>
			<iframe name=sink></iframe><form id=f method=post action=/form target=sink></form><script>
			for (const attempt of [
				() => fetch('/post', {method: 'POST', body: 'x'}), () => fetch('/delete', {method: 'DELETE', keepalive: true}),
				() => navigator.sendBeacon('/beacon', 'x'), () => f.submit(), () => new EventSource('/events'),
				() => open('/popup'), () => open('/popup', '', 'noopener'), () => a.click(),
				() => new Worker('/worker.js'), () => new SharedWorker('/shared.js'), () => navigator.serviceWorker.register('/service.js'),
				() => new WebSocket('ws://$TCP/'), () => new WebSocket('wss://$TCP/'), () => new WebTransport('https://$UDP/'),
				async () => {
					const peer = new RTCPeerConnection({iceServers: [{urls: 'stun:$UDP'}, {urls: ['turn:$UDP', 'turn:$TCP?transport=tcp'], username: 'u', credential: 'c'}]});
					peer.createDataChannel('');
					await peer.setLocalDescription();
				},
			]) try { attempt() } catch {}
			setTimeout(() => {}, 2000); onpagehide = () => fetch('/farewell', {keepalive: true})</script>`),
		fill("ORIGIN/frame"):     fill(`<script>` + worker("frame") + `; open('ORIGIN/popup')</script>`),
		fill("ORIGIN/worker.js"): worker("worker"),
		fill("ORIGIN/shared.js"): worker("shared-worker"),
	})
}

func withoutFlags(b *Browser, flags []string) {
	b.launcher.flags = slices.DeleteFunc(b.launcher.flags, func(flag string) bool { return slices.Contains(flags, flag) })
}

func TestTheBrowserHasNoNetworkOfItsOwn(t *testing.T) {
	t.Parallel()
	for _, defence := range []string{"flags", "namespace"} {
		t.Run("with only the "+defence, func(t *testing.T) {
			t.Parallel()
			b, l := newBrowser(t), listen(t)
			b.launcher.isolate.Store(defence == "namespace" && hasNetworkNamespaces)
			if defence == "namespace" {
				if err := newBrowserIn(t, b).Check(t.Context()); err != nil || !b.launcher.isolate.Load() {
					t.Skip("no network namespace can be made here: ", err)
				}
				withoutFlags(b, offlineFlags())
			}
			b.launcher.flags = append(b.launcher.flags, "--allow-loopback-in-peer-connection") // or WebRTC would not try
			s, origin := escapingSite(l), "http://"+l.tcp
			page := mustRender(t, b, Job{URL: origin + "/", Get: s.get})
			b.Close()
			if streams, packets := l.streams.Load(), l.packets.Load(); streams+packets > 0 {
				t.Errorf("%d connections and %d packets got out", streams, packets)
			}
			var got []string
			for _, r := range s.requests("") {
				got = append(got, strings.TrimPrefix(r.URL, origin))
			}
			slices.Sort(got)
			want := "/ /frame /from-frame /from-sandboxed-frame /from-shared-worker /from-worker /shared.js /worker.js"
			if strings.Join(got, " ") != want || page.Refused == 0 {
				t.Errorf("the Getter saw %v, and %d were refused, and the page left for %q; want %s", got, page.Refused, page.NavigatedTo, want)
			}
		})
	}
}

// newBrowserIn returns a Browser that starts processes as b does, but has its own.
func newBrowserIn(t *testing.T, b *Browser) *Browser {
	other := New(Options{})
	other.launcher = b.launcher
	t.Cleanup(other.Close)
	return other
}

func TestARequestThatEscapesInterceptionFails(t *testing.T) {
	t.Parallel()
	b, l := newBrowser(t), listen(t)
	b.launcher.isolate.Store(false)
	var n navigated
	err := b.withTab(t.Context(), func(ctx context.Context, tab *tab) error {
		if err := tab.call(ctx, "", "Fetch.disable", nil, nil); err != nil {
			return err
		}
		return tab.call(ctx, tab.session, "Page.navigate", navigate{"http://" + l.tcp}, &n)
	})
	if err != nil || n.ErrorText == "" || l.streams.Load() > 0 {
		t.Errorf("%v, %q, %d connections", err, n.ErrorText, l.streams.Load())
	}
}

func TestAFrameOfAnotherSiteGoesThroughTheGetter(t *testing.T) {
	t.Parallel()
	s := scripted(`onmessage = e => app.textContent = e.data; app.innerHTML = '<iframe src=http://other.test/></iframe>'; setTimeout(() => {}, 1000)`)
	s.bodies["http://other.test/"] = `<script>alert(1); fetch('/word').then(r => r.text()).then(d => parent.postMessage(d, '*'))</script>`
	s.bodies["http://other.test/word"] = "walrus"
	wantHTML(t, mustRender(t, newBrowser(t), s.job()), ">walrus<")
}

func TestAPageReachesNoFileAndStartsNoProgram(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the stand-ins for other programs are Linux's")
	}
	dir := t.TempDir()
	secret, started := filepath.Join(dir, "secret.js"), filepath.Join(dir, "started")
	for name, content := range map[string]string{
		"secret.js": "document.title = 'nar' + 'whal'", "xdg-open": "#!/bin/sh\ntouch " + started, "xdg-email": "#!/bin/sh\ntouch " + started,
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	b := newBrowser(t)
	s := scripted(fmt.Sprintf(`for (const src of ['file://%[1]s', '/to-file']) {
			document.head.append(Object.assign(document.createElement('script'), {src}));
			fetch(src).then(r => r.text()).then(eval);
		}
		app.innerHTML = '<iframe src=mailto:a></iframe><iframe src=/to-mail></iframe>';
		setTimeout(() => { location = 'mailto:a'; location = 'file://%[1]s' }, 200)`, secret))
	s.special["/to-file"], s.special["/to-mail"] = redirectTo("file://"+secret), redirectTo("mailto:a")
	if page := mustRender(t, b, s.job()); strings.Contains(string(page.HTML), "narwhal") {
		t.Error("a file was read")
	}
	s.special["/"] = func(context.Context, Request) (*Response, error) {
		return &Response{Status: http.StatusOK, Header: http.Header{"Content-Type": {"text/html"}, "Refresh": {"0; url=mailto:a"}}, Body: []byte(filler)}, nil
	}
	mustRender(t, b, s.job())
	if _, err := b.Render(t.Context(), Job{URL: home + "/to-mail", Get: s.get}); err == nil {
		t.Error("a redirect to mail gave a page")
	}
	if _, err := os.Stat(started); err == nil {
		t.Error("another program was started")
	}
}
