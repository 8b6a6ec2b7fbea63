package webdate

import (
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// firstYear is the earliest that a day found in text may have. An earlier one is history, and not the date of a web page.
const firstYear = 1990

// months has, for each month, the ways in which its name begins in the languages of Europe and a few others.
var months = [12]string{
	"jan jän enero ene. gennaio stycz janv ocak январ січ tammi",
	"feb fév fev lut şubat феврал лют helmi",
	"mar mär maerz mrz maart març март берез maalis",
	"apr avr abr kwie nisan апрел квіт huhti",
	"may mai mag maj mei мая май трав touko",
	"jun juin giu czerw haziran июн черв kesä",
	"jul juil lug lip temmuz июл лип heinä",
	"aug août aout ago agu sierp ağustos август серп elo",
	"sep set wrze eylül сентябр верес syys",
	"oct okt ott out paź ekim октябр жовт loka",
	"nov listopad kasım ноябр листопад marras",
	"dec dez déc dic des grud aralık декабр груд joulu",
}

// monthOf returns the month that a word names, or 0.
func monthOf(word string) (month int) {
	if n := utf8.RuneCountInString(word); n < 3 || n > 12 {
		return 0
	}
	word, longest := strings.ToLower(word)+".", 0
	for i, stems := range months {
		for stem := range strings.FieldsSeq(stems) {
			if len(stem) > longest && strings.HasPrefix(word, stem) {
				month, longest = i+1, len(stem)
			}
		}
	}
	return month
}

// token is a number or a word, and the punctuation that follows it.
type token struct {
	text, after string
	offset      int
	number      int // -1 for a word
}

// Find returns the first whole date in a text, as midnight in UTC, and where it starts. It returns the zero time if there is
// none. monthFirst says that 3/4/2020 is in March.
func Find(text string, monthFirst bool) (day time.Time, offset int) {
	var last [3]token
	for rest := text; rest != ""; {
		var t token
		if t, rest = nextToken(rest); t.text == "" {
			continue
		}
		t.offset = len(text) - len(rest) - len(t.after) - len(t.text)
		switch t.text {
		case "de", "of", "st", "nd", "rd", "th", "er", "年", "月", "년", "월":
			if last[2].number >= 0 && t.text[0] > '~' {
				last[2].after = "-"
			}
			continue
		}
		last = [3]token{last[1], last[2], t}
		if t.number >= 0 && last[0].text != "" {
			if day = readDate(last[0], last[1], last[2], monthFirst); !day.IsZero() {
				return day, last[0].offset
			}
		}
	}
	return time.Time{}, 0
}

func nextToken(s string) (t token, rest string) {
	end := 0
	for ; end < len(s) && '0' <= s[end] && s[end] <= '9'; end++ {
		t.number = min(t.number*10+int(s[end]-'0'), 1e6)
	}
	if end == 0 {
		t.number, end = -1, len(s)-len(strings.TrimLeftFunc(s, unicode.IsLetter))
	}
	rest = strings.TrimLeftFunc(s[end:], func(r rune) bool { return !unicode.IsLetter(r) && (r < '0' || r > '9') })
	t.text, t.after = s[:end], s[end:len(s)-len(rest)]
	return t, rest
}

func readDate(a, b, c token, monthFirst bool) time.Time {
	if len(a.after) > 2 || len(b.after) > 3 {
		return time.Time{}
	}
	switch separator := strings.TrimSpace(a.after); {
	case a.number < 0:
		if len(c.text) == 4 && b.number > 0 {
			return dayOf(c.number, monthOf(a.text), b.number)
		}
	case b.number < 0:
		if len(c.text) == 4 {
			return dayOf(c.number, monthOf(b.text), a.number)
		}
	case separator != strings.TrimSpace(b.after) || separator != "." && separator != "/" && separator != "-":
	case len(a.text) == 4:
		return dayOf(a.number, b.number, c.number)
	case len(c.text) == 4 || len(a.text) == 2 && len(b.text) == 2 && len(c.text) == 2 && separator != "-":
		year := c.number
		if len(c.text) == 2 {
			year += 2000
		}
		if b.number > 12 || monthFirst && separator != "." && a.number <= 12 {
			return dayOf(year, a.number, b.number)
		}
		return dayOf(year, b.number, a.number)
	}
	return time.Time{}
}

// dayOf returns the zero time for a day that does not exist.
func dayOf(year, month, day int) time.Time {
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if year < firstYear || year > 2100 || t.Day() != day || int(t.Month()) != month {
		return time.Time{}
	}
	return t
}

// FindInPath returns the day in the path of a URL, such as /2020/03/04/title or /news/20200304-title, or the zero time.
func FindInPath(path string) time.Time {
	var last [3]token
	for path != "" {
		var t token
		t, path = nextToken(path)
		last = [3]token{last[1], last[2], t}
		var day time.Time
		if len(t.text) == len("20060102") && t.number >= 0 {
			day, _ = time.Parse("20060102", t.text)
			day = dayOf(day.Year(), int(day.Month()), day.Day())
		} else if len(last[0].text) == 4 && len(last[1].text) <= 2 && len(t.text) == 2 && len(last[0].after) == 1 && len(last[1].after) == 1 {
			day = dayOf(last[0].number, last[1].number, t.number)
		}
		if !day.IsZero() {
			return day
		}
	}
	return time.Time{}
}
