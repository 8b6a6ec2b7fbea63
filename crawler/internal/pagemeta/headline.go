package pagemeta

import (
	"strings"
	"unicode"

	"github.com/seine-search/seine/crawler/internal/outline"
)

// maxHeadline is the length of the longest text that is taken for a headline.
const maxHeadline = 400

// FindHeadline returns the element that shows the page's headline, or 0. It is the heading that agrees best with the titles
// that the page declares, which usually add the site's name.
func (d *Declared) FindHeadline(o *outline.Outline, title string) (best int) {
	titles := [...]string{fold(title), fold(d.meta.headline)}
	site := fold(d.siteName)
	var bestScore float64
	for i := 1; i < len(o.Elements); i++ {
		e := &o.Elements[i]
		level := e.HeadingLevel()
		if e.Len() < 2 || e.Len() > maxHeadline || level == 0 && e.Hints&outline.Title == 0 {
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
		around := o.Inherited(i)
		if around&(outline.Main|outline.Article) != 0 {
			score += 0.15
		} else if around&(outline.Header|outline.Navigation|outline.Footer|outline.Sidebar|outline.Overlay) != 0 {
			score -= 0.2
		}
		if around&outline.Hidden != 0 {
			score -= 0.2
		}
		if outline.Overlap(o.Links, e.Span)*2 > e.Len() {
			score -= 0.15
		}
		if score > bestScore {
			best, bestScore = i, score
		}
	}
	return best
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
