package scheduler

import (
	"time"

	"github.com/seine-search/seine/frontier/internal/linkcache"
	"github.com/seine-search/seine/frontier/internal/record"
	"github.com/seine-search/seine/frontier/internal/scope"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/cluster/table"
	"github.com/seine-search/seine/proto"
)

// batchSize bounds the records that each background task reads in one call of Work.
const batchSize = 2000

// Options describe one period of ownership of a partition.
type Options struct {
	Epoch       uint64
	Partitions  int
	VisitLength time.Duration // how long a fetcher may start requests for
	LinkMemory  int           // the most bytes that the link cache may use
	// Fleet makes the scheduler give out visits even when there is no job.
	Fleet bool
	// NodeStarted is when this process started. Outside a fleet, jobs from before then are ignored.
	NodeStarted time.Time
	// HandedOver says that the last owner left in good order, so the table lists the visits in flight.
	HandedOver bool
	// OldVisitsEnd is the time by which any visit that the table does not list has made its last request.
	OldVisitsEnd time.Time
}

// Scheduler connects the parts that the package comment lists. It is not safe for concurrent use.
type Scheduler struct {
	table   *table.Table
	summary *record.Summary // the parts read their fields from it in Open, and write them back in Flush

	clock  *clock
	config *config
	outbox *outbox
	stats  *stats
	jobs   *jobs
	scope  *scope.Scope

	mirrors   *mirrors
	rules     *rules
	hosts     *hostStore
	workbench *workbench
	budget    *pageBudget
	visits    *visits

	urls      *urlStore
	timers    *timers
	queues    *queues
	renders   *renders
	revisits  *revisits
	admission *admission
	outages   *outages

	linkCache *linkcache.Cache
	links     *links
	seeds     *seeds
	samples   *samples
	verdicts  *verdicts
	outcomes  *outcomes
	health    *hostHealth
	refetches *refetches

	due           *dueURLs
	reviewer      *reviewer
	dispatcher    *dispatcher
	browserVisits *browserVisits
	inspector     *inspector
}

