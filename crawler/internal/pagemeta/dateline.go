package pagemeta

import (
	"strings"
	"time"

	"github.com/seine-search/seine/crawler/internal/outline"
	"github.com/seine-search/seine/crawler/internal/webdate"
)

// sighting is a date that a page shows, and how likely it is to be the page's own.
type sighting struct {
	Date
	score    float64 // its nearness, with a bonus if it is marked
	isChange bool
	marked   bool // as a date of publication or change, by its tag, its class or the words before it
}

// findDates returns the likeliest dates of publication and of change among those near the headline and the main text.
func (p *Page) findDates() (published, changed sighting) {
	for i, nearness := range p.near(outline.Date) {
		found, best := p.readDate(i, nearness), &published
		if found.isChange {
			best = &changed
		}
		if !found.Day.IsZero() && found.score > best.score && !p.isAside(i) && !p.isClock(i, found.Date) {
			*best = found
		}
	}
	if published.Day.IsZero() && changed.Day.IsZero() {
		published = p.readBelowHeadline()
	}
	return published, changed
}

// findDay returns the first date in a text and where it starts, or the zero time if there is none or it is not plausible.
func (p *Page) findDay(text string) (day time.Time, offset int) {
	day, offset = webdate.Find(text, p.writesMonthFirst())
	return p.plausible(day), offset
}

// readBelowHeadline reads the line after the headline, which need not have an element of its own.
func (p *Page) readBelowHeadline() sighting {
	end, next := p.Elements[p.Headline].End, int(p.Elements[p.Headline].After)
	if end == len(p.Text) || next < len(p.Elements) && p.Elements[next].Tag == "table" {
		return sighting{}
	}
	line, _, _ := strings.Cut(p.Text[end+1:], "\n")
	if len(line) > maxDateline || isSentence(line) {
		return sighting{}
	}
	day, offset := p.findDay(line)
	if day.IsZero() {
		return sighting{}
	}
	return sighting{Date: dateOf(day), score: sureScore, marked: namesPublication(line[:offset])}
}

// readDate returns the date that an element shows, if it is placed like a byline.
func (p *Page) readDate(i int, nearness float64) sighting {
	const markedBonus, attributeBonus = 0.5, 0.1
	e := &p.Elements[i]
	if i == p.Headline || p.wrapsTable(i) || e.Len() == 0 && (e.Value == "" || e.Tag == "a") {
		return sighting{}
	}
	found := sighting{score: nearness, marked: e.Hints&outline.Date != 0 || e.Tag == "time"}
	if nearness == 0 && !outline.Intersects(p.Main, p.Elements[e.Parent].Span) {
		return sighting{}
	}
	start := e.Start
	if found.marked && e.Tag != "a" {
		found.Date = p.parseDate(e.Value)
	}
	if !found.Day.IsZero() {
		found.score += attributeBonus
	} else {
		line := p.dateline(i)
		text := p.TextOf(line)
		if !hasNumbers(text) || !found.marked && isSentence(p.linesAround(line)) {
			return sighting{}
		}
		day, offset := p.findDay(text)
		if day.IsZero() {
			return sighting{}
		}
		found.Date, start = dateOf(day), line.Start+offset
		found.score -= float64(line.Len()) / (4 * maxDateline)
	}
	label := p.lineBefore(start)
	labelledChange := namesChange(label)
	isLabelled := labelledChange || namesPublication(label)
	if !isLabelled && (p.isData(i) || p.Elements[i].Inherited&outline.Code != 0) {
		return sighting{}
	}
	found.isChange = labelledChange || !isLabelled && e.Hints&outline.Modified != 0 && !strings.Contains(e.Class, "published")
	found.marked = found.marked || isLabelled
	if found.marked {
		found.score += markedBonus
	}
	return found
}

// wrapsTable reports whether an element is a table, or starts with one.
func (p *Page) wrapsTable(i int) bool {
	for j := i; j < int(p.Elements[i].After) && p.Elements[j].Start <= p.Elements[i].Start; j++ {
		if p.Elements[j].Tag == "tr" {
			return j != i
		}
	}
	return false
}

