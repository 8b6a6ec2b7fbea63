package scheduler

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/cluster/table"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/internal/testkit/simweb"
	"github.com/seine-search/seine/proto"
)

const day = 24 * time.Hour

var startTime = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

// world runs a real scheduler in simulated time. It stands in for the fetchers, and for dedup and the filter.
type world struct {
	*Scheduler
	t           testing.TB
	now         time.Time
	settings    settings.Settings
	get         func(url string, now time.Time) simweb.Reply
	spam        func(url string) bool
	isShell     func(url string) bool
	browse      func() (next time.Time) // stands in for the fetchers that have a browser
	jobCount    int
	crawlDelays map[string]time.Duration // by origin

	inbox        []*proto.FrontierBatch
	requests     []string
	lastResponse map[string]time.Time  // when each origin last responded
	copies       map[string]storedCopy // what the later stages store
	stamp        uint64

	sentHeaders map[string]bool // by origin
}

type storedCopy struct{ content, version uint64 }

func newWorld(t testing.TB, get func(string, time.Time) simweb.Reply, change func(*settings.Settings)) *world {
	w := &world{
		t: t, now: startTime, get: get, settings: settings.Default(), spam: func(string) bool { return false },
		isShell: func(string) bool { return false }, browse: func() time.Time { return time.Time{} },
		lastResponse: map[string]time.Time{}, copies: map[string]storedCopy{}, sentHeaders: map[string]bool{},
	}
	if change != nil {
		change(&w.settings)
	}
	w.open(t.TempDir(), 1)
	return w
}

func (w *world) open(dir string, epoch uint64) {
	t, err := table.Open(dir, table.Options{Format: Format, Memory: 8 << 20})
	w.must(err)
	w.t.Cleanup(func() { _ = t.Close() })
	w.Scheduler = Open(t, Options{
		Epoch: epoch, Partitions: 1, LinkMemory: 1 << 20, VisitLength: 5 * time.Second, NodeStarted: w.now, OldVisitsEnd: w.now,
	}, w.now)
	w.t.Cleanup(w.Close)
	w.configure(func(*settings.Settings) {})
}

func (w *world) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

func (w *world) configure(change func(*settings.Settings)) {
	change(&w.settings)
	s := w.settings
	w.must(w.Configure(w.now, &s, settings.NewRules(nil, s.Overrides)))
	w.Grant(s.MaxPages)
}

// restart opens a new scheduler from a snapshot of this one, as its next owner would.
func (w *world) restart() {
	w.Flush(false)
	snapshot, err := w.table.Snapshot(w.t.Context())
	w.must(err)
	dir := w.t.TempDir()
	for _, file := range snapshot.Files {
		w.must(os.Rename(file.Path, filepath.Join(dir, filepath.Base(file.Path))))
	}
	w.now = w.now.Add(time.Second)
	w.open(dir, w.visits.epoch+1)
}

func (w *world) start(job *proto.Run, seeds ...string) {
	w.jobCount++
	w.now = w.now.Add(time.Second)
	job.Id, job.Started = fmt.Sprint(w.jobCount), w.now.UnixMilli()
	batch := &proto.FrontierBatch{Run: job}
	for _, seed := range seeds {
		batch.Seeds = append(batch.Seeds, &proto.Seed{Url: seed})
	}
	w.inbox = append(w.inbox, batch)
}

// job runs a job to its end, and returns the requests that it made for pages.
func (w *world) job(job *proto.Run, seeds ...string) []string {
	w.t.Helper()
	w.requests = nil
	w.start(job, seeds...)
	for limit := w.now.Add(day); w.step(time.Second) || w.Busy(); {
		if w.now.After(limit) {
			w.t.Fatal("the job does not end")
		}
	}
	w.Apply(w.now, &proto.FrontierBatch{Run: &proto.Run{Id: job.Id, Ended: true}})
	w.checkInvariants()
	return slices.DeleteFunc(w.requests, func(url string) bool { return strings.HasSuffix(url, "/sitemap.xml") })
}

func (w *world) crawl(seeds ...string) []string { return w.job(&proto.Run{}, seeds...) }
func (w *world) recrawlAll() []string           { return w.job(&proto.Run{All: true}) }

// step does what can be done now, or else lets up to idle pass. It reports whether messages are on their way.
func (w *world) step(idle time.Duration) bool {
	inbox := w.inbox
	w.inbox = nil
	for _, batch := range inbox {
		w.Apply(w.now, batch)
	}
	for w.Work(w.now, true) {
		w.publish()
	}
	w.RenewVisits(w.now, nil)
	visits, next := w.Dispatch(w.now, 1000)
	for _, visit := range visits {
		w.runVisit(visit)
	}
	if due := w.browse(); !due.IsZero() && (next.IsZero() || due.Before(next)) {
		next = due
	}
	w.publish()
	w.must(w.table.Err())
	if len(w.inbox) > 0 {
		w.now = w.now.Add(time.Millisecond)
		return true
	}
	if w.timers.next(retryTimer) != 0 {
		idle = time.Second
	}
	if !next.IsZero() {
		idle = min(idle, next.Sub(w.now))
	}
	w.now = w.now.Add(max(idle, time.Millisecond))
	return false
}