// Open restores a scheduler from its table. Configure must be called before anything else.
func Open(t *table.Table, o Options, now time.Time) *Scheduler {
	summary := &record.Summary{}
	if !t.Load(summaryKey, summary) {
		summary.Status = &proto.FrontierStatus{Tally: &proto.Tally{Traffic: &proto.Traffic{}}}
	}
	s := &Scheduler{table: t, summary: summary, clock: &clock{now}, config: &config{}}
	s.outbox = newOutbox(o.Partitions)
	s.stats = newStats(summary.Status)
	s.jobs = newJobs(summary, o.Fleet, o.NodeStarted)
	s.scope = scope.New(t)

	rechecks := newRechecks(t)
	s.mirrors = newMirrors(s.clock, s.outbox, rechecks)
	s.rules = newRules(s.config, s.stats, rechecks, s.mirrors)
	s.hosts = newHostStore(t, s.stats, s.rules)
	politeness := newPoliteness(s.clock, s.config, s.jobs, o.OldVisitsEnd)
	turns := newTurns(s.clock, politeness)
	robots := newRobotsStore(t, s.clock, s.jobs, politeness)
	s.workbench = newWorkbench(t, s.clock, s.jobs, s.hosts, politeness)
	s.budget = newPageBudget(s.config, s.stats, s.workbench)
	s.visits = newVisits(s.clock, s.jobs, politeness, s.workbench, s.budget, o.Epoch, o.VisitLength)

	s.urls = newURLStore(t, s.hosts)
	s.timers = newTimers(t)
	renderQueue := newRenderQueue(t, s.stats)
	s.queues = newQueues(t, s.workbench, s.budget, s.timers, renderQueue, summary.Sequence)
	s.renders = newRenders(s.clock, s.config, s.jobs, s.hosts, politeness, s.urls, renderQueue, o.VisitLength)
	s.revisits = newRevisits(t, s.clock, s.config, s.stats, s.queues, summary.Load, o.Partitions)
	states := newStates(s.clock, s.outbox, s.stats, s.mirrors, s.urls, s.queues, s.revisits)
	traps := newTraps(t, s.urls, newSessions(t, rechecks, s.urls))
	s.admission = newAdmission(s.scope, s.mirrors, s.rules, s.queues, s.revisits, states, traps)
	s.outages = newOutages(t, s.clock, s.jobs, s.mirrors, politeness, s.urls, s.queues, states, s.admission)
	failures := newFailures(s.clock, s.config, s.outbox, s.stats, s.urls, s.queues, s.revisits, states, s.outages)
	feeds := newFeeds(s.clock, s.config, s.jobs, s.queues, s.revisits)

	s.linkCache = linkcache.New(o.LinkMemory)
	s.links = newLinks(s.linkCache, s.clock, s.outbox, s.stats, s.urls, s.queues, states, traps, s.admission, feeds)
	s.seeds = newSeeds(s.clock, s.stats, s.jobs, s.scope, rechecks, s.mirrors, s.hosts, s.urls, states, s.admission, s.links)
	soft404s := newSoft404s(rechecks, s.rules, s.urls, states, s.admission, s.links)
	s.samples = newSamples(s.clock, rechecks, s.mirrors, s.rules, s.hosts, politeness, s.urls, s.queues, s.revisits, states, s.admission)
	s.verdicts = newVerdicts(s.clock, s.mirrors, s.rules, s.urls, s.queues, states, s.admission)
	s.outcomes = newOutcomes(s.clock, s.config, s.stats, s.mirrors, s.visits, s.urls, s.queues, s.renders, s.revisits, states, traps,
		s.admission, s.outages, failures, feeds, s.links, soft404s, s.samples, s.verdicts)
	s.health = newHostHealth(s.clock, s.config, s.stats, s.jobs, s.scope, s.mirrors, politeness, robots, s.links)
	s.refetches = newRefetches(s.hosts, s.urls, s.queues, s.admission)

	s.due = newDueURLs(s.clock, s.jobs, s.hosts, s.urls, s.timers, s.queues)
	s.reviewer = newReviewer(summary, s.config, rechecks, s.rules, s.hosts, s.urls, s.queues, s.admission, soft404s)
	s.dispatcher = newDispatcher(s.clock, s.config, s.jobs, s.scope, politeness, turns, robots, s.workbench, s.budget, s.visits,
		s.urls, s.queues, s.renders, s.admission, failures)
	s.browserVisits = newBrowserVisits(s.clock, politeness, turns, s.hosts, s.workbench, s.visits, s.dispatcher)
	s.inspector = newInspector(s.clock, s.config, s.stats, s.scope, s.hosts, politeness, robots, s.budget, s.urls, s.renders, s.revisits)

	if o.HandedOver {
		s.visits.inherit(summary.Visits, s.hosts)
	}
	return s
}

// Close frees the scheduler's memory. The caller closes the table.
func (s *Scheduler) Close() { s.linkCache.Close() }

// Configure applies new settings. Work then applies them to the hosts and URLs that are already known.
func (s *Scheduler) Configure(now time.Time, to *settings.Settings, rules *settings.Rules) error {
	s.setTime(now)
	s.config.Settings = to
	s.rules.configure(rules)
	s.revisits.configure()
	if err := s.scope.Configure(to); err != nil {
		return err
	}
	if err := s.mirrors.configure(to); err != nil {
		return err
	}
	s.workbench.rescan()
	if s.reviewer.startIfChanged(to) {
		s.Flush(false)
	}
	return nil
}

