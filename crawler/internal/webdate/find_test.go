package webdate

import (
	"testing"
	"time"
)

func formatDay(day time.Time) string {
	if day.IsZero() {
		return ""
	}
	return day.Format(time.DateOnly)
}

func TestFind(t *testing.T) {
	for text, want := range map[string]string{
		"2021-03-04T23:30:00-05:00":      "2021-03-04",
		"Posted on March 4th, 2021 by A": "2021-03-04",
		"Do., 4. März 2021, 10:15 Uhr":   "2021-03-04",
		"4 de marzo de 2021":             "2021-03-04",
		"1er juillet 2021":               "2021-07-01",
		"4 марта 2021":                   "2021-03-04",
		"10:15 04.03.21":                 "2021-03-04",
		"04/03/2021":                     "2021-03-04",
		"03/24/2021":                     "2021-03-24",
		"입력 2021. 3. 4. 오후 3:10":         "2021-03-04",
		"2021년 3월 4일":                    "2021-03-04",
		"发布于2021年03月04日":                 "2021-03-04",
		"version 3.11.2":                 "",
		"31.02.2021":                     "",
		"4 July 1776":                    "",
		"March 2021":                     "",
		"call 02-123-4567":               "",
		"12 markets 2021":                "",
	} {
		if day, _ := Find(text, false); formatDay(day) != want {
			t.Errorf("%q: got %q, want %q", text, formatDay(day), want)
		}
	}
}

func TestFindInPath(t *testing.T) {
	for path, want := range map[string]string{
		"/2021/03/04/tides": "2021-03-04", "/news/2021-03/04/c_1.htm": "2021-03-04", "/a/20210304-tides": "2021-03-04",
		"/2021/03/tides": "", "/item/12345678": "", "/2021/43/10": "",
	} {
		if got := formatDay(FindInPath(path)); got != want {
			t.Errorf("%q: got %q, want %q", path, got, want)
		}
	}
}

func FuzzFind(f *testing.F) {
	f.Add("Posted 4th of March, 2021 and 2021년 3월 4일")
	f.Fuzz(func(t *testing.T, text string) {
		FindInPath(text)
		if day, offset := Find(text, true); !day.IsZero() && (day.Year() < firstYear || offset < 0 || offset >= len(text)) {
			t.Fatalf("got %v at %d", day, offset)
		}
	})
}
