package console

import (
	"context"
	"net/http"
	"time"

	"github.com/seine-search/seine/cmd/seine/internal/console/chart"
	"github.com/seine-search/seine/cmd/seine/internal/console/history"
	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/proto"
)

func statusEndpoint(r *http.Request) (operation[*control.Status], error) {
	return statusWithStores, paramsOf(r).done()
}

// statusWithStores waits for the sizes only so long that a scrape stays within its timeout.
func statusWithStores(ctx context.Context, c *crawl) (*control.Status, error) {
	return c.StatusWithStores(ctx, scrapeTimeout/4)
}

func reportEndpoint(r *http.Request) (operation[*control.Report], error) {
	p := paramsOf(r)
	hosts := p.number("hosts", maxLimit, 0, maxLimit)
	return func(ctx context.Context, c *crawl) (*control.Report, error) { return c.Report(ctx, hosts) }, p.done()
}

// homePage is the overview for an operator, and search for the public or where there is no crawl.
func (s *Server) homePage(w http.ResponseWriter, r *http.Request) error {
	if s.config.Exported || !s.config.Access.IsOperator(r) {
		return s.searchPage(w, r)
	}
	return page(s, "overview", func(*http.Request) (operation[overview], error) { return s.overview, nil })(w, r)
}

func responseClasses() []string { return []string{"2xx", "3xx", "4xx", "5xx", "none"} }

type overview struct {
	*control.Status
	Report                *control.Report // nil until it has been computed
	Now                   history.Rates
	PagesChart, CodeChart chart.Chart
}

func (s *Server) overview(ctx context.Context, c *crawl) (overview, error) {
	status, err := c.Status(ctx)
	if err != nil {
		return overview{}, err
	}
	o := overview{Status: status, Now: s.history.Latest()}
	// The page is needed most when something is wrong, so it shows old criteria, or none, rather than wait or fail.
	reportCtx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	o.Report = c.report.get(reportCtx, c.ctx, func(ctx context.Context) (*control.Report, error) { return c.Report(ctx, 0) })

	var ages []time.Duration
	pages := []chart.Series{{Name: "pages"}}
	var codes []chart.Series
	for _, class := range responseClasses() {
		codes = append(codes, chart.Series{Name: class})
	}
	for _, rates := range s.history.All() {
		ages = append(ages, time.Since(rates.At))
		pages[0].Values = append(pages[0].Values, rates.Pages)
		for i := range codes {
			codes[i].Values = append(codes[i].Values, rates.Responses[codes[i].Name])
		}
	}
	o.PagesChart, o.CodeChart = chart.Stacked(ages, pages), chart.Stacked(ages, codes)
	return o, nil
}

// Queued is the number of URLs that have yet to be fetched.
func (o overview) Queued() int64 { return o.URLs[proto.State_STATE_QUEUED.Name()] }

// State is the crawl's state in a word.
func (o overview) State() string {
	switch {
	case o.Paused:
		return "paused"
	case o.ThrottledBy != "":
		return "slowed"
	case o.Busy:
		return "crawling"
	}
	return "idle"
}

// stageView is a stage in the diagram of the pipeline.
type stageView struct {
	control.Stage
	Rate   float64
	Health string // idle, working, behind or down
}

// Pipeline lists the stages in the order of the flow.
func (o overview) Pipeline() (stages []stageView) {
	const maxBehindSeconds = 5 // how soon a page should be searchable
	for _, stage := range o.Stages {
		view := stageView{stage, o.Now.Records[stage.Role], "idle"}
		if stage.Role == proto.Fetcher {
			view.Rate = o.Now.Requests
		}
		switch {
		case stage.Nodes == 0 || stage.Owned < stage.Partitions:
			view.Health = "down"
		case stage.BehindSeconds > maxBehindSeconds:
			view.Health = "behind"
		case view.Rate > 0 || stage.Lag > 0 || stage.Role == proto.Search:
			view.Health = "working"
		}
		stages = append(stages, view)
	}
	return stages
}