// Apply applies one entry of the log, and returns the number of records in it.
func (s *Scheduler) Apply(now time.Time, batch *proto.FrontierBatch) int {
	s.setTime(now)
	if batch.Run != nil {
		s.applyJob(batch.Run)
	}
	for _, seed := range batch.Seeds {
		s.seeds.add(seed)
	}
	s.seeds.remove(batch.RemovedSeeds)
	for _, link := range batch.Links {
		s.links.add(link, nil)
	}
	for _, outcome := range batch.Outcomes {
		s.outcomes.apply(outcome)
	}
	for _, end := range batch.VisitEnds {
		s.endVisit(end)
	}
	for _, verdict := range batch.Verdicts {
		s.verdicts.apply(verdict)
	}
	for _, note := range batch.MirrorNotes {
		s.samples.applyNote(note)
	}
	for _, url := range batch.Refetches {
		s.refetches.add(url)
	}
	s.evictHosts()
	return len(batch.Seeds) + len(batch.Links) + len(batch.Outcomes) + len(batch.Verdicts)
}

func (s *Scheduler) applyJob(spec *proto.Run) {
	s.workbench.rescan()
	if spec.Ended {
		s.jobs.end(spec.Id)
	} else if job := s.jobs.start(spec); job != nil {
		s.stats.clearSeedFailures()
		s.due.startJob(job)
	}
}

// endVisit takes a host back. The visit may be an earlier owner's, or one that has expired.
func (s *Scheduler) endVisit(end *proto.VisitEnd) {
	root := rootOf(end.Origin)
	if root.IsZero() {
		return
	}
	h := s.hosts.forURL(root)
	s.health.update(h, schemeOf(root), end)
	s.visits.end(end.Id)
	s.outages.probe(h)
	s.workbench.addAfterVisit(h)
}

// Work does one batch of each background task, and reports whether there is more to do now.
// caughtUp says that the whole log has been applied. Until then, the end of a visit may still be in it.
func (s *Scheduler) Work(now time.Time, caughtUp bool) (more bool) {
	s.setTime(now)
	if caughtUp {
		s.visits.expire()
		s.renders.expire()
	}
	tasks := []func() bool{s.reviewer.reviewHosts, s.reviewer.recheckURLs, s.due.advanceJobs, s.due.fireTimers, s.workbench.refill}
	for _, task := range tasks {
		more = task() || more
	}
	s.evictHosts()
	return more
}

// Dispatch gives out up to want visits. It also returns when the next host is ready, or zero if none waits.
func (s *Scheduler) Dispatch(now time.Time, want int) (visits []*proto.Visit, next time.Time) {
	s.setTime(now)
	if !s.jobs.active() || s.config.Paused {
		return nil, time.Time{}
	}
	return s.dispatcher.dispatch(want)
}

// RenewVisits notes that a fetcher is alive and still working on some visits, so that they do not expire.
func (s *Scheduler) RenewVisits(now time.Time, ids []uint64) {
	s.visits.renew(now, ids)
	s.renders.notePoll(now)
}

// DispatchRender leases a page that is to be rendered. The reply has no target if there is none.
func (s *Scheduler) DispatchRender(now time.Time) *proto.Render {
	s.setTime(now)
	defer s.evictHosts()
	if s.config.Paused || !s.config.Renders() {
		return &proto.Render{}
	}
	return s.dispatcher.dispatchRender()
}

// RenewRenders notes that a fetcher has a browser, and is still rendering some URLs.
func (s *Scheduler) RenewRenders(now time.Time, urls []string) {
	s.setTime(now)
	s.renders.renew(urls)
}

// VisitOrigin gives a browser a visit to an origin, or refuses it. If it does neither, next is when to ask again, or
// zero if that is once the visit in flight has ended.
func (s *Scheduler) VisitOrigin(now time.Time, origin string) (reply *proto.OriginVisit, next time.Time) {
	s.setTime(now)
	defer s.evictHosts()
	if !s.jobs.active() || s.config.Paused || !s.config.Renders() {
		return &proto.OriginVisit{Stopped: true}, next
	}
	return s.browserVisits.request(rootOf(origin))
}

// RendersWaiting reports whether any URL waits to be rendered, or is being rendered.
func (s *Scheduler) RendersWaiting() bool { return s.renders.queue.len() > 0 }

// TakeOutput returns, and forgets, the records that the caller must publish.
func (s *Scheduler) TakeOutput() (toFrontier, toFilter []partition.Envelope) { return s.outbox.take() }

