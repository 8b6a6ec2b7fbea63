package console

import (
	"context"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/seine-search/seine/cmd/seine/internal/console/totals"
	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/proto"
)

// scrapeTimeout is within Prometheus's default timeout.
const scrapeTimeout = 8 * time.Second

// metrics are those of this process and of the whole crawl. No label takes its value from the web or from a request.
type metrics struct {
	registry *prometheus.Registry
	handler  http.Handler
	requests *prometheus.CounterVec
	seconds  *prometheus.HistogramVec
}

func newMetrics(version string) *metrics {
	registry := prometheus.NewRegistry()
	m := &metrics{
		registry: registry,
		handler:  promhttp.HandlerFor(registry, promhttp.HandlerOpts{}),
		requests: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "seine_http_requests_total", Help: "Requests that this server has answered.",
		}, []string{"route", "code"}),
		seconds: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "seine_http_request_duration_seconds", Help: "How long this server took to answer.",
			Buckets: prometheus.ExponentialBuckets(0.001, 3, 10),
		}, []string{"route"}),
	}
	build := prometheus.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "seine_build_info", Help: "The version of this process.", ConstLabels: prometheus.Labels{"version": version},
	}, func() float64 { return 1 })
	registry.MustRegister(m.requests, m.seconds, build,
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

func (m *metrics) count(route string, status int, took time.Duration) {
	m.requests.WithLabelValues(route, strconv.Itoa(status)).Inc()
	m.seconds.WithLabelValues(route).Observe(took.Seconds())
}

func (m *metrics) serve(w http.ResponseWriter, r *http.Request) error {
	m.handler.ServeHTTP(w, r)
	return nil
}

// crawlCollector reads the crawl's status at each scrape.
type crawlCollector struct {
	conn   *connection
	totals *totals.Tracker
}

// Describe sends nothing, which makes this an unchecked collector: its metrics depend on which roles respond.
func (crawlCollector) Describe(chan<- *prometheus.Desc) {}

func (c crawlCollector) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), scrapeTimeout)
	defer cancel()
	status, err := execute(ctx, c.conn, statusWithStores)
	e := emitter{out: out}
	e.gauge("crawl_up", "Whether the crawl is open and gave its status.", oneIf(err == nil))
	if err == nil {
		e.crawl(status, c.totals)
	}
}

// crawl leaves out each sum that lacks a part. Prometheus bridges a gap, but takes a counter that falls for a reset.
func (e emitter) crawl(status *control.Status, tracker *totals.Tracker) {
	e.gauge("paused", "Whether fetching is paused.", oneIf(status.Paused))
	if throttled := status.ThrottledBy != ""; throttled || status.FrontierComplete() {
		e.gauge("held_back", "Whether a lagging stage is slowing the crawl.", oneIf(throttled))
	}
	e.gauge("warnings", "The warnings that `seine status` shows.", float64(len(status.Warnings)))
	e.gauge("losses", "Logs that have lost data, until `seine repair` is run.", float64(len(status.Losses)))
	if !slices.ContainsFunc(status.Partitions, func(p control.Partition) bool { return p.Role == proto.Indexer && p.Uncounted }) {
		e.gauge("documents", "Documents that can be found by search.", float64(status.Documents))
	}
	e.gauge("nodes", "Live processes.", float64(len(status.Nodes)))
	if status.StoreBytes != nil {
		e.stores(*status.StoreBytes)
	}
	for _, stage := range status.Stages {
		e.with("stage", string(stage.Role)).stage(stage)
	}
	if sums, whole := tracker.Update(status); whole {
		e.frontier(status, sums)
	}
}

func (e emitter) stores(s control.StoreBytes) {
	for store, bytes := range map[string]uint64{"archive": s.Archive, "index": s.Index, "tables": s.Tables, "logs": s.Logs, "other": s.Other} {
		e.with("store", store).gauge("store_bytes", "The space that each store takes.", float64(bytes))
	}
}

func (e emitter) frontier(status *control.Status, sums totals.Totals) {
	e.gauge("hosts", "Hosts that are known, in scope or not.", float64(status.Hosts))
	e.gauge("visits", "Visits under way.", float64(status.Visits))
	e.gauge("to_render", "URLs that wait for a browser, or are in one.", float64(status.ToRender))
	e.counter("pages_total", "URLs that have given a page.", sums.Pages)
	e.counter("revisits_total", "Fetches of a page that was already held.", sums.Revisits)
	e.counter("changes_total", "Revisits that found a change.", sums.Changes)
	e.counter("fetch_requests_total", "Requests made to sites.", sums.Requests)
	e.counter("fetch_bytes_total", "Bytes received from sites.", sums.Bytes)
	for _, class := range responseClasses() {
		e.with("class", class).counter("fetch_responses_total", "Responses from sites, by class of status.", sums.Responses[class])
	}
	for _, state := range control.StateNames() {
		e.with("state", state).gauge("urls", "URLs, by state.", float64(status.URLs[state]))
	}
}

func (e emitter) stage(s control.Stage) {
	e.gauge("stage_nodes", "Live processes that have the role.", float64(s.Nodes))
	if s.Partitions == 0 {
		return
	}
	e.gauge("stage_partitions", "The stage's partitions.", float64(s.Partitions))
	e.gauge("stage_partitions_owned", "Those that have an owner.", float64(s.Owned))
	e.gauge("stage_lag_entries", "Log entries that wait to be applied.", float64(s.Lag))
	e.gauge("stage_log_bytes", "Log that no checkpoint covers yet.", float64(s.LogBytes))
	if s.Owned == s.Partitions { // only the owners know these
		e.gauge("stage_behind_seconds", "How long the entries being applied have waited.", s.BehindSeconds)
		e.gauge("stage_set_aside", "Messages that could not be processed.", float64(s.DeadLetters))
	}
}

// emitter sends constant metrics that share their labels.
type emitter struct {
	out    chan<- prometheus.Metric
	labels prometheus.Labels
}

func (e emitter) with(label, value string) emitter {
	return emitter{e.out, prometheus.Labels{label: value}}
}

func (e emitter) gauge(name, help string, value float64) {
	e.out <- prometheus.MustNewConstMetric(prometheus.NewDesc("seine_"+name, help, nil, e.labels), prometheus.GaugeValue, value)
}

func (e emitter) counter(name, help string, value uint64) {
	e.out <- prometheus.MustNewConstMetric(prometheus.NewDesc("seine_"+name, help, nil, e.labels), prometheus.CounterValue, float64(value))
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
