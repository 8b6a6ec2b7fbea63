package pagemeta

import (
	"cmp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/seine-search/seine/crawler/internal/outline"
)

const (
	// maxHeadline is the length of the longest text that is taken for a headline.
	maxHeadline = 400
	// maxHeadings is how many headings are compared with the titles. After them only an h1 is.
	maxHeadings = 100
)

// FindHeadline returns the element that shows the page's headline, or 0. It is the heading that agrees best with the titles
// that the page declares, which usually add the site's name.
func (d *Declared) FindHeadline(o *outline.Outline, title string) (best int) {
	d.mergeNodes()
	titles := [...]string{fold(title), fold(d.meta.headline), fold(d.linked.headline), fold(d.withoutSiteName(title))}
	site := fold(d.siteName)
	var bestScore float64
	for i, seen := 1, 0; i < len(o.Elements); i++ {
		e := &o.Elements[i]
		level := e.HeadingLevel()
		if e.Len() < 2 || e.Len() > maxHeadline || level == 0 && e.Hints&outline.Title == 0 {
			continue
		}
		seen++
		if level != 1 && (seen > maxHeadings || bestScore >= 0.9 && o.Elements[best].HeadingLevel() == 1) || seen > 10*maxHeadings {
			continue
		}
		text, score := fold(o.TextOf(e.Span)), 0.0
		if text == "" || text == site {
			continue
		}
		for _, title := range titles {
			score = max(score, agreement(text, title))
		}
		switch level {
		case 1:
			score += 0.45
		case 2:
			score += 0.1
		case 0:
			score -= 0.1
		}
		if score < 0.4 {
			continue
		}
		around := o.Elements[i].Inherited
		if around&(outline.Main|outline.Article) != 0 {
			score += 0.15
			if level == 1 {
				score += 0.35
			}
		} else if around&(outline.Header|outline.Navigation|outline.Footer|outline.Sidebar|outline.Overlay) != 0 {
			score -= 0.2
		}
		if around&outline.Hidden != 0 {
			score -= 0.2
		}
		if len(o.Text)-e.End < min(len(o.Text)/10, maxHeadline) { // nothing follows it
			score -= 0.3
		}
		if outline.Exceeds(o.Links, e.Span, e.Len()/2) {
			score -= 0.15
			if linksHome(o, i) {
				continue
			}
		}
		if score > bestScore {
			best, bestScore = i, score
		}
	}
	return best
}

// headline returns the text of the headline's element, or else a declared title without the site's name.
func (d *Declared) headline(p *Page) string {
	declared := d.withoutSiteName(cmp.Or(d.linked.headline, d.meta.headline, p.Title))
	if p.Headline == 0 {
		return declared
	}
	// A heading may also hold a kicker or a subtitle, in an element of its own.
	heading := &p.Elements[p.Headline]
	for _, part := range p.Elements[p.Headline+1 : heading.After] {
		if part.Len() == heading.Len() || part.Len() == 0 || p.Elements[part.Parent].Len() != heading.Len() {
			continue
		}
		if part.Tag != "span" && part.Tag != "small" && part.Tag != "div" && part.Tag != "strong" {
			continue
		}
		rest := outline.Span{Start: part.End, End: heading.End}
		if part.Start != heading.Start {
			rest = outline.Span{Start: heading.Start, End: part.Start}
		}
		for _, s := range [...]outline.Span{part.Span, rest} {
			if text := p.TextOf(s); s.Len()*2 > heading.Len() && fold(text) == fold(declared) {
				return text
			}
		}
	}
	return p.TextOf(heading.Span)
}

// linksHome reports whether a heading is a link to the root of a site, as a site's name is.
func linksHome(o *outline.Outline, heading int) bool {
	for _, i := range [...]int{heading + 1, int(o.Elements[heading].Parent)} {
		if i < len(o.Elements) && o.Elements[i].Tag == "a" {
			_, href, isAbsolute := strings.Cut(o.Elements[i].Value, "//")
			return o.Elements[i].Value == "/" || isAbsolute && !strings.ContainsAny(strings.TrimSuffix(href, "/"), "/?") || o.Elements[i].Hints&outline.Title == 0 && o.Elements[i].Inherited&(outline.Header|outline.Article|outline.Main) == outline.Header
		}
	}
	return false
}

// withoutSiteName cuts a title at its separators, and returns the longest part that is not the site's name.
func (d *Declared) withoutSiteName(title string) string {
	for _, separator := range [...]string{" | ", " :: ", " » ", " « ", " • ", " · ", " — ", " – ", " - ", "｜", "|", " : ", " > ", " < ", "_", "-"} {
		parts := strings.Split(title, separator)
		// Chinese titles have no spaces around their separators, which elsewhere would be parts of words.
		if last, _ := utf8.DecodeLastRuneInString(parts[0]); len(parts) == 1 || len(separator) == 1 && last < '\u3000' {
			continue
		}
		longest := ""
		for i, part := range parts {
			// A site's name usually comes last.
			if fold(part) != fold(d.siteName) && (longest == "" || i < len(parts)-1 && len(part) > len(longest) || len(part) > 2*len(longest)) {
				longest = part
			}
		}
		return cmp.Or(longest, title)
	}
	return title
}

// agreement is 1 for equal texts, and less for one that is only a part of the other.
func agreement(heading, title string) float64 {
	switch {
	case title == "":
		return 0
	case strings.HasPrefix(title, heading):
		return 0.3 + 0.7*float64(len(heading))/float64(len(title))
	case strings.Contains(title, heading):
		return 0.1 + 0.9*float64(len(heading))/float64(len(title))
	case strings.Contains(heading, title):
		return 0.1 + 0.8*float64(len(title))/float64(len(heading))
	}
	return 0
}

// fold keeps only the letters and digits of a text, in lower case.
func fold(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, text)
}