// Quota returns the partition's position under --max-pages.
func (s *Scheduler) Quota() Quota {
	quota := s.budget.quota()
	quota.Idle = s.visits.len() == 0 && !s.workbench.busy()
	return quota
}

// Grant sets the number of pages that the partition may have in all.
func (s *Scheduler) Grant(pages uint64) { s.budget.grant(pages) }

// SetShare sets the partition's share of the crawl's stored pages, which is also its share of --revisit-budget.
func (s *Scheduler) SetShare(share float64) { s.revisits.setShare(share) }

// NamesAddress reports whether a host name is a literal address, or localhost, that a seed names.
func (s *Scheduler) NamesAddress(hostname string) bool { return s.scope.NamesAddress(hostname) }

// HostsWaiting reports whether any host waits for a visit, now or later.
func (s *Scheduler) HostsWaiting() bool { return s.jobs.active() && s.workbench.len() > 0 }

// Busy reports whether there is anything to do, now or after a short wait.
func (s *Scheduler) Busy() bool {
	return s.Working() || s.HostsWaiting() || s.renders.busy() || s.jobs.active() && s.timers.next(retryTimer) != 0
}

// Working reports whether Work has something to do that no timer will announce.
func (s *Scheduler) Working() bool {
	return s.propagating() || s.visits.len() > 0 || s.renders.inFlight() || s.jobs.active() && (s.jobs.scanning() || s.workbench.refilling())
}

// UntilNextTimer returns the time until a timer is due that Work would fire.
func (s *Scheduler) UntilNextTimer(now time.Time) time.Duration { return s.due.untilNext(now) }

// propagating reports whether some effect of the input so far has yet to be worked out or published.
func (s *Scheduler) propagating() bool { return s.reviewer.busy() || !s.outbox.empty() }

// Status returns a copy of the partition's counts.
func (s *Scheduler) Status() *proto.FrontierStatus {
	status := s.stats.snapshot()
	status.Visits, status.NextDue, status.Reviewing = uint32(s.visits.len()), s.timers.nextRevisit(), s.propagating()
	status.LacksBrowser = s.renders.lacksBrowser()
	return status
}

// URLs responds to a URLRequest.
func (s *Scheduler) URLs(now time.Time, request *proto.URLRequest) *proto.URLList {
	s.setTime(now)
	defer s.evictHosts()
	if len(request.Urls) > 0 {
		return s.inspector.lookUpURLs(request.Urls)
	}
	return s.inspector.listURLs(request)
}

// Hosts responds to a HostRequest.
func (s *Scheduler) Hosts(now time.Time, request *proto.HostRequest) *proto.HostList {
	s.setTime(now)
	defer s.evictHosts()
	return s.inspector.listHosts(request)
}

// Gains says what this partition could do with a job's whole budget, so that the client can divide the budget.
func (s *Scheduler) Gains(now time.Time, job *proto.Run) *proto.Gains {
	s.setTime(now)
	return &proto.Gains{Queued: s.stats.queuedURLs(), Gains: s.due.gains(job)}
}

// Changed reports whether a snapshot would differ from the last one in a way that matters.
func (s *Scheduler) Changed() bool {
	return s.table.Changed() || s.hosts.anyDirty() || s.visits.len() > 0
}

// Flush writes to the table what is only in memory. With handover, that includes the visits in flight.
func (s *Scheduler) Flush(handover bool) {
	s.hosts.flush()
	s.jobs.save(s.summary)
	s.queues.save(s.summary)
	s.revisits.save(s.summary)
	s.reviewer.save(s.summary)
	s.summary.Visits = nil
	if handover {
		s.visits.save(s.summary)
	}
	s.table.Store(summaryKey, s.summary)
}

func (s *Scheduler) setTime(now time.Time) {
	s.clock.now = now
	s.stats.trackActiveTime(now, s.visits.len() > 0 || s.renders.inFlight() || s.HostsWaiting())
}

// evictHosts runs only at the end of a call, when no part has a *host in a local variable.
func (s *Scheduler) evictHosts() { s.hosts.evict(s.workbench.len() + s.visits.len()) }
