package coordinator

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/seine-search/seine/internal/index/analysis"
	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/internal/index/shard"
	"github.com/seine-search/seine/proto"
)

// sitePage puts a main text between a site's menu and its banner.
func sitePage(id, main string) shard.Document {
	const menu, banner = "Harbour navigation\nLog in\n", "\nWe use cookies. Accept cookies, or read about cookies."
	return shard.Document{
		ID: id, Text: menu + main + banner, Headings: "Harbour navigation",
		Details: segment.Details{Main: []uint32{uint32(len(menu)), uint32(len(menu) + len(main))}},
	}
}

func site(t *testing.T, docs ...shard.Document) *testIndex {
	for i := range 100 {
		docs = append(docs, sitePage(fmt.Sprint("plain", i), "The tide comes in twice a day and goes out again."))
	}
	return newIndex(t, 3, analysis.Options{}, docs...)
}

func TestBoilerplateRanksFarBelowMainText(t *testing.T) {
	x := site(t, sitePage("long", "Bake cookies. "+strings.Repeat("Then wait for a while. ", 25)))
	hits := x.search(&proto.SearchRequest{Query: "cookies", Limit: 2, Explain: true}).Hits
	if hits[0].Id != "long" || hits[0].Score < 10*hits[1].Score {
		t.Errorf("the hits are %v", hits)
	}
	if parts := hits[1].Explanation; len(parts) != 1 || parts[0].Field != "boilerplate" || parts[0].Freq != 3 {
		t.Errorf("a banner is explained by %v", parts)
	}
	if part := hits[0].Explanation[0]; part.Field != "body" || part.Freq != 1 || part.Length != 127 || part.DocFreq != 1 {
		t.Errorf("the main text is explained by %v", part)
	}
}

func TestAWordInEveryMenuKeepsItsWeight(t *testing.T) {
	x := site(t, sitePage("about", "Logging and felling."))
	score := func(query string) float64 {
		return x.search(&proto.SearchRequest{Query: query, Limit: 1}).Hits[0].Score
	}
	for inMenu, notInMenu := range map[string]string{"logging": "felling", "lo?": "fel*"} {
		if got, want := score(inMenu), score(notInMenu); got < want || got > 1.1*want {
			t.Errorf("%s scores %v, and %s %v", inMenu, got, notInMenu, want)
		}
	}
}

func TestEveryOperatorFindsBoilerplate(t *testing.T) {
	x := newIndex(t, 2, analysis.Options{}, sitePage("1", "Nets are mended here"), shard.Document{ID: "2", Text: "Nets"})
	x.expect(proto.SearchRequest_ALL, map[string]string{
		"accept": "1", "body:accept": "1", "headings:navigation": "1", "title:accept": "", "nets -accept": "2", "acc*": "1", "body:acc*": "1",
		`"accept cookies"`: "1", `"log in nets"`: "1", `"mended here we use"`: "1", `"log in we"`: "", "NEAR/2(mended we)": "1", "NEAR/2(log we)": "",
	})
	if got := x.search(&proto.SearchRequest{Query: "accepts", Limit: 1}).Suggestion; got != "" {
		t.Errorf("a word that has hits is corrected to %q", got)
	}
}

func TestOnlyTheHeadingsOfMainTextAndTheHeadlineCountInFull(t *testing.T) {
	d := shard.Document{
		ID: "1", Text: "Sidebar\nReading\nTide tables\nBy the desk\nReading\nSome prose.", Headings: "Sidebar\nTide tables\nReading",
		Details: segment.Details{Main: []uint32{40, 59}, Headline: "Tide tables"},
	}
	x := newIndex(t, 1, analysis.Options{}, d)
	for query, want := range map[string]string{
		"sidebar": "boilerplate boilerplate-headings", "tables": "body headings", "reading": "body boilerplate headings", "desk": "boilerplate",
	} {
		var fields []string
		for _, part := range x.search(&proto.SearchRequest{Query: query, Limit: 1, Explain: true}).Hits[0].Explanation {
			fields = append(fields, part.Field)
		}
		if slices.Sort(fields); strings.Join(fields, " ") != want {
			t.Errorf("%s scores in %v, want %s", query, fields, want)
		}
	}
}

