package console

import (
	"cmp"
	"fmt"
	"html/template"
	"maps"
	"math"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/dustin/go-humanize"

	"github.com/seine-search/seine/internal/format/weburl"
)

const dateLayout = "2 Jan 2006"

// formatters are the templates' functions. None returns markup, so all that they give is escaped.
func formatters() template.FuncMap {
	return template.FuncMap{
		"number": number, "plural": plural, "rate": rate, "percent": percent, "seconds": seconds,
		"bytes":     func(n any) string { return humanize.Bytes(uint64(toFloat(n))) },
		"ago":       humanize.Time,
		"date":      func(t time.Time) string { return t.UTC().Format(dateLayout) },
		"day":       day,
		"timestamp": func(t time.Time) string { return t.UTC().Format(time.DateTime) + " UTC" },
		"interval":  func(perDay float64) string { return seconds(24 * 60 * 60 / perDay) },
		"sentence":  sentence, "readable": readable, "isWeb": isWeb,
		"hostOf": func(u string) string { return weburl.Trusted(u).Host() },
		"spans":  spans, "shares": shares, "tone": tone, "failures": failures, "classes": responseClasses,
		"hasRules": func(robots string) bool { return strings.Contains(strings.TrimSpace(robots), "\n") },
		"list":     func(items ...string) []string { return items },
	}
}

// day shows a day such as 2006-01-02 as the function "date" shows a time.
func day(text string) string {
	t, err := time.Parse(time.DateOnly, text)
	if err != nil {
		return text
	}
	return t.Format(dateLayout)
}

// toFloat takes a number of any type, since a template function cannot be generic.
func toFloat(n any) float64 { return reflect.ValueOf(n).Convert(reflect.TypeFor[float64]()).Float() }

func number(n any) string { return humanize.Comma(int64(toFloat(n))) }

func plural(n any, noun string) string {
	if toFloat(n) == 1 {
		return "1 " + noun
	}
	return number(n) + " " + noun + "s"
}

// rate gives a decimal only where it matters.
func rate(x float64) string {
	if x >= 10 {
		return number(math.Round(x))
	}
	return humanize.Ftoa(math.Round(10*x) / 10)
}

// percent never rounds a shortfall up to 100.
func percent(share float64) string {
	if share >= 1 {
		return "100%"
	}
	return fmt.Sprintf("%.1f%%", min(100*share, 99.9))
}

func seconds(s float64) string {
	switch {
	case s > 0 && s < 1:
		return rate(1000*s) + " ms"
	case s < 120:
		return rate(s) + " s"
	case s < 2*60*60:
		return rate(s/60) + " min"
	case s < 48*60*60:
		return rate(s/60/60) + " h"
	}
	return rate(s/24/60/60) + " days"
}

// sentence capitalizes a message that was written for a terminal.
func sentence(message string) string {
	first, _, _ := strings.Cut(message, " ")
	if first == "" || strings.ContainsFunc(strings.TrimSuffix(first, ":"), func(r rune) bool { return r != '-' && !unicode.IsLower(r) || r > unicode.MaxASCII }) {
		return message // it starts with a name, such as robots.txt
	}
	return strings.ToUpper(message[:1]) + message[1:]
}

// isWeb is false for the URLs of imported documents that a browser should not be sent to.
func isWeb(u string) bool { return strings.HasPrefix(u, "http://") || strings.HasPrefix(u, "https://") }

// readable undoes a URL's escapes, unless that would show something invisible or misleading.
func readable(u string) string {
	plain, err := url.PathUnescape(u)
	if err != nil || strings.ContainsFunc(plain, func(r rune) bool { return !unicode.IsPrint(r) || r == unicode.ReplacementChar }) {
		return u
	}
	return plain
}

// tone returns the CSS class that colours a URL's state.
func tone(state string) string {
	switch state {
	case "indexed":
		return "good"
	case "queued", "fetched":
		return "busy"
	case "duplicate", "folded", "mirror":
		return "copy"
	case "failed", "gone", "unreachable":
		return "bad"
	case "spam", "harmful", "off-topic", "blocked", "trap", "soft-404", "script-only":
		return "warn"
	}
	return "plain"
}

// share is one part of a whole, placed on a bar that is 100 long.
type share struct {
	Name         string
	Count        int64
	Start, Width float64
}

// shares lays counts along a bar, the largest first.
func shares(counts map[string]int64) (parts []share) {
	var total, start float64
	for _, n := range counts {
		total += float64(n)
	}
	for _, name := range slices.SortedFunc(maps.Keys(counts), func(a, b string) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a, b))
	}) {
		width := 100 * float64(counts[name]) / total
		parts, start = append(parts, share{name, counts[name], start, width}), start+width
	}
	return parts
}
