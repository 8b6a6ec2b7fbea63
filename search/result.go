package search

import (
	"cmp"
	"slices"
	"time"

	"github.com/seine-search/seine/internal/content/textspan"
	"github.com/seine-search/seine/proto"
)

// Result is a page of hits. Its JSON is what `seine search --json` prints.
type Result struct {
	// Total is the number of matches, less the near-duplicates that were collapsed among the hits examined for this
	// page.
	Total int `json:"total"`
	// TotalIsLowerBound says that counting stopped early.
	TotalIsLowerBound bool  `json:"total_is_lower_bound"`
	Hits              []Hit `json:"hits"`
	// Suggestion is the query with its unknown words corrected, if it has any.
	Suggestion string  `json:"suggestion,omitempty"`
	Facets     *Facets `json:"facets,omitempty"`
	// AddedTerms are what feedback or Like added to the query, in falling order of weight.
	AddedTerms   []WeightedWord `json:"added_terms,omitempty"`
	RelatedTerms []WeightedWord `json:"related_terms,omitempty"`
	// Partial says that the MissingShards could not be reached, and that the result is that of the others.
	Partial       bool  `json:"partial"`
	MissingShards []int `json:"missing_shards,omitempty"`
}

// Hit is a document that matches. Title, Snippet, Headline and Author are single lines of plain text, with no control
// characters.
type Hit struct {
	ID              string      `json:"id"`
	URL             string      `json:"url"`
	Title           string      `json:"title"`
	Snippet         string      `json:"snippet"`
	Score           float64     `json:"score"`
	Highlights      []Range     `json:"highlights,omitempty"` // in Snippet
	TitleHighlights []Range     `json:"title_highlights,omitempty"`
	Date            time.Time   `json:"date,omitzero"`
	Lang            string      `json:"lang,omitempty"`
	Type            string      `json:"type,omitempty"`
	Similar         int         `json:"similar,omitempty"` // near-duplicates that were collapsed into it
	Explanation     []ScorePart `json:"explanation,omitempty"`
	// DateIsFetchTime says that the document states no date, and that Date is only when it was fetched.
	DateIsFetchTime bool `json:"date_is_fetch_time,omitempty"`
	// Published is the day that the document states, in its own zone, as in 2006-01-02. Date is in UTC.
	Published string `json:"published,omitempty"`
	Headline  string `json:"headline,omitempty"`
	Author    string `json:"author,omitempty"`
}

// WeightedWord is a word, or a pair of CJK characters. Weights can be compared only within one list.
type WeightedWord struct {
	Word   string  `json:"word"`
	Weight float64 `json:"weight"`
}

// Range is a part of a string, in bytes of UTF-8. The ranges of one string are in order and do not touch.
type Range struct {
	Start int `json:"start"`
	End   int `json:"end"`
}

// ScorePart is what one term in one field adds to a score. The bonus of a page whose title or URL is
// just the query has the field "name" and no term. docs/ranking.md lists the parts that other rankings give.
type ScorePart struct {
	Term    string  `json:"term,omitempty"`
	Field   string  `json:"field"`
	Score   float64 `json:"score"`
	Freq    int     `json:"freq,omitempty"`     // of the term in the field
	Length  int     `json:"length,omitempty"`   // of the field
	DocFreq int     `json:"doc_freq,omitempty"` // documents that contain the term
}

// Facets counts the matches, near-duplicates included. Each list has its 100 commonest values, in that order.
type Facets struct {
	Host []Count `json:"host"`
	Lang []Count `json:"lang"`
	Type []Count `json:"type"`
}

const maxFacetValues = 100

// Count is the number of matches that have a value.
type Count struct {
	Value string `json:"value"`
	Count int    `json:"count"`
}

// Term is an entry of the lexicon.
type Term struct {
	Word string `json:"word"` // as written, less case and accents; or a CJK character or pair
	Stem string `json:"stem"` // what it is indexed under
	Docs int    `json:"docs"` // documents that contain the word
}

