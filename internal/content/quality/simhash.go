package quality

import (
	"slices"
	"strings"
	"sync"
	"unicode/utf8"
)

// simHash returns the SimHash of the judged text.
//
// If the judged text is mostly links, they may be a menu that is not marked as one. That menu would dominate the
// SimHash, and make all pages of the site look alike. So for such a page the title and a second SimHash, of its
// sentences alone, are mixed in.
func (sp *scannedPage) simHash() [2]uint64 {
	sp.hasher.Reset()
	sp.hashTokens(0, len(sp.tokens), true)
	mostlyLinks := sp.page.mostlyLinks()
	sum := sp.hasher.Sum(sp.subject(mostlyLinks))
	if !mostlyLinks || sum == [2]uint64{} {
		return sum
	}
	sp.hasher.Reset()
	from := 0
	for i, t := range sp.tokens {
		if i+1 < len(sp.tokens) && sp.tokens[i+1].flags&afterBreak == 0 {
			continue
		}
		if next, _ := utf8.DecodeRuneInString(sp.page.Text[t.end:]); next != '\n' && describe(next).class() == classStop {
			sp.hashTokens(from, i+1, false)
		}
		from = i + 1
	}
	return sp.hasher.Mix(sum)
}

// hashTokens passes some tokens to the hasher, skipping the navigation. If values is false, all numbers hash alike.
func (sp *scannedPage) hashTokens(from, to int, values bool) {
	for i := from; i < to; i++ {
		t := sp.tokens[i]
		if t.flags&inNavigation != 0 {
			continue
		}
		if t.flags&afterBreak != 0 {
			sp.hasher.Break()
		}
		switch {
		case !t.isNumber() && !isMonth(sp.tokens, i):
			sp.hasher.Word(t.hash)
		case values:
			sp.hasher.Number(t.hash)
		default:
			sp.hasher.Number(0)
		}
	}
}

// mostlyLinks reports whether links make up over half of the judged text, even if the navigation is all links.
func (p *Page) mostlyLinks() bool {
	judged := 0
	for part := range p.mainParts() {
		judged += len(part)
	}
	return 2*(p.LinkText-(len(p.Text)-judged)) > judged
}

var months = sync.OnceValue(func() (hashes []uint64) {
	const names = "january february march april may june july august september october november december " +
		"jan feb mar apr jun jul aug sep sept oct nov dec"
	for _, t := range scan(nil, names, 0, len(names), 0) {
		hashes = append(hashes, t.hash)
	}
	return hashes
})

// isMonth finds the English month of a date, which changes as its numbers do.
func isMonth(tokens []token, i int) bool {
	return i+1 < len(tokens) && tokens[i+1].flags&hasDigit != 0 && slices.Contains(months(), tokens[i].hash)
}

// subject hashes what the page says it is about, which is its first heading without numbers. Copies on other
// sites keep the heading and change the title.
func (sp *scannedPage) subject(withTitle bool) uint64 {
	heading := firstHeading(sp.page)
	sp.scratchTokens = scan(sp.scratchTokens[:0], heading, 0, len(heading), 0)
	if withTitle {
		sp.scratchTokens = append(sp.scratchTokens, sp.title...)
	}
	var subject uint64
	for _, t := range sp.scratchTokens {
		if !t.isNumber() {
			subject = extend(subject, t.hash)
		}
	}
	return subject
}

// firstHeading returns the first heading that starts a line early in the judged text. The others are
// the site's name and the titles of its menus.
func firstHeading(p *Page) string {
	headings := clip(p.Headings, maxTitle)
	for tries := 0; tries < 8 && headings != ""; tries++ {
		var heading string
		if heading, headings, _ = strings.Cut(headings, "\n"); startsEarlyLine(p, heading) {
			return heading
		}
	}
	return ""
}

func startsEarlyLine(p *Page, start string) bool {
	left := 16 << 10
	for part := range p.mainParts() {
		part = clip(part, left)
		left -= len(part)
		for ; part != ""; _, part, _ = strings.Cut(part, "\n") {
			if strings.HasPrefix(part, start) {
				return true
			}
		}
	}
	return false
}
