// Package scheduler is the frontier's decision logic for one partition. It knows every URL and its history, keeps a
// queue for each host, and decides which visits are given out.
//
// It uses neither the network nor a clock. The caller passes in log entries and the time, and publishes what
// [Scheduler.TakeOutput] returns, so a test can simulate a month in seconds.
//
// A URL waits in at most one place: its host's queue, its host's render queue, or a timer. It leaves a queue only when
// an outcome arrives. So giving out a visit or a render changes nothing on disk, and a lost one costs only its requests.
//
// # The path of a URL
//
// Start reading at [Scheduler.Apply], and follow one URL:
//
//  1. links.add creates its record.
//  2. admission.place checks it against the rules, the scope and the traps, and queues it.
//  3. The workbench orders its host among the others, by when each may next be visited.
//  4. dispatcher.dispatch puts it in a visit for a fetcher.
//  5. outcomes.apply records what the fetch brought, and adds the page's links. A page that needs a browser first
//     goes to the renderQueue, and renders leases it to a fetcher, whose outcome comes back here.
//  6. revisits.schedule sets a timer, and dueURLs queues the URL again when that fires.
//
// # The parts
//
// [Scheduler] only connects the parts and calls them in order. Each has a file named after it, and a constructor
// that lists what it uses. A part uses only parts that are listed before it, and none refers to the Scheduler.
// They pass each other two kinds of record, host and urlRecord, whose accessors are beside the part that they concern.
//
// Shared by many:
//
//	clock, config   the time of the current call, and the settings
//	outbox          records for other frontier partitions and for the filter
//	stats           the counts and examples that "seine status" shows
//	jobs            the crawl and recrawl jobs in progress, and what they permit
//	scope.Scope     which URLs belong to the crawl
//
// Hosts:
//
//	rechecks        hosts whose URLs must go through admission again
//	mirrors         which hosts mirror which
//	rules           blocklists, overrides, and hosts blocked for spam
//	hostStore       host records, and their cache
//	politeness      when a host may get its next request
//	turns           whether that goes to plain fetches or to a browser
//	robotsStore     each origin's robots.txt, and when to read it again
//	workbench       hosts with queued URLs, ordered by when each is ready
//	pageBudget      --max-pages and --max-pages-per-host
//	visits          the visits in flight
//
// URLs:
//
//	urlStore        URL records
//	timers          URLs that wait for a time
//	renderQueue     URLs that wait for a browser
//	queues          each host's queue; moves URLs between it, the render queue and the timers
//	renders         the leases on URLs that are being rendered
//	revisits        when each URL is next due (the model is in package revisit)
//	states          changes of a URL's state, with their side effects
//	sessions        URLs that differ only in a session token
//	traps           crawler traps (the detection is in package trap)
//	admission       whether a URL may be fetched
//	outages         whether a 404 means a lost page or a site that is down
//	failures        retries, and how long a failing page is kept
//	feeds           what the dates in sitemaps and feeds change
//
// Input, from the log:
//
//	links           links and redirects, behind a linkcache.Cache
//	seeds           seeds, and their removal (seedremoval.go)
//	soft404s        error pages that are served with status 200
//	samples         notes between a preferred host and its mirrors, and the comparison of their pages
//	verdicts        the filter's verdicts
//	outcomes        the results of fetches
//	hostHealth      what the end of a visit says about its host
//
// Background work and requests:
//
//	dueURLs         queues URLs whose timer fires, or that a job asks for
//	reviewer        applies changed settings to known hosts and URLs
//	dispatcher      builds visits and renders
//	browserVisits   visits for the requests of pages that are being rendered
//	inspector       responds to requests about URLs and hosts
//
// keys.go lists the table keys and the part that owns each.
package scheduler