func (w *world) publish() {
	toFrontier, toFilter := w.TakeOutput()
	for _, envelope := range toFrontier {
		for _, batch := range envelope.Batches {
			w.inbox = append(w.inbox, batch.(*proto.FrontierBatch))
		}
	}
	for _, envelope := range toFilter {
		for _, batch := range envelope.Batches {
			for _, removal := range batch.(*proto.FilterBatch).Removals {
				if w.copies[removal.Url].version < removal.Version {
					delete(w.copies, removal.Url)
				}
			}
		}
	}
}

// runVisit makes a whole visit in one instant.
func (w *world) runVisit(visit *proto.Visit) {
	if gap := w.now.Sub(w.lastResponse[visit.Origin]); gap < w.settings.Delay {
		w.t.Errorf("%s was visited after a gap of %s", visit.Origin, gap)
	}
	w.lastResponse[visit.Origin], w.sentHeaders[visit.Origin] = w.now, visit.Seeded
	end := &proto.VisitEnd{
		Id: visit.Id, Origin: visit.Origin, ForBrowser: len(visit.Targets) == 0, Traffic: &proto.Traffic{Requests: uint64(max(1, len(visit.Targets)))},
	}
	report, verdicts := &proto.FrontierBatch{VisitEnds: []*proto.VisitEnd{end}}, &proto.FrontierBatch{}
	w.inbox = append(w.inbox, report, verdicts)
	if visit.ReadRobots {
		if status := w.get(visit.Origin+"/robots.txt", w.now).Status; status == 0 || status >= 500 {
			end.Failure = fmt.Sprint("robots.txt gave ", status)
			return
		}
		end.Robots = &proto.Robots{CrawlDelay: int64(w.crawlDelays[visit.Origin])}
		if end.Robots.CrawlDelay > visit.Deadline {
			return
		}
	}
	for _, target := range visit.Targets {
		outcome, reply := w.fetch(target)
		if reply.Status == http.StatusOK && w.isShell(target.Url) {
			outcome.Result, outcome.Copy, outcome.Links = proto.Result_RESULT_RENDER, nil, nil
			if !w.settings.Renders() {
				outcome.Result, outcome.Shell, outcome.Reason = proto.Result_RESULT_FOLLOWED, true, "it is a shell"
			}
		}
		report.Outcomes = append(report.Outcomes, outcome)
		if reply.Status == 0 {
			end.Unanswered++
		}
		if outcome.Result == proto.Result_RESULT_PAGE {
			verdicts.Verdicts = append(verdicts.Verdicts, w.verdictFor(outcome, reply.Content))
		}
	}
}

func (w *world) fetch(target *proto.Target) (*proto.Outcome, simweb.Reply) {
	w.requests = append(w.requests, target.Url)
	reply := w.get(target.Url, w.now)
	o := &proto.Outcome{
		Url: target.Url, Version: target.Version, Status: uint32(reply.Status), Time: w.now.UnixMilli(), Reason: fmt.Sprint("HTTP ", reply.Status),
	}
	switch {
	case reply.Status == http.StatusOK:
		o.Result, o.Reason, o.Copy = proto.Result_RESULT_PAGE, "", &proto.Copy{Fingerprint: binary.BigEndian.AppendUint64(nil, reply.Content)}
		o.Copy.Source = proto.Copy_SOURCE_HTML
		if slices.Equal(o.Copy.Fingerprint, target.Copy.GetFingerprint()) {
			o.Result = proto.Result_RESULT_UNCHANGED
		}
		for _, link := range reply.Links {
			o.Links = append(o.Links, &proto.Link{Url: link})
		}
	case reply.Status/100 == 3:
		o.Result, o.Location = proto.Result_RESULT_REDIRECT, reply.Links[0]
	case reply.Status == http.StatusNotFound || reply.Status == http.StatusGone:
		o.Result = proto.Result_RESULT_MISSING
	default:
		o.Result = proto.Result_RESULT_TEMPORARY
	}
	return o, reply
}

// verdictFor calls a page a duplicate if one whose URL sorts before it has the same content.
func (w *world) verdictFor(o *proto.Outcome, content uint64) *proto.Verdict {
	w.stamp++
	verdict := &proto.Verdict{Url: o.Url, Version: o.Version, Fingerprint: o.Copy.Fingerprint, Stamp: w.stamp, State: proto.State_STATE_INDEXED}
	for url, other := range w.copies {
		if other.content == content && url < cmp.Or(verdict.Kept, o.Url) {
			verdict.State, verdict.Kept = proto.State_STATE_DUPLICATE, url
		}
	}
	if w.spam(o.Url) {
		verdict.State = proto.State_STATE_SPAM
	}
	w.copies[o.Url] = storedCopy{content, o.Version}
	return verdict
}

