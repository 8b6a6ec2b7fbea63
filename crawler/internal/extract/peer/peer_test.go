package peer

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"testing"

	readability "codeberg.org/readeck/go-readability/v2"

	"github.com/seine-search/seine/crawler/internal/extract"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/internal/testkit/publicdata"
)

type page struct {
	Name, URL     string
	ContentType   string `json:"content_type"`
	With, Without []string
	body          []byte
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func readPages(b *testing.B) (pages []page) {
	for line := range bytes.Lines(must(os.ReadFile(publicdata.Path(b, "maintext/gold.jsonl")))) {
		var p page
		if err := json.Unmarshal(line, &p); err != nil {
			b.Fatal(err)
		}
		packed := must(os.ReadFile(publicdata.Path(b, "maintext/pages/"+p.Name+".html.gz")))
		p.body = must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(packed)))))
		pages = append(pages, p)
	}
	return pages
}

func squeeze(text string) string { return strings.Join(strings.Fields(text), " ") }

// f1 scores texts by the passages that they must and must not have.
func f1(pages []page, texts []string) float64 {
	var right, given, wanted float64
	for i, p := range pages {
		text := squeeze(texts[i])
		for j, passage := range append(p.With, p.Without...) {
			if strings.Contains(text, squeeze(passage)) {
				given++
				if j < len(p.With) {
					right++
				}
			}
		}
		wanted += float64(len(p.With))
	}
	return 2 * right / (given + wanted)
}

func BenchmarkMainText(b *testing.B) {
	pages := readPages(b)
	run := func(name string, mainText func(page) string) {
		b.Run(name, func(b *testing.B) {
			texts := make([]string, len(pages))
			for b.Loop() {
				for i, p := range pages {
					texts[i] = mainText(p)
				}
			}
			b.ReportMetric(b.Elapsed().Seconds()*1000/float64(b.N*len(pages)), "ms/page")
			b.ReportMetric(f1(pages, texts), "F1")
		})
	}

	extractor := must(extract.New(extract.Options{Normalizer: weburl.NewNormalizer(weburl.DefaultStrippedParameters())}))
	defer extractor.Close()
	run("seine", func(p page) string {
		r := must(extractor.Extract(b.Context(), must(weburl.Parse(p.URL)), http.Header{"Content-Type": {p.ContentType}}, p.body))
		var text strings.Builder
		for _, span := range r.Main {
			text.WriteString(r.Text[span.Start:span.End] + "\n")
		}
		return text.String()
	})
	run("go-readability", func(p page) string {
		var text strings.Builder
		if article, err := readability.FromReader(bytes.NewReader(p.body), must(url.Parse(p.URL))); err == nil {
			_ = article.RenderText(&text) // a page that it cannot read counts as empty
		}
		return text.String()
	})
}
