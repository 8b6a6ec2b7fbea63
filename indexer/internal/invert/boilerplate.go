package invert

import (
	"math"
	"strings"

	"github.com/seine-search/seine/internal/content/textspan"
	"github.com/seine-search/seine/internal/index/analysis"
	"github.com/seine-search/seine/internal/index/segment"
)

// A run is a stretch of one document's units that go to the same field. The log of Body or Headings has the units of
// its boilerplate too, so that positions count on from one to the other and a phrase can span both.
type run struct {
	doc, end uint32 // end is in the log's units
	field    segment.Field
}

// endRun gives the units that were logged since the last run to a field.
func (b *Builder) endRun(f segment.Field) {
	log := &b.logs[f.Parent()]
	r := run{b.docs - 1, uint32(len(log.units)), f}
	if last := len(log.runs) - 1; last >= 0 && log.runs[last].doc == r.doc && log.runs[last].field == f {
		log.runs[last] = r
	} else {
		log.runs = append(log.runs, r)
	}
}

// nextRun returns the field of the first of some units of a body, and how many in a row go to it. It also returns the
// offsets that are still to come.
func nextRun(units []analysis.Unit, main textspan.Spans) (f segment.Field, n int, rest textspan.Spans) {
	for len(main) > 0 && int(main[0]) <= units[0].Start {
		main = main[1:]
	}
	f, stop := segment.Boilerplate, math.MaxInt
	if len(main)%2 == 1 { // the next offset ends a span
		f = segment.Body
	}
	if len(main) > 0 {
		stop = int(main[0])
	}
	if units[len(units)-1].Start < stop {
		return f, len(units), main
	}
	for units[n].Start < stop {
		n++
	}
	return f, n, main
}

// boilerplateHeadings returns those of the headings that are a line of the text only outside its main text.
func boilerplateHeadings(headings, text string, main textspan.Spans) map[string]bool {
	if len(main) == 0 || headings == "" {
		return nil
	}
	outside, longest := map[string]bool{}, 0
	for heading := range strings.SplitSeq(headings, "\n") {
		outside[heading], longest = false, max(longest, len(heading))
	}
	for line, isMain := range main.Lines(text) {
		if len(line) > longest {
			continue
		}
		if _, undecided := outside[line]; undecided && isMain {
			delete(outside, line)
		} else if undecided {
			outside[line] = true
		}
	}
	return outside
}