func (w *world) all() (infos []*proto.URLInfo) {
	for request := (&proto.URLRequest{}); ; {
		list := w.URLs(w.now, request)
		infos, request.Cursor = append(infos, list.Urls...), list.Cursor
		if list.Cursor == nil {
			return infos
		}
	}
}

func (w *world) info(url string) *proto.URLInfo {
	return w.URLs(w.now, &proto.URLRequest{Urls: []string{url}}).Urls[0]
}

func (w *world) expect(url string, state proto.State) {
	w.t.Helper()
	if info := w.info(url); info.State != state {
		w.t.Errorf("%s is %s (%s), want %s", url, info.State.Name(), info.Reason, state.Name())
	}
}

func (w *world) expectSame(what string, got []string, want ...string) {
	w.t.Helper()
	if got, want = slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)); !slices.Equal(got, want) {
		w.t.Errorf("%s:\n got %v\nwant %v", what, got, want)
	}
}

func (w *world) storedURLs() []string { return slices.Collect(maps.Keys(w.copies)) }

// checkInvariants compares the tallies, queues and timers with the records of the URLs.
func (w *world) checkInvariants() {
	w.t.Helper()
	states, waiting := &proto.Tally{}, map[string]bool{}
	for _, info := range w.all() {
		rec := w.urls.loadURL(weburl.Trusted(info.Url))
		states.Add(&proto.Tally{States: append(make([]int64, rec.State), 1)})
		if rec.queued() {
			waiting[rec.queueKey()] = true
		} else if rec.awaitsRender() {
			waiting[rec.renderQueueKey()] = true
			states.ToRender++
		} else if rec.waiting() {
			waiting[rec.timerKey()] = true
		} else if state, _ := w.admission.check(rec); state == admitted {
			w.t.Errorf("%s is %s and will never be fetched", info.Url, rec.State.Name())
		}
		if _, copied := w.copies[info.Url]; copied != rec.stored() || info.Reason == "" {
			w.t.Errorf("%s: the pipeline has a copy: %t; the scheduler says %v", info.Url, copied, rec.URL)
		}
	}
	tally := protobuf.CloneOf(w.Status().Tally)
	for state := range proto.State(len(proto.State_name)) {
		if tally.In(state) != states.In(state) {
			w.t.Errorf("the tally has %d URLs %s, and the table %d", tally.In(state), state.Name(), states.In(state))
		}
	}
	if tally.ToRender != states.ToRender || tally.NewToRender < 0 || tally.NewToRender > tally.ToRender {
		w.t.Errorf("the tally has %d URLs to render, %d of them new, and the table %d", tally.ToRender, tally.NewToRender, states.ToRender)
	}
	for _, prefix := range []string{queueKey, renderQueueKey, string(retryTimer), string(nextJobTimer), string(revisitTimer), string(feedTimer)} {
		for key := range w.table.Prefix(prefix) {
			if !waiting[key] {
				w.t.Errorf("no URL owns the entry %q", key)
			}
			delete(waiting, key)
		}
	}
	if len(waiting) > 0 {
		w.t.Errorf("%d URLs wait in entries that do not exist", len(waiting))
	}
}

// fixedWeb is a web whose every reply the test sets.
type fixedWeb map[string]simweb.Reply

func (s fixedWeb) get(url string, _ time.Time) simweb.Reply {
	if reply, ok := s[url]; ok {
		return reply
	}
	return simweb.Reply{Status: http.StatusNotFound}
}

// page adds a page with content of its own. Links that start with a slash are on its origin.
func (s fixedWeb) page(url string, links ...string) fixedWeb {
	reply := simweb.Reply{Status: http.StatusOK, Content: s[url].Content + 1<<32 + uint64(len(s))}
	for _, link := range links {
		if strings.HasPrefix(link, "/") {
			link = weburl.Trusted(url).Origin() + link
		}
		reply.Links = append(reply.Links, link)
	}
	s[url] = reply
	return s
}

// site adds a start page that links to n others, and returns all their URLs.
func (s fixedWeb) site(origin string, n int) []string {
	var urls []string
	for i := range n {
		urls = append(urls, fmt.Sprintf("%s/p%d", origin, i))
		s.page(urls[i])
	}
	s.page(origin+"/", urls...)
	return append(urls, origin+"/")
}

func (s fixedWeb) redirect(url string, status int, to string) {
	s[url] = simweb.Reply{Status: status, Links: []string{to}}
}
