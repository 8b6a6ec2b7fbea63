package extract

import (
	"compress/gzip"
	"encoding/json"
	"flag"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode"

	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/internal/testkit/publicdata"
)

func publicFile(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(publicdata.Path(t, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func publicRows(t *testing.T, name string) (rows [][]string) {
	t.Helper()
	for _, row := range strings.Split(strings.TrimSpace(publicFile(t, name)), "\n")[1:] {
		rows = append(rows, strings.Split(row, "\t"))
	}
	return rows
}

func TestRealSitemaps(t *testing.T) {
	for _, row := range publicRows(t, "sitemaps/counts.tsv") {
		r := read(t, Options{}, withContentType("application/octet-stream"), publicFile(t, "sitemaps/"+row[0]))
		want, _ := strconv.Atoi(row[2])
		// A feed may also link to its site.
		if extra := len(r.Links) - want; r.Kind == Page || extra != 0 && (r.Kind != Feed || extra != 1) {
			t.Errorf("%s: kind %d with %d links, want %d", row[0], r.Kind, len(r.Links), want)
		}
	}
}

func TestRealLegacyEncodings(t *testing.T) {
	for _, row := range publicRows(t, "charset/expected.tsv") {
		r := read(t, Options{}, withContentType(""), publicFile(t, "charset/"+row[0]))
		if r.Kind == Page && !strings.Contains(r.Text, row[3]) || r.Kind == Feed && len(r.Links) == 0 || strings.Contains(r.Title, "\ufffd") {
			t.Errorf("%s: kind %d, title %q, %d links, text %.50q", row[0], r.Kind, r.Title, len(r.Links), r.Text)
		}
	}
}

func TestDocumentsUnderAWrongType(t *testing.T) {
	for name, want := range map[string]string{"testWORD.docx": "docx", "testRTF.rtf": "rtf"} {
		if r := readPage(t, publicFile(t, "documents/"+name)); r.Type != want || r.Text == "" {
			t.Errorf("%s: type %q, text %.50q", name, r.Type, r.Text)
		}
	}
}

func TestRealPages(t *testing.T) {
	for row := range strings.Lines(publicFile(t, "pages/expected.jsonl")) {
		var want struct{ File, Encoding, Body string }
		if err := json.Unmarshal([]byte(row), &want); err != nil {
			t.Fatal(err)
		}
		header := withContentType("text/html")
		if want.Encoding == "utf-8" {
			header = withContentType("text/html; charset=utf-8")
		}
		r := read(t, Options{}, header, publicFile(t, "pages/"+want.File))
		content := []byte(r.Text)
		for _, span := range r.Navigation {
			clear(content[span.Start:span.End])
		}
		spaced, unspaced := string(content), strings.Join(strings.Fields(string(content)), "")
		words, found := strings.Fields(want.Body), 0
		for _, word := range words {
			// The expected Chinese and Japanese texts join lines, since they need no spaces.
			if strings.Contains(spaced, word) || len(word) > 30 && strings.Contains(unspaced, word) {
				found++
			}
		}
		if r.Kind != Page || r.Title == "" || r.Text == "" || r.Cut != "" || found < len(words)*9/10 {
			t.Errorf("%s: kind %d, title %q, cut %q, %d of %d words outside navigation", want.File, r.Kind, r.Title, r.Cut, found, len(words))
		}
	}
}

// labelledPage is a page of the main text set, with its published answers.
type labelledPage struct {
	Name, URL, Title, Date string
	ContentType            string `json:"content_type"`
	With, Without          []string
}

func TestMainTextOfRealPages(t *testing.T) {
	if testing.Short() {
		t.Skip("it reads 74 MB of pages")
	}
	var right, wrong, wanted, headlines, rightHeadlines, dates, rightDates, wrongDates float64
	e := newExtractor(t, Options{Markdown: true})
	words := func(text string) []string {
		return strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	}
	count := func(counter *float64, counts bool) {
		if counts {
			*counter++
		}
	}
	for row := range strings.Lines(publicFile(t, "maintext/gold.jsonl")) {
		var want labelledPage
		if err := json.Unmarshal([]byte(row), &want); err != nil {
			t.Fatal(err)
		}
		body, err := gzip.NewReader(strings.NewReader(publicFile(t, "maintext/pages/"+want.Name+".html.gz")))
		if err != nil {
			t.Fatal(err)
		}
		source, _ := io.ReadAll(body)
		u, _ := weburl.Parse(want.URL)
		r, err := e.Extract(t.Context(), u, withContentType(want.ContentType), source)
		if err != nil || r.Shell || r.Kind != Page {
			t.Fatalf("%s is not read as a page: %v", want.Name, err)
		}
		checkMarkdown(t, want.Name, r)
		main := strings.ReplaceAll(mainText(r), "\n", " ")
		for i, passage := range append(want.With, want.Without...) {
			found := strings.Contains(main, strings.Join(strings.Fields(passage), " "))
			count(&wanted, i < len(want.With))
			count(&right, i < len(want.With) && found)
			count(&wrong, i >= len(want.With) && found)
		}
		count(&headlines, want.Title != "")
		count(&rightHeadlines, want.Title != "" && slices.Equal(words(want.Title), words(r.Headline)))
		count(&dates, want.Date != "")
		count(&rightDates, want.Date != "" && r.Published == want.Date)
		count(&wrongDates, want.Date != "" && r.Published != "" && r.Published != want.Date)
	}
	f1 := 2 * right / (right + wrong + wanted)
	t.Logf("F1 %.3f; headlines %.3f; dates %.3f right, %.3f wrong", f1, rightHeadlines/headlines, rightDates/dates, wrongDates/dates)
	if f1 < 0.93 || rightHeadlines/headlines < 0.85 || rightDates/dates < 0.83 || wrongDates/dates >= 0.08 {
		t.Error("extraction has got worse")
	}
}

var benchmarkPages = flag.String("pages", "", "the folders of HTML files that BenchmarkExtract reads, as a path list")

func BenchmarkExtract(b *testing.B) {
	folders := filepath.SplitList(*benchmarkPages)
	if len(folders) == 0 {
		folders = []string{publicdata.Path(b, "pages/html")}
	}
	bodies, size := map[weburl.URL][]byte{}, 0
	for _, folder := range folders {
		err := filepath.WalkDir(folder, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || !entry.Type().IsRegular() || filepath.Ext(path) != ".html" {
				return err
			}
			u, err := weburl.Parse("http://site.test/" + filepath.Base(folder) + filepath.ToSlash(path[len(folder):]))
			if err == nil {
				bodies[u], err = os.ReadFile(path)
				size += len(bodies[u])
			}
			return err
		})
		if err != nil {
			b.Fatal(err)
		}
	}
	e := newExtractor(b, Options{Normalizer: weburl.NewNormalizer(weburl.DefaultStrippedParameters())})
	header := withContentType("text/html")
	b.SetBytes(int64(size))
	b.ReportAllocs()
	for b.Loop() {
		for u, body := range bodies {
			if _, err := e.Extract(b.Context(), u, header, body); err != nil {
				b.Fatal(u, err)
			}
		}
	}
}
