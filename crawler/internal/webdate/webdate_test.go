package webdate

import (
	"testing"
	"time"
)

func TestParse(t *testing.T) {
	const none = "0001-01-01 00:00:00"
	for text, want := range map[string]string{
		" 2004-12-23T18:00:15.5+01:00\n": "2004-12-23 17:00:15",
		"2004-12-23T18:00Z":              "2004-12-23 18:00:00",
		"2004-12":                        "2004-12-01 00:00:00",
		"Thu, 05 Jan 2017 12:34:50 GMT":  "2017-01-05 12:34:50",
		"Thu, 5 Jan 2017 12:34:50 PST":   "2017-01-05 20:34:50",
		"05 Jan 17 13:34:54 +0100":       "2017-01-05 12:34:54",
		"Sunday, 06-Nov-94 08:49:37 GMT": "1994-11-06 08:49:37",
		"Sun Nov  6 08:49:37 1994":       "1994-11-06 08:49:37",
		"March 3, 2020":                  "2020-03-03 00:00:00",
		"Thu, 01 Jan 1970 00:00:01 GMT":  none,
		"2004-13-45":                     none,
		"yesterday":                      none,
	} {
		if got := Parse(text).Format(time.DateTime); got != want {
			t.Errorf("Parse(%q) = %s, want %s", text, got, want)
		}
	}
}
