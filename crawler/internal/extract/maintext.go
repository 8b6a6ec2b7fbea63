package extract

import (
	"cmp"
	"strings"
	"time"

	"github.com/seine-search/seine/crawler/internal/maintext"
	"github.com/seine-search/seine/crawler/internal/outline"
	"github.com/seine-search/seine/crawler/internal/pagemeta"
)

// exportMainText reads the finished outline. It returns the element that shows the headline, or 0.
func (p *page) exportMainText(result *Result) (headline int) {
	declared := &p.metadata.declared
	headline = declared.FindHeadline(&p.outline, truncate(p.metadata.title, MaxTitle))
	result.Main = p.mainText.Find(maintext.Page{Outline: &p.outline, Headline: headline, Discussion: declared.IsDiscussion()})
	result.Navigation = withoutBody(result, p.outline.Links)
	return headline
}

// withoutBody removes the navigation that turns out to hold most of the main text, as a header with no end tag does.
func withoutBody(result *Result, links []Span) []Span {
	navigation, length := result.Navigation, result.MainLength()
	for i, s := range navigation {
		if length > proseLength && outline.Exceeds(result.Main, s, length/2) && !outline.Exceeds(links, s, s.Len()/2) {
			return append(navigation[:i], navigation[i+1:]...)
		}
	}
	return navigation
}

// exportDefinedTerms adds to the headings each term of a definition list that can be linked to. A manual heads the
// section on a function or a setting in that way.
func (p *page) exportDefinedTerms(result *Result) {
	var terms spans
	for i := 0; i < len(p.outline.Elements); i++ {
		if e := &p.outline.Elements[i]; e.ID != "" && e.Tag == "dt" && e.Len() > 0 && e.Len() <= MaxAnchor {
			terms = append(terms, e.Span)
			i = int(e.After) - 1
		}
	}
	if terms != nil {
		result.Headings = strings.TrimPrefix(result.Headings+"\n"+terms.join(result.Text), "\n")
	}
}

// exportMetadata adds what the page says of itself.
func (p *page) exportMetadata(r *response, headline int) {
	result := r.result
	found := p.metadata.declared.Read(&pagemeta.Page{
		Outline: &p.outline, Title: result.Title, Headline: headline, Main: result.Main,
		Path: r.url.Path(), Lang: cmp.Or(p.metadata.lang, p.metadata.metaLang), Served: r.served(),
	})
	result.Headline, result.Author = cleanLine(found.Headline, MaxTitle), cleanLine(found.Author, MaxAnchor)
	result.Description, result.Date = cleanLine(found.Description, MaxTitle), found.Date.Instant
	if !found.Date.Day.IsZero() {
		result.Published = found.Date.Day.Format(time.DateOnly)
	}
}
