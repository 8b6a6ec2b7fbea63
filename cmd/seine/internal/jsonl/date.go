package jsonl

import (
	"fmt"
	"strconv"
	"time"
)

// dateLayouts leaves out forms such as 01/02/2024, which is one day in America and another in Europe.
var dateLayouts = []string{
	time.RFC3339, "2006-1-2", "2006-01-02T15:04:05", "2006-01-02T15:04", "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05Z0700",
	"2006-1-2 15:04:05", "2006-1-2 15:04", "2006-01-02 15:04:05Z07:00", "2006-01-02 15:04:05Z07", "2006-01-02 15:04:05 -0700",
	"2006-01-02 15:04:05 UTC", "2006-01", "2006", "20060102", "20060102150405", "2006/1/2", "2006/1/2 15:04:05", "2006.1.2",
	"Mon, 2 Jan 2006 15:04:05 GMT", "Mon, 2 Jan 2006 15:04:05 -0700",
	"2 Jan 2006", "2 January 2006", "2-Jan-2006", "Jan 2, 2006", "January 2, 2006",
}

// parseDate reads a date that can mean only one thing. It keeps its zone, and with none it is in UTC.
func parseDate(s string) (time.Time, error) {
	if s == "" {
		return time.Time{}, nil
	}
	for _, layout := range dateLayouts {
		if t, err := time.Parse(layout, s); err == nil {
			return t, nil
		}
	}
	// Unix times from 1973 to 2286 show by their size whether they count seconds or milliseconds.
	switch n, _ := strconv.ParseFloat(s, 64); {
	case n >= 1e8 && n < 1e10:
		return time.Unix(int64(n), 0).UTC(), nil
	case n >= 1e11 && n < 1e13:
		return time.UnixMilli(int64(n)).UTC(), nil
	}
	return time.Time{}, fmt.Errorf("the date %.40q is unclear; write it as 2024-12-31 or 2024-12-31T23:59:00Z", s)
}

// parseDay returns the day of a date in its own zone, as in 2006-01-02, or "" for no date.
func parseDay(s string) (string, error) {
	t, err := parseDate(s)
	switch {
	case err != nil || t.IsZero():
		return "", err
	case s == t.Format("2006") || s == t.Format("2006-01"):
		return "", fmt.Errorf(`the date %q names no day; write it as 2024-12-31, or give it as "date"`, s)
	}
	return t.Format(time.DateOnly), nil
}
