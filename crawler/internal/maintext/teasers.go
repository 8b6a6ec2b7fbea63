package maintext

import "github.com/seine-search/seine/crawler/internal/outline"

// The shape of a teaser.
const (
	maxTeaserLines  = 8
	maxTeaserLength = 700
	minTeaserLink   = 20 // bytes of a link that is a title
)

// isTeaserList recognises a row of boxes that each have a link to another page and a few lines about it.
func (f *Finder) isTeaserList(i int) bool {
	e := &f.Elements[i]
	if f.measures[i].lines < 4 || f.hasHeadline(i) || e.Tag == "dl" || e.Hints&outline.Body != 0 {
		return false
	}
	teasers, length := 0, 0
	for child := i + 1; child < int(e.After); child = int(f.Elements[child].After) {
		if f.isTeaser(child) {
			teasers, length = teasers+1, length+f.Elements[child].Len()
		}
	}
	return teasers >= 2 && length*10 > e.Len()*8
}

func (f *Finder) isTeaser(i int) bool {
	e, m := &f.Elements[i], &f.measures[i]
	if m.lines < 2 || m.lines > maxTeaserLines || e.Len() > maxTeaserLength || m.links < minTeaserLink*3/4 ||
		e.Within&outline.Code != 0 || e.Tag == "tr" || e.Tag == "p" {
		return false
	}
	for _, l := range f.linesIn(e.Span) {
		if l.isLinks() && (l.heading || l.Len() >= minTeaserLink) {
			return true
		}
		if l.heading && e.Within&outline.Picture == 0 { // a section that ends with a reference
			break
		}
	}
	return false
}
