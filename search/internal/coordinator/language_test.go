package coordinator

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/seine-search/seine/internal/index/analysis"
	"github.com/seine-search/seine/internal/index/shard"
	"github.com/seine-search/seine/proto"
)

// texts makes documents 1, 2, ...
func texts(list ...string) (docs []shard.Document) {
	for i, text := range list {
		docs = append(docs, shard.Document{ID: fmt.Sprint(i + 1), Text: text})
	}
	return docs
}

// expect checks which documents each query matches.
func (x *testIndex) expect(match proto.SearchRequest_Match, cases map[string]string) {
	x.t.Helper()
	for text, want := range cases {
		reply := x.search(&proto.SearchRequest{Query: text, Match: match, Limit: 100})
		if got := strings.Join(slices.Sorted(slices.Values(ids(reply))), " "); got != want || reply.Fault != nil {
			x.t.Errorf("%s finds %q, want %q (%v)", text, got, want, reply.Fault)
		}
	}
}

func TestWhatPeopleType(t *testing.T) {
	docs := texts("Use std::vector in C++ code.", "A vector in C, or in std terms.", "The F-16 costs $1,234.5; call max(a, b).",
		"See https://a.example/x?y=1 for the Café's menu", "to be or not to be", "What a walrus is", "Elsewhere")
	docs[6].URL = "https://b.example/%ED%95%9C/page.html"
	x := newIndex(t, 2, analysis.Options{}, docs...)
	x.expect(proto.SearchRequest_ALL, map[string]string{
		"C++": "1", "std::vector": "1", "std::vec*": "1", "vectors": "1 2", "f-16": "3", "1,234.5": "3", "max(a, b)": "3",
		"https://a.example/x?y=1": "4", "https://b.example/한/page.html#top": "7", "https://b.example/%ED%95%9C/page.html": "7", "url:page": "7",
		"CAFE": "4", "“not to be”": "5", `"be to"`: "", `"walrus`: "6", "what is a walrus?": "6", "walrus?": "6", "walrus - !": "6",
		"!!!": "", "-a -the -be": "1 7", "NEAR/2(vec* (c++ OR terms))": "1", `ORDER/2("not to" be)`: "5", `ORDER/1(NEAR/1(or be) not)`: "5",
	})
	x.expect(proto.SearchRequest_ANY, map[string]string{
		"what is a vector?": "1 2", "walrus (menu": "4 6", "vector walrus -code": "2 6", "to be": "5", `"not to be" walr*`: "5 6",
	})
	x.expect(proto.SearchRequest_PLAIN, map[string]string{"vector -walrus AND": "1 2 6"})
}

func TestWildcardsAndNearSpellings(t *testing.T) {
	x := newIndex(t, 3, analysis.Options{}, texts("labor", "labour", "lab-manager", "computers", "computing", "Smyth", "smithy", "résumé")...)
	x.expect(proto.SearchRequest_ALL, map[string]string{
		"lab*r": "1 2", "*OUR": "2", "*put*": "4 5", "comp*ers": "4", "labo?": "1", "r?sum?": "8", "zz*": "", "body:lab*": "1 2 3", "title:lab*": "",
		"labro~": "1", "labur~2": "1 2 3", "cmoputres~": "4", "sounds:smith": "6 7", "sounds:42": "",
	})
}

func TestKoreanChineseAndJapanese(t *testing.T) {
	docs := texts("내년 중반부터 정보검색서비스가 실시된다", "정보 검색 시스템을 설계한다", "정보의 검색", "정보 전송과 검색", "벨기에로서는 Java를 쓴다",
		"中國大陸新發現的油田", "東京と京都", "東京都のパッケージ管理")
	newIndex(t, 2, analysis.Options{}, docs...).expect(proto.SearchRequest_ALL, map[string]string{
		"정보검색": "1 2 3", "정보 검색": "1 2 3 4", `"정보 검색"`: "1 2 3", "서비스를": "1", "벨기에": "5", "java는": "5", "정보*검색": "1 2 3 4", "정?검색": "1 2 3",
		"NEAR/1(시스템 검색)": "2", "田": "6", "大陸發現": "6", `"大陸發現"`: "", "大陸油井": "", "東京都": "8", "パッケージ": "8",
	})
	newIndex(t, 2, analysis.Options{KoreanWords: true}, docs...).expect(proto.SearchRequest_ALL, map[string]string{
		"정보를": "2 3 4", "시스템": "2", "정보검색*": "1", "스템": "",
	})
}

