package output

import (
	"cmp"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/seine-search/seine/search"
)

// A style is the ANSI escape sequence that turns one attribute on, and the one that turns only that attribute off,
// so that styles can nest.
type style struct{ on, off string }

// palette is the styles of a page of hits. The zero value prints plain text.
type palette struct{ title, address, match, details style }

func (p *Printer) palette() palette {
	if terminalWidth(p.stdout.Writer) == 0 || os.Getenv("NO_COLOR") != "" {
		return palette{}
	}
	return palette{
		title: style{"\x1b[1m", "\x1b[22m"}, address: style{"\x1b[32m", "\x1b[39m"},
		match: style{"\x1b[33m", "\x1b[39m"}, details: style{"\x1b[2m", "\x1b[22m"},
	}
}

func (s style) apply(text string) string { return s.on + Sanitize(text) + s.off }

// highlight applies the style to some ranges of a text.
func (s style) highlight(text string, ranges []search.Range) string {
	var b strings.Builder
	done := 0
	for _, r := range ranges {
		b.WriteString(Sanitize(text[done:r.Start]) + s.apply(text[r.Start:r.End]))
		done = r.End
	}
	return b.String() + Sanitize(text[done:])
}

// Hits prints a page of search results, in colour on a terminal.
func (p *Printer) Hits(r search.Request, result *search.Result) {
	colors := p.palette()
	width := len(fmt.Sprint(r.Offset + len(result.Hits)))
	indent := strings.Repeat(" ", width+2)
	for i, hit := range result.Hits {
		name := cmp.Or(hit.URL, hit.ID)
		fmt.Fprintf(p.stdout, "%*d. %s%s%s\n", width, r.Offset+i+1, colors.title.on, colors.match.highlight(cmp.Or(hit.Title, name), hit.TitleHighlights), colors.title.off)
		fmt.Fprintf(p.stdout, "%s%s  %s\n", indent, colors.address.apply(name), colors.details.apply(hitDetails(hit)))
		if hit.Snippet != "" {
			fmt.Fprintln(p.stdout, indent+colors.match.highlight(hit.Snippet, hit.Highlights))
		}
		p.printExplanation(indent, hit.Explanation)
		p.Printf("\n")
	}
	p.Printf("%s\n", resultCount(r, result))
	if result.Suggestion != "" {
		p.Printf("Did you mean: %s\n", result.Suggestion)
	}
	p.printWords("Added by feedback", result.AddedTerms)
	p.printWords("Related terms", result.RelatedTerms)
	if f := result.Facets; f != nil && result.Total > 0 {
		p.Table([]string{"Hosts", facetLine(f.Host)}, []string{"Languages", facetLine(f.Lang)}, []string{"Types", facetLine(f.Type)})
	}
}

func (p *Printer) printWords(label string, list []search.WeightedWord) {
	var words []string
	for _, w := range list {
		words = append(words, w.Word)
	}
	if len(words) > 0 {
		p.Printf("%s: %s\n", label, strings.Join(words, ", "))
	}
}

func hitDetails(hit search.Hit) string {
	parts := []string{fmt.Sprintf("score %.4g", hit.Score)}
	switch {
	case hit.Published != "":
		parts = append(parts, hit.Published)
	case !hit.Date.IsZero() && !hit.DateIsFetchTime:
		parts = append(parts, hit.Date.Format(time.DateOnly))
	}
	if hit.Similar > 0 {
		parts = append(parts, Number(hit.Similar)+" similar")
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

func (p *Printer) printExplanation(indent string, parts []search.ScorePart) {
	var rows [][]string
	for _, part := range parts {
		row := []string{fmt.Sprintf("%s%8.4f", indent, part.Score), part.Field, part.Term, ""}
		if part.Freq > 0 {
			row[3] = fmt.Sprintf("%d of %s here; in %s", part.Freq, Plural(part.Length, "word"), Plural(part.DocFreq, "document"))
		}
		rows = append(rows, row)
	}
	p.Table(rows...)
}

// resultCount says how many results there are, and which of them are shown.
func resultCount(r search.Request, result *search.Result) string {
	total := Plural(result.Total, "result")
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

// facetLine lists the commonest values of a facet on one line.
func facetLine(all []search.Count) string {
	const most = 8
	var parts []string
	for _, c := range all[:min(len(all), most)] {
		parts = append(parts, fmt.Sprintf("%s (%s)", c.Value, Number(c.Count)))
	}
	if len(all) > most {
		parts = append(parts, "…")
	}
	return strings.Join(parts, ", ")
}
