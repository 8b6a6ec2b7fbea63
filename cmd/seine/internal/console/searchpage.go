package console

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/seine-search/seine/search"
)

type searchPage struct {
	Request search.Request
	*search.Result
	Source *search.Document // the document that like= or related= names
	Took   time.Duration
	Err    *httpError
}

func (s *Server) searchPage(w http.ResponseWriter, r *http.Request) error {
	p := paramsOf(r)
	page, status := searchPage{Request: s.searchRequest(p)}, http.StatusOK
	source := cmp.Or(page.Request.Like, page.Request.Related)
	page.Request.Facets = page.Request.Related == ""
	err := p.done()
	if err == nil && source != "" {
		page.Source, err = runQuery(r.Context(), s, documentQuery(source))
	}
	began := time.Now()
	if err == nil && source+page.Request.Query != "" {
		page.Result, err = runQuery(r.Context(), s, s.limiterFor(r, page.Request).search(page.Request))
		page.Took = time.Since(began)
	}
	if err != nil {
		page.Err = s.toHTTPError(r, err)
		status = page.Err.Status
	}
	s.render(w, r, status, "search", page)
	return nil
}

func (s *Server) helpPage(w http.ResponseWriter, r *http.Request) error {
	s.render(w, r, http.StatusOK, "help", nil)
	return nil
}

// Window is the range of the hits that the page shows.
func (p searchPage) Window() window { return window{p.Request.Offset, p.Request.Limit} }

// facet is a way to narrow a search.
type facet struct {
	Title  string
	Values []facetValue
}

type facetValue struct {
	search.Count
	Chosen bool
	Query  string // with this value toggled
}

// VisibleFacets lists the facets that offer a choice, or in which one has been made.
func (p searchPage) VisibleFacets() (facets []facet) {
	const shown = 8
	if p.Facets == nil {
		return nil
	}
	for _, kind := range []struct {
		title, operator string
		counts          []search.Count
	}{{"Site", "site:", p.Facets.Host}, {"Language", "lang:", p.Facets.Lang}, {"Type", "type:", p.Facets.Type}} {
		f := facet{Title: kind.title}
		for _, count := range kind.counts[:min(shown, len(kind.counts))] {
			query, had := toggle(p.Request.Query, kind.operator+quoted(count.Value))
			f.Values = append(f.Values, facetValue{count, had, query})
		}
		if len(f.Values) > 1 || len(f.Values) == 1 && f.Values[0].Chosen {
			facets = append(facets, f)
		}
	}
	return facets
}

// QueryWith returns the query with a related term toggled.
func (p searchPage) QueryWith(word string) string {
	query, _ := toggle(p.Request.Query, word)
	return query
}

// quoted makes a value one token of a query. The type of an imported document may be any text.
func quoted(value string) string {
	if strings.ContainsAny(value, " ()") {
		return `"` + value + `"`
	}
	return value
}

// toggle removes a filter from a query that has it. Otherwise it adds the filter so that it applies to the whole query.
func toggle(query, filter string) (toggled string, had bool) {
	words := strings.Fields(query)
	if before, after, found := strings.Cut(" "+strings.Join(words, " ")+" ", " "+filter+" "); found {
		return strings.TrimSpace(before + " " + after), true
	}
	if slices.Contains(words, "OR") {
		query = "(" + query + ")"
	}
	return strings.TrimSpace(query + " " + filter), false
}

// span is a piece of text that is highlighted or not. The template escapes it like any other.
type span struct {
	Text   string
	Marked bool
}

func spans(text string, marks []search.Range) (parts []span) {
	at := 0
	for _, mark := range marks {
		if mark.Start >= at && mark.Start < mark.End && mark.End <= len(text) {
			parts, at = append(parts, span{text[at:mark.Start], false}, span{text[mark.Start:mark.End], true}), mark.End
		}
	}
	return append(parts, span{text[at:], false})
}

// Spans is the query, highlighted from the syntax error to its end.
func (e *httpError) Spans() []span {
	if e.Offset == nil {
		return nil
	}
	return spans(e.Query+" ", []search.Range{{Start: *e.Offset, End: len(e.Query) + 1}})
}
