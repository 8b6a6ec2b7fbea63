package pagemeta

import (
	"cmp"
	"strings"
	"time"

	"github.com/seine-search/seine/crawler/internal/webdate"
)

// Date is when a page was published, or else when it was last changed.
type Date struct {
	Day     time.Time // as the page states it, in its own zone; held as midnight in UTC
	Instant time.Time // the same as Day, unless the page gives the time
	isLocal bool      // the page gave a zone other than UTC
}

func dateOf(day time.Time) Date { return Date{Day: day, Instant: day} }

const (
	// maxDateline is the length of the longest line that is read for a date. Longer ones are prose.
	maxDateline = 160
	// clockSlack is how near to the response a time of change must be to count as the server's clock.
	clockSlack = time.Minute
	// The scores from which a date in the text is believed at all, and against other sources.
	leastScore, sureScore = 0.4, 0.9
)

// date prefers the day that the byline shows to one that the markup declares. The markup's is often in UTC, or is that of
// a draft or of a move to another system.
func (d *Declared) date(p *Page) Date {
	declared := cmp.Or(p.parseDate(d.linked.published), p.parseDate(d.meta.published))
	published, changed := p.findDates()
	inPath := p.plausible(webdate.FindInPath(p.Path))
	if !declared.Day.IsZero() {
		return reconcile(declared, cmp.Or(published, changed), inPath)
	}
	if published.score >= sureScore || published.score >= leastScore && inPath.IsZero() {
		return published.Date
	}
	if date := cmp.Or(dateOf(inPath), changed.Date, p.findLastChange()); date != (Date{}) {
		return date
	}
	// A change that only the markup knows of may be to the template. It orders pages, but is not the page's day.
	for _, modified := range [...]string{d.linked.modified, d.meta.modified} {
		if date := p.parseDate(modified); date != (Date{}) && p.Served.Sub(date.Instant).Abs() > clockSlack {
			return Date{Instant: date.Instant}
		}
	}
	return Date{}
}

// reconcile chooses between a declared date and a shown one. If they differ and neither is sure, the page has no day.
func reconcile(declared Date, shown sighting, inPath time.Time) Date {
	apart := shown.Day.Sub(declared.Day).Abs()
	switch {
	case shown.score < leastScore || apart == 0 || isTransposed(shown.Day, declared.Day):
	case apart <= 24*time.Hour:
		if !shown.isChange && !declared.isLocal && !declared.Day.Equal(inPath) {
			return Date{Day: shown.Day, Instant: declared.Instant}
		}
	case shown.marked && shown.score >= sureScore:
		return shown.Date
	case !shown.isChange && !declared.Day.Equal(inPath):
		return Date{}
	}
	return declared
}

// isTransposed reports whether two days differ only in which number is the month.
func isTransposed(a, b time.Time) bool {
	return a.Year() == b.Year() && a.Day() == int(b.Month()) && b.Day() == int(a.Month())
}

// parseDate reads a date that is meant for machines.
func (p *Page) parseDate(s string) Date {
	if s == "" || len(s) > maxDateline {
		return Date{}
	}
	instant := webdate.Parse(s)
	day, _ := webdate.Find(s, p.writesMonthFirst())
	if day.IsZero() && len(s) >= len("20060102") && !instant.IsZero() {
		day = instant.Truncate(24 * time.Hour)
	}
	if day = p.plausible(day); day.IsZero() {
		return Date{}
	}
	offset := len(s) - len("+00:00")
	isLocal := offset > len(time.DateOnly) && strings.ContainsAny(s[offset:offset+2], "+-") && !strings.HasSuffix(s, "00:00") && !strings.HasSuffix(s, "0000")
	return Date{Day: day, Instant: cmp.Or(instant, day), isLocal: isLocal}
}

// plausible returns the zero time for a day that has not come yet anywhere.
func (p *Page) plausible(day time.Time) time.Time {
	if !p.Served.IsZero() && day.After(p.Served.Add(24*time.Hour)) {
		return time.Time{}
	}
	return day
}

func (p *Page) writesMonthFirst() bool {
	return strings.EqualFold(p.Lang, "en") || strings.EqualFold(p.Lang, "en-US")
}

func containsAny(text string, words ...string) bool {
	for _, word := range words {
		if strings.Contains(text, word) {
			return true
		}
	}
	return false
}
