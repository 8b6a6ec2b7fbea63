package quality

import (
	"slices"
	"strings"
	"sync"
)

// fingerprint returns the SimHash of the main text.
func (r *reading) fingerprint() [2]uint64 {
	r.hasher.Reset()
	for i, t := range r.tokens {
		if t.flags&inNavigation != 0 {
			continue
		}
		if t.flags&afterBreak != 0 {
			r.hasher.Break()
		}
		if t.isNumber() || isMonth(r.tokens, i) {
			r.hasher.Number(t.hash)
		} else {
			r.hasher.Word(t.hash)
		}
	}
	return r.hasher.Sum(r.subject())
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

// subject hashes what the page says it is about, numbers aside: its first heading. Copies on other
// sites keep that and change the title. But where links make up much of the main text, they may be
// a menu that is not marked as one, and then the title counts too.
func (r *reading) subject() uint64 {
	heading := firstHeading(r.page)
	r.spareTokens = scan(r.spareTokens[:0], heading, 0, len(heading), 0)
	main := 0
	for part := range r.page.mainParts() {
		main += len(part)
	}
	if links := r.page.LinkText - (len(r.page.Text) - main); 2*links > main {
		r.spareTokens = append(r.spareTokens, r.title...)
	}
	var subject uint64
	for _, t := range r.spareTokens {
		if !t.isNumber() {
			subject = extend(subject, t.hash)
		}
	}
	return subject
}

// firstHeading returns the first heading that starts a line early in the main text. The others are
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
