package job

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/cmd/seine/internal/output"
	"github.com/seine-search/seine/proto"
)

// Summary is what a job did. Its JSON is what `crawl --json` prints.
type Summary struct {
	Interrupted bool    `json:"interrupted"`
	Seconds     float64 `json:"seconds"`
	NewPages    uint64  `json:"new_pages"`
	Revisits    uint64  `json:"revisits"`
	Changes     uint64  `json:"changes"`
	Requests    uint64  `json:"requests"`
	Bytes       uint64  `json:"bytes"`
	Renders     uint64  `json:"renders"`
	// These are of the whole crawl.
	Documents uint64           `json:"documents"`
	URLs      map[string]int64 `json:"urls"`
	// Notes say why the crawl has fewer pages than it might, and what to do about it.
	Notes []string `json:"notes,omitempty"`
}

// newSummary takes the difference between the crawl's counts before and after a job.
func newSummary(before control.Counts, after *control.Status, elapsed time.Duration, interrupted bool) Summary {
	return Summary{
		Interrupted: interrupted,
		Seconds:     elapsed.Seconds(),
		NewPages:    increase(before.Pages, after.Pages),
		Revisits:    increase(before.Revisits, after.Revisits),
		Changes:     increase(before.Changes, after.Changes),
		Requests:    increase(before.Requests, after.Requests),
		Bytes:       increase(before.Bytes, after.Bytes),
		Renders:     increase(before.Renders, after.Renders),
		Notes:       notesOf(after),
		Documents:   after.Documents,
		URLs:        after.URLs,
	}
}

// ScriptOnlyNote tells the operator of the shells that were not rendered, if there are any.
func ScriptOnlyNote(status *control.Status) string {
	shells := status.URLs[proto.State_STATE_SCRIPT_ONLY.Name()]
	if shells == 0 {
		return ""
	}
	return fmt.Sprintf("Not indexed: %s whose text only scripts draw. Crawl with --render auto to use a browser.", output.Plural(shells, "page"))
}

func notesOf(status *control.Status) (notes []string) {
	if note := ScriptOnlyNote(status); note != "" {
		notes = append(notes, note)
	}
	if status.LacksBrowser {
		notes = append(notes, fmt.Sprintf("Not rendered yet: %s, because no fetcher has a browser. Install Chromium for one, or give --render never.",
			output.Plural(status.ToRender, "page")))
	}
	return notes
}

// increase is how much a counter has grown, or 0 if it has fallen.
func increase(from, to uint64) uint64 { return to - min(from, to) }

func (r Runner) printSummary(done Summary, status *control.Status) {
	fetched := "Fetched " + output.Plural(done.NewPages, "new page")
	if done.Revisits > 0 {
		fetched += fmt.Sprintf(" and revisited %s, of which %s had changed", output.Number(done.Revisits), output.Number(done.Changes))
	}
	if done.Renders > 0 {
		fetched += ", with " + output.Plural(done.Renders, "render")
	}
	if done.Requests+done.Renders == 0 && !done.Interrupted {
		r.Out.Printf("Nothing was due.\n")
	} else {
		r.Out.Printf("%s (%s, %s) in %s.\n", fetched, output.Plural(done.Requests, "request"), humanize.Bytes(done.Bytes),
			time.Duration(done.Seconds*float64(time.Second)).Round(100*time.Millisecond))
	}
	others := maps.Clone(done.URLs)
	delete(others, proto.State_STATE_INDEXED.Name())
	r.Out.Printf("The index has %s.", output.Plural(done.Documents, "page"))
	if len(others) > 0 {
		r.Out.Printf(" Other URLs: %s.", DescribeStates(others))
	}
	for _, note := range done.Notes {
		r.Out.Printf("\n%s", note)
	}
	rows := [][]string{
		{"", r.Target.CommandLine(`search "some words"`), "search the pages"},
		{"", r.Target.CommandLine("explain URL"), "see what became of a URL"},
	}
	switch {
	case done.Interrupted && r.Target.IsFleet():
		rows = append(rows, []string{"", r.Target.CommandLine("status"), "the fleet carries on"})
	case done.Interrupted:
		rows = append(rows, []string{"", r.Target.CommandLine("crawl"), "resume"})
	case status.NextDue.After(time.Now()):
		rows = append(rows, []string{"", r.Target.CommandLine("recrawl"), "revisit; the first page is due " + humanize.Time(status.NextDue)})
	}
	r.Out.Printf("\n\nNext:\n")
	r.Out.Table(rows...)
}

// DescribeStates lists the number of URLs in each state, the largest first.
func DescribeStates(urls map[string]int64) string {
	var parts []string
	for _, state := range slices.SortedFunc(maps.Keys(urls), func(a, b string) int { return cmp.Or(cmp.Compare(urls[b], urls[a]), cmp.Compare(a, b)) }) {
		parts = append(parts, output.Number(urls[state])+" "+state)
	}
	return strings.Join(parts, ", ")
}