// isData reports whether an element is in a row of a table with three cells or more, or with a heading of its own.
func (p *Page) isData(i int) bool {
	for ; i != 0 && p.Elements[i].Len() <= 2*maxDateline; i = int(p.Elements[i].Parent) {
		if p.Elements[i].Tag != "tr" {
			continue
		}
		cells := 0
		for cell := i + 1; cell < int(p.Elements[i].After); cell = int(p.Elements[cell].After) {
			if cells++; cells >= 3 || p.Elements[cell].Tag == "th" {
				return true
			}
		}
	}
	return false
}

// dateline returns the part of an element in which to look for a date: all of a short one, a first line that is short and
// has no element of its own, or else the few words with which a report names its place and day.
func (p *Page) dateline(i int) outline.Span {
	const placeAndDay = 48
	e := &p.Elements[i]
	if e.Len() <= maxDateline {
		return e.Span
	}
	first, _, isShort := strings.Cut(p.Text[e.Start:e.Start+maxDateline], "\n")
	switch {
	case i+1 < int(e.After) && p.Elements[i+1].Start == e.Start && p.Elements[i+1].Len() >= len(first):
		return outline.Span{}
	case isShort:
		return outline.Span{Start: e.Start, End: e.Start + len(first)}
	}
	return outline.Span{Start: e.Start, End: e.Start + max(0, strings.LastIndexAny(first[:placeAndDay], ":–—-)("))}
}

// linesAround widens a span to the whole of its lines, if they are short.
func (p *Page) linesAround(s outline.Span) string {
	start, end := max(0, s.Start-maxDateline), min(len(p.Text), s.End+maxDateline)
	start += strings.LastIndexByte(p.Text[start:s.Start], '\n') + 1
	if length := strings.IndexByte(p.Text[s.End:end], '\n'); length >= 0 && start+maxDateline >= s.End+length {
		return p.Text[start : s.End+length]
	}
	return p.TextOf(s)
}

// namesPublication recognises the label of the day on which a page was published.
func namesPublication(label string) bool {
	return containsAny(strings.ToLower(label), "published", "posted", "veröffentlicht", "erschienen", "erstellt", "publié", "publicad", "opublikow",
		"입력", "작성일", "게시일", "승인", "发布", "发表", "發布", "發表", "时间：", "日期：", "投稿", "公開")
}

// isSentence tells a short paragraph that mentions a day from a byline.
func isSentence(text string) bool {
	const shortest = 48
	return len(text) >= shortest && (strings.HasSuffix(text, ".") || strings.HasSuffix(text, "。")) && !strings.HasSuffix(text, "m.")
}

// isClock recognises the date in a site's header or footer, which is today's or the site's own.
func (p *Page) isClock(i int, date Date) bool {
	around, below := p.Elements[i].Inherited, -1
	if p.Headline != 0 {
		below = p.Elements[i].Start - p.Elements[p.Headline].Start
	}
	if around&(outline.Article|outline.Main) != 0 || 0 <= below && below < reachAfter {
		return false
	}
	isToday := p.Served.Sub(date.Day.Add(12*time.Hour)).Abs() < 26*time.Hour
	return around&outline.Footer != 0 || below < 0 && (isToday || around&outline.Header != 0)
}

// lineBefore returns the few words that come before an offset on its line, or on a line of their own that ends in a colon.
func (p *Page) lineBefore(offset int) string {
	const words = 32
	before := strings.TrimSuffix(p.Text[max(0, offset-words):offset], ":\n")
	return before[strings.LastIndexByte(before, '\n')+1:]
}

// namesChange recognises the label of the day on which a page was changed.
func namesChange(label string) bool {
	return containsAny(strings.ToLower(label), "updated", "update:", "modified", "edited", "revised", "aktualis", "geändert", "änderung", "bearbeitet",
		"stand:", "mis à jour", "modifi", "actualiz", "aktualiz", "수정", "편집되", "更新", "修改", "修订", "编辑于")
}

// findLastChange reads the note at the foot of a wiki's or a manual's page.
func (p *Page) findLastChange() Date {
	const footerLength = 1500
	for line := range strings.Lines(p.Text[max(0, len(p.Text)-footerLength):]) {
		if len(line) <= maxDateline && hasNumbers(line) && namesChange(line) {
			if day, _ := p.findDay(line); !day.IsZero() {
				return dateOf(day)
			}
		}
	}
	return Date{}
}

// hasNumbers reports whether a text has the five digits that the shortest date has.
func hasNumbers(text string) bool {
	digits := 0
	for i := range len(text) {
		if text[i]-'0' <= 9 {
			digits++
		}
	}
	return digits >= len("12006")
}