// Document is a stored document, just as it was indexed: its text may contain control characters.
type Document struct {
	ID      string    `json:"id"`
	URL     string    `json:"url"`
	Title   string    `json:"title"`
	Text    string    `json:"text"`
	Lang    string    `json:"lang,omitempty"`
	Type    string    `json:"type,omitempty"`
	Date    time.Time `json:"date,omitzero"`
	Fetched time.Time `json:"fetched,omitzero"`
	// MainText is Text without menus, banners, sidebars and footers. It is all of Text if those are not known.
	MainText    string `json:"main_text"`
	Headline    string `json:"headline,omitempty"`
	Author      string `json:"author,omitempty"`
	Description string `json:"description,omitempty"`
	Published   string `json:"published,omitempty"` // the day that it states, in its own zone, as in 2006-01-02
}

func resultOf(reply *proto.SearchReply) *Result {
	r := &Result{
		Total: int(reply.Total), TotalIsLowerBound: reply.TotalIsLowerBound, Hits: make([]Hit, len(reply.Hits)),
		Suggestion: reply.Suggestion, Partial: len(reply.MissingShards) > 0,
		AddedTerms: wordsOf(reply.AddedTerms), RelatedTerms: wordsOf(reply.RelatedTerms),
	}
	for _, shard := range reply.MissingShards {
		r.MissingShards = append(r.MissingShards, int(shard))
	}
	if f := reply.Facets; f != nil {
		r.Facets = &Facets{countsOf(f.Hosts), countsOf(f.Langs), countsOf(f.Types)}
	}
	for i, h := range reply.Hits {
		r.Hits[i] = Hit{
			ID: h.Id, URL: h.Url, Title: h.Title, Snippet: h.Snippet, Score: h.Score,
			Highlights: rangesOf(h.Highlights), TitleHighlights: rangesOf(h.TitleHighlights),
			Date: timeOf(h.Date), Lang: h.Lang, Type: h.Type, Similar: int(h.Similar), DateIsFetchTime: h.Undated && h.Date != 0,
			Published: h.Details.GetPublished(), Headline: h.Details.GetHeadline(), Author: h.Details.GetAuthor(),
		}
		for _, p := range h.Explanation {
			part := ScorePart{p.Term, p.Field, p.Score, int(p.Freq), int(p.Length), int(p.DocFreq)}
			r.Hits[i].Explanation = append(r.Hits[i].Explanation, part)
		}
	}
	return r
}

func documentOf(h *proto.SearchHit) *Document {
	details := h.Details
	return &Document{
		ID: h.Id, URL: h.Url, Title: h.Title, Text: h.Text, Lang: h.Lang, Type: h.Type, Date: timeOf(h.Date), Fetched: timeOf(h.Fetched),
		MainText: textspan.Spans(details.GetMain()).Of(h.Text), Headline: details.GetHeadline(), Author: details.GetAuthor(),
		Description: details.GetDescription(), Published: details.GetPublished(),
	}
}

func wordsOf(list []*proto.WeightedWord) (words []WeightedWord) {
	for _, w := range list {
		words = append(words, WeightedWord{w.Word, w.Weight})
	}
	return words
}

func countsOf(counts map[string]uint64) []Count {
	list := []Count{}
	for value, n := range counts {
		if value != "" {
			list = append(list, Count{value, int(n)})
		}
	}
	slices.SortFunc(list, func(a, b Count) int { return cmp.Or(b.Count-a.Count, cmp.Compare(a.Value, b.Value)) })
	return list[:min(len(list), maxFacetValues)]
}

func rangesOf(offsets []uint32) (ranges []Range) {
	for ; len(offsets) >= 2; offsets = offsets[2:] {
		ranges = append(ranges, Range{int(offsets[0]), int(offsets[1])})
	}
	return ranges
}

func timeOf(seconds int64) time.Time {
	if seconds == 0 {
		return time.Time{}
	}
	return time.Unix(seconds, 0).UTC()
}