func TestStemmingCanBeOff(t *testing.T) {
	newIndex(t, 4, analysis.Options{NoStem: true}, texts("day", "days")...).expect(proto.SearchRequest_ALL, map[string]string{"days": "2"})
}

func TestFilters(t *testing.T) {
	day := func(month time.Month) time.Time { return time.Date(2024, month, 1, 0, 0, 0, 0, time.UTC) }
	x := newIndex(t, 2, analysis.Options{},
		shard.Document{ID: "1", URL: "https://a.example/docs/x", Lang: "en-GB", Type: "html", Date: day(1), Fetched: day(9)},
		shard.Document{ID: "2", URL: "http://www.a.example:8080/", Lang: "ko", Type: "pdf", Date: day(5)},
		shard.Document{ID: "3", URL: "https://nota.example/", Type: "html", Fetched: day(9)},
		shard.Document{ID: "4", URL: "https://xn--bcher-kva.example/"},
	)
	x.expect(proto.SearchRequest_ALL, map[string]string{
		"site:A.example": "1 2", "site:www.a.example": "2", "site:a.example:8080": "2", "site:https://a.example/docs": "1", "site:bücher.example": "4",
		"-site:a.example": "3 4", "lang:en": "1", "type:PDF": "2", "type:text/html": "1 3", "after:2024-05": "2 3", "before:2024-05-01": "1",
	})
	reply := x.search(&proto.SearchRequest{Query: "site:example", ByDate: true, Facets: true, Limit: 3})
	if got := fmt.Sprint(ids(reply), reply.Total, reply.Facets.Types); got != "[2 1 3] 4 map[:1 html:2 pdf:1]" {
		t.Errorf("by date: %s", got)
	}
}

func TestExpansionIsLimited(t *testing.T) {
	var words strings.Builder
	for i := range 10_001 {
		fmt.Fprint(&words, "w", i, " ")
	}
	x := newIndex(t, 1, analysis.Options{}, texts(words.String())...)
	for text, offset := range map[string]uint32{"ab w*": 3, "NEAR/2(ab w1*)": 10, strings.Repeat("a* ", 17): 48} {
		if fault := x.search(&proto.SearchRequest{Query: text}).Fault; fault.GetOffset() != offset {
			t.Errorf("%s: %v", text, fault)
		}
	}
}

func FuzzSearch(f *testing.F) {
	x := newIndex(f, 2, analysis.Options{}, texts("Use std::vector in C++ code.", "정보의 검색 a b 中國大陸", "a b c a\x1b b")...)
	f.Add(`title:(a OR "b c") -d* NEAR/2(a b~) site:x:1/y 정?검* http://a/%ff vectro`, 0)
	f.Add("ORDER/3((a OR !) 中國大陸) ATLEAST/1(sounds:x 의)", 1)
	f.Fuzz(func(t *testing.T, text string, match int) {
		request := &proto.SearchRequest{Query: strings.ToValidUTF8(text, " "), Match: proto.SearchRequest_Match(uint(match) % 3), Limit: 5, Explain: true}
		reply, err := Search(t.Context(), x.open(), request)
		must(t, err)
		if int(reply.Total) != len(reply.Hits) {
			t.Fatalf("%d hits of %d", len(reply.Hits), reply.Total)
		}
		for _, hit := range reply.Hits {
			bracketed(hit.Snippet, hit.Highlights) // panics if they are out of range or order
		}
	})
}
