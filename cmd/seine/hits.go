package main

import (
	"cmp"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/seine-search/seine/search"
)

// A style is a terminal's code for a look, and the code that ends that look alone, so that styles nest.
type style struct{ on, off string }

// palette holds the styles of a page of hits. The zero value prints plain text.
type palette struct{ title, address, match, aside style }

func (a *app) palette() palette {
	if terminalWidth(a.stdout.Writer) == 0 || os.Getenv("NO_COLOR") != "" {
		return palette{}
	}
	return palette{
		title: style{"\x1b[1m", "\x1b[22m"}, address: style{"\x1b[32m", "\x1b[39m"},
		match: style{"\x1b[33m", "\x1b[39m"}, aside: style{"\x1b[2m", "\x1b[22m"},
	}
}

func (s style) of(text string) string { return s.on + printable(text) + s.off }

// over styles the ranges of a text.
func (s style) over(text string, ranges []search.Range) string {
	var b strings.Builder
	done := 0
	for _, r := range ranges {
		b.WriteString(printable(text[done:r.Start]) + s.of(text[r.Start:r.End]))
		done = r.End
	}
	return b.String() + printable(text[done:])
}

func (a *app) printHits(r search.Request, result *search.Result) {
	p := a.palette()
	width := len(fmt.Sprint(r.Offset + len(result.Hits)))
	indent := strings.Repeat(" ", width+2)
	for i, hit := range result.Hits {
		name := cmp.Or(hit.URL, hit.ID)
		fmt.Fprintf(a.stdout, "%*d. %s%s%s\n", width, r.Offset+i+1, p.title.on, p.match.over(cmp.Or(hit.Title, name), hit.TitleHighlights), p.title.off)
		fmt.Fprintf(a.stdout, "%s%s  %s\n", indent, p.address.of(name), p.aside.of(particulars(hit)))
		if hit.Snippet != "" {
			fmt.Fprintln(a.stdout, indent+p.match.over(hit.Snippet, hit.Highlights))
		}
		a.printExplanation(indent, hit.Explanation)
		a.printf("\n")
	}
	a.printf("%s\n", tally(r, result))
	if result.Suggestion != "" {
		a.printf("Did you mean: %s\n", result.Suggestion)
	}
	a.printWords("Added by feedback", result.AddedTerms)
	a.printWords("Related terms", result.RelatedTerms)
	if f := result.Facets; f != nil && result.Total > 0 {
		a.table([]string{"Hosts", counts(f.Host)}, []string{"Languages", counts(f.Lang)}, []string{"Types", counts(f.Type)})
	}
}

func (a *app) printWords(label string, list []search.WeightedWord) {
	var words []string
	for _, w := range list {
		words = append(words, w.Word)
	}
	if len(words) > 0 {
		a.printf("%s: %s\n", label, strings.Join(words, ", "))
	}
}

func particulars(hit search.Hit) string {
	parts := []string{fmt.Sprintf("score %.4g", hit.Score)}
	if !hit.Date.IsZero() {
		parts = append(parts, hit.Date.Format(time.DateOnly))
	}
	if hit.Similar > 0 {
		parts = append(parts, number(hit.Similar)+" similar")
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

func (a *app) printExplanation(indent string, parts []search.ScorePart) {
	var rows [][]string
	for _, part := range parts {
		row := []string{fmt.Sprintf("%s%8.4f", indent, part.Score), part.Field, part.Term, ""}
		if part.Freq > 0 {
			row[3] = fmt.Sprintf("%d of %s here; in %s", part.Freq, plural(part.Length, "word"), plural(part.DocFreq, "document"))
		}
		rows = append(rows, row)
	}
	a.table(rows...)
}

func tally(r search.Request, result *search.Result) string {
	total := plural(result.Total, "result")
	if result.TotalIsLowerBound {
		total = "at least " + total
	}
	switch shown := len(result.Hits); {
	case result.Total == 0:
		return "No results."
	case shown == 0:
		return "Nothing at this offset, of " + total + "."
	case shown == result.Total && !result.TotalIsLowerBound:
		return total + "."
	default:
		return fmt.Sprintf("%d to %d of %s.", r.Offset+1, r.Offset+shown, total)
	}
}

// counts lists the commonest values of a facet on one line.
func counts(all []search.Count) string {
	const most = 8
	var parts []string
	for _, c := range all[:min(len(all), most)] {
		parts = append(parts, fmt.Sprintf("%s (%s)", c.Value, number(c.Count)))
	}
	if len(all) > most {
		parts = append(parts, "…")
	}
	return strings.Join(parts, ", ")
}