func TestSnippetsComeFromBoilerplateOnlyIfTheMatchDoes(t *testing.T) {
	d := sitePage("1", "Bake the cookies well.")
	d.Title = "Harbour News"
	x := newIndex(t, 1, analysis.Options{}, d)
	for query, want := range map[string]string{
		"cookies": "Bake the cookies well.", "accept bake": "Bake the cookies well.", "harbour": "Bake the cookies well.",
		"-tide": "Bake the cookies well.", "accept": "Accept cookies, or read about cookies.",
	} {
		if got := x.search(&proto.SearchRequest{Query: query, Limit: 1}).Hits[0].Snippet; got != want {
			t.Errorf("%s has the snippet %q, want %q", query, got, want)
		}
	}
}

func TestSimilarDocumentsAreFoundByMainText(t *testing.T) {
	x := site(t, sitePage("1", "Walrus colonies"), sitePage("2", "Walrus tusks"))
	reply := x.search(&proto.SearchRequest{Like: "1", Limit: 10})
	if got := fmt.Sprint(ids(reply), len(reply.AddedTerms)); got != "[2] 1" {
		t.Errorf("the hits and the number of terms are %s: %v", got, reply.AddedTerms)
	}
}

func TestSpansThatDoNotFitLeaveAllTextAsMainText(t *testing.T) {
	for _, spans := range [][]uint32{{1}, {9, 2}, {0, 99}, {0, 2}, {0, 1 << 31, 3, 4}} {
		x := newIndex(t, 1, analysis.Options{}, shard.Document{ID: "1", Text: "정보 and tides", Details: segment.Details{Main: spans}})
		hit := x.search(&proto.SearchRequest{Query: "tides", Limit: 1, Explain: true}).Hits[0]
		if hit.Snippet != "정보 and tides" || hit.Explanation[0].Field != "body" {
			t.Errorf("%v: got %v", spans, hit)
		}
	}
}

func TestAFetchTimeNeverPassesForAStatedDate(t *testing.T) {
	fetched := time.Date(2026, 9, 1, 12, 0, 0, 0, time.UTC)
	stated := func(id, day string, date time.Time) shard.Document {
		return shard.Document{ID: id, Text: "tide", Date: date, Fetched: fetched, Details: segment.Details{Published: day}}
	}
	x := newIndex(t, 3, analysis.Options{},
		stated("none", "", time.Time{}), stated("echo", "", fetched.Add(time.Second)), stated("today", "2026-09-01", fetched),
		stated("west", "2021-03-04", time.Date(2021, 3, 5, 4, 30, 0, 0, time.UTC)),
		stated("east", "2021-03-05", time.Date(2021, 3, 4, 16, 0, 0, 0, time.UTC)),
		stated("modified", "", time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)), stated("old", "1912-04-15", time.Time{}),
	)
	for _, model := range []string{"bm25", "bm25+lnc.ltc"} {
		reply := x.search(&proto.SearchRequest{Query: "tide", Model: model, ByDate: true, Limit: 10})
		if got := ids(reply); len(got) != 7 || fmt.Sprint(got[:5]) != "[today east west modified old]" {
			t.Fatalf("%s sorts them as %v", model, got)
		}
		for i, hit := range reply.Hits {
			if hit.Undated != (i >= 5) || hit.Date == 0 {
				t.Errorf("%s is shown as %v", hit.Id, hit)
			}
		}
	}
	x.expect(proto.SearchRequest_ALL, map[string]string{
		"after:2021-03-04 before:2021-03-05": "west", "after:2021-03-05 before:2022": "east", "before:1913": "old", "after:2026": "echo none today",
	})
}

func TestARareMisspellingInAMenuDoesNotRankFirst(t *testing.T) {
	rare := sitePage("rare", "Nets")
	rare.Text = strings.Replace(rare.Text, "Accept", "Acxept", 1)
	hits := site(t, rare).search(&proto.SearchRequest{Query: "accept~1", Limit: 1}).Hits
	if hits[0].Id == "rare" {
		t.Errorf("the first hit is %v", hits[0])
	}
}

func TestTheLexiconCountsCJKInBoilerplateOnceForADocument(t *testing.T) {
	page := func(id, main string) shard.Document {
		const menu = "로그\n"
		return shard.Document{ID: id, Text: menu + main, Details: segment.Details{Main: []uint32{uint32(len(menu)), uint32(len(menu) + len(main))}}}
	}
	x := newIndex(t, 1, analysis.Options{}, page("1", "Nets"), page("2", "로그"), shard.Document{ID: "3", Text: "로그"})
	lexicon, err := Browse(t.Context(), x.open(), &proto.LexiconRequest{Word: "로그", Before: 1, After: 1})
	must(t, err)
	if e := lexicon.Entries; len(e) != 2 || e[0].Docs != 3 || e[1].Word != "로그" || e[1].Docs != 3 {
		t.Errorf("the lexicon has %v", e)
	}
}
