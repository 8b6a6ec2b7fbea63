package main

import (
	"context"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/seine-search/seine/bench/internal/worker"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

func TestReportJudgesRatios(t *testing.T) {
	var r report
	itself := func(v float64) float64 { return v }
	r.ratio("time", median([]float64{9, 1, 4, 6}, itself), "peer", 2, seconds, atMost(2.5))
	r.figure("rate", 199_999, perSecond, atLeast(200_000))
	r.figure("nothing", median(nil, itself), plain, atMost(math.Inf(1)))
	for _, want := range []string{"| time | 5 s | peer: 2 s | 2.5× | ≤ 2.5× | met |", "| 199,999/s |  |  | ≥ 200,000/s | **missed** |"} {
		if !strings.Contains(r.String(), want) {
			t.Errorf("no %q in\n%s", want, &r)
		}
	}
	if verdict := r.rows[2][5]; verdict == "met" {
		t.Error("a target was met with no measurement")
	}
}

func TestEveryPhraseIsInAPassage(t *testing.T) {
	r, words := rand.New(rand.NewPCG(1, 1)), strings.Fields("the of crawl index page host link fetch shard merge Query 검색 a.b")
	var text, all strings.Builder
	for range 30_000 {
		text.WriteString(words[r.IntN(len(words))] + "\n")
	}
	p, err := cutPassages([]worker.Document{{Text: text.String()}}, 50)
	if err != nil {
		t.Fatal(err)
	}
	for i := range p.size {
		all.WriteString(" " + p.passage(i).Text + " \n")
	}
	queries, err := p.queries(8)
	if err != nil || len(queries) != 32 || !utf8.ValidString(all.String()) {
		t.Fatalf("%d queries, %v; valid text: %t", len(queries), err, utf8.ValidString(all.String()))
	}
	for _, q := range queries {
		if q.Kind == worker.Phrase && !strings.Contains(all.String(), " "+q.Words+" ") || strings.ContainsAny(q.Words, "Q검.") {
			t.Errorf("%+v cannot be found alike by every engine", q)
		}
	}
}

func TestLinksHaveTheStatedMix(t *testing.T) {
	s, seen := newLinkSource(20), map[string]bool{}
	check := func(batch *proto.FrontierBatch, wantNew int) {
		t.Helper()
		links, before := batch.Links, len(seen)
		for _, outcome := range batch.Outcomes {
			links = append(links, outcome.Links...)
		}
		for _, link := range links {
			seen[link.Url] = true
			if weburl.Trusted(link.Url).String() != link.Url {
				t.Fatalf("%s is not in normal form", link.Url)
			}
		}
		if len(links) != batchLinks || len(seen)-before != wantNew || len(seen) != s.urls {
			t.Errorf("%d links, %d new; %d URLs, counted as %d", len(links), len(seen)-before, len(seen), s.urls)
		}
	}
	check(s.allNew(), batchLinks)
	check(s.mixed(), batchLinks/10)
}

func TestADigestIgnoresOrderAndNothingElse(t *testing.T) {
	const a, b = `{"url": "a", "state": "indexed"}`, `{"url": "b", "state": "gone"}`
	of := func(export string) digest {
		d, err := digestOf(strings.NewReader(export))
		if err != nil {
			t.Fatal(err)
		}
		return d
	}
	for export, same := range map[string]bool{b + a: true, a: false, a + a: false, a + strings.Replace(b, "gone", "queued", 1): false} {
		if got := of(export) == of(a+b); got != same {
			t.Errorf("%s has the same digest: %t, want %t", export, got, same)
		}
	}
}

func TestPeakMemoryIsTheChildsOwn(t *testing.T) {
	ballast := strings.Repeat("x", 128*mebibyte)
	p := command{path: "sh", args: []string{"-c", "echo cause >&2; exit 3"}}.start(context.Background())
	if err := p.wait(); err == nil || !strings.Contains(err.Error(), "cause") || p.peak >= float64(len(ballast)/mebibyte) {
		t.Errorf("error %v, peak %.0f MiB", err, p.peak)
	}
}
