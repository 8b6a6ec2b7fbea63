// Package webdate reads dates as pages, headers, sitemaps and feeds write them.
package webdate

import (
	"strings"
	"time"
)

var (
	numericLayouts = []string{
		time.RFC3339, time.DateOnly, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05",
		"2006-01-02T15:04", "2006-01-02 15:04:05Z07:00", "2006-01-02 15:04:05 -0700", "2006-01-02 15:04:05 MST",
		time.DateTime, "2006-01-02 15:04", "2006-1-2", "2006/1/2", "2006.1.2", "20060102", "20060102150405", "2006-01", "2006",
	}
	wordedLayouts = []string{
		"2 Jan 2006 15:04:05 MST", "2 Jan 2006 15:04:05 -0700", "2 Jan 2006 15:04:05 -07:00", "2 Jan 2006 15:04:05",
		"2 Jan 2006 15:04 MST", "2 Jan 2006 15:04 -0700", "2 Jan 06 15:04:05 MST", "2 Jan 06 15:04:05 -0700",
		"2 Jan 06 15:04:05", "2-Jan-06 15:04:05 MST", time.ANSIC, "2 Jan 2006", "2 January 2006", "January 2, 2006", "Jan 2, 2006",
	}
	// The zones that RFC 822 names, in hours from UTC.
	zones = map[string]int{"EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8}
)

const longestDate = 64

// Parse returns the time in UTC, or the zero time if s is no date. A time with no known zone is taken to be in UTC.
// Dates up to the start of 1970 are what programs write when they have none, and also give the zero time.
func Parse(s string) time.Time {
	if s = strings.TrimSpace(s); s == "" || len(s) > longestDate {
		return time.Time{}
	}
	layouts := wordedLayouts
	if len(s) >= 4 && strings.Trim(s[:4], "0123456789") == "" {
		layouts = numericLayouts
	} else if weekday, rest, found := strings.Cut(s, ","); found && !strings.Contains(weekday, " ") {
		s = strings.TrimSpace(rest)
	}
	for _, layout := range layouts {
		t, err := time.ParseInLocation(layout, s, time.UTC)
		if err != nil {
			continue
		}
		if t.Unix() < 24*60*60 {
			break
		}
		zone, _ := t.Zone()
		return t.Add(-time.Duration(zones[zone]) * time.Hour).UTC()
	}
	return time.Time{}
}
