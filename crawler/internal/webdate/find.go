package webdate

import (
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// firstYear is the earliest that a day found in text may have. An earlier one is history, and not the date of a web page.
const firstYear = 1990

// months has the names of each month in the languages of Europe and a few others, in the forms that dates use.
var months = [12]string{
	"january januar januari jänner janvier janeiro enero gennaio stycznia styczeń ledna ocak января январь січня tammikuuta",
	"february februar februari février fevereiro febrero febbraio lutego luty února şubat февраля февраль лютого helmikuuta",
	"march märz maerz mrz mars marts maart marzo março maret marca marzec března mart марта березня maaliskuuta",
	"april avril abril aprile kwietnia kwiecień dubna nisan апреля апрель квітня huhtikuuta",
	"may mai maio mayo maggio maja mei května mayıs мая май травня toukokuuta",
	"june juni juin junio junho giugno czerwca czerwiec června haziran июня июнь червня kesäkuuta",
	"july juli juillet julio julho luglio lipca lipiec července temmuz июля июль липня heinäkuuta",
	"august augustus augusti août aout agosto agustus sierpnia sierpień srpna ağustos августа серпня elokuuta",
	"september septembre septiembre setembro settembre września wrzesień září eylül сентября сентябрь вересня syyskuuta",
	"october oktober octobre octubre outubro ottobre października październik října ekim октября октябрь жовтня lokakuuta",
	"november novembre noviembre novembro listopada listopadu kasım ноября ноябрь листопада marraskuuta",
	"december dezember desember décembre diciembre dezembro dicembre grudnia grudzień prosince aralık декабря декабрь грудня joulukuuta",
}

// monthOf returns the first month that a word names or abbreviates, or 0.
func monthOf(word string) int {
	if utf8.RuneCountInString(word) < 3 {
		return 0
	}
	word = strings.ToLower(word)
	for i, names := range months {
		for name := range strings.FieldsSeq(names) {
			if strings.HasPrefix(name, word) {
				return i + 1
			}
		}
	}
	return 0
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
