package jsonl

import (
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/seine-search/seine/internal/format/textfile"
	"github.com/seine-search/seine/internal/index/segment"
)

func read(text string) (docs []Document, warnings []string, err error) {
	r, err := textfile.New(strings.NewReader(text), "f")
	if err != nil {
		return nil, nil, err
	}
	err = Documents(r, func(d Document) error {
		docs = append(docs, d)
		return nil
	}, func(err error) { warnings = append(warnings, err.Error()) })
	return docs, warnings, err
}

var good = map[string]Document{
	`{"id":"a","url":" http://a.test/ ","title":"T","text":"x\ny","lang":"KO","type":"PDF","date":"2024-02-01"}`: {
		ID: "a", URL: "http://a.test/", Title: "T", Text: "x\ny", Lang: "ko", Type: "pdf", Date: time.Date(2024, 2, 1, 0, 0, 0, 0, time.UTC),
	},
	`{"id":"a","text":"Menu\nx\ny","main_text":"x\ny","headline":"H","author":" A ","description":"D","published":"2021-03-04T23:30:00-05:00"}`: {
		ID: "a", Text: "Menu\nx\ny",
		Details: segment.Details{Main: []uint32{5, 8}, Headline: "H", Author: "A", Description: "D", Published: "2021-03-04"},
	},
	`{"id":"a","main_text":"x","fetched":{}}`:                                              {ID: "a", Text: "x"},
	`{"id":"a","text":"x","date":"2024-02-01T10:00:01Z","fetched":"2024-02-01T10:00:00Z"}`: {ID: "a", Text: "x"},
	`{"id":"a","text":"x","fetched":1,"Fetched":2}`:                                        {ID: "a", Text: "x"},
	` { "_ID" : 12345678901234567890 , " Text " : "x" } ,`:                                 {ID: "12345678901234567890", Text: "x"},
	`{"_id":"b","id":0,"title":1984}`:                                                      {ID: "0", Title: "1984"},
	`{"id":null,"url":"u","text":"","date":null}`:                                          {ID: "u", URL: "u"},
	`{"meta":{"id":"no","l":[1,{}]},"id":"a","text":"\ud83d\ude00\ud83d"}`:                 {ID: "a", Text: "😀\uFFFD"},
}

func TestGoodLines(t *testing.T) {
	for line, want := range good {
		if docs, warnings, err := read("\n# a comment\n" + line); len(docs) != 1 || !reflect.DeepEqual(docs[0], want) || warnings != nil || err != nil {
			t.Errorf("%s: got %+v, %q, %v", line, docs, warnings, err)
		}
	}
}

func TestBadLinesAreNamedAndSkipped(t *testing.T) {
	for line, want := range map[string]string{
		`[{"id":"a"}]`:                        "this is a JSON array",
		`id,text`:                             "want a JSON object",
		`{"id":"a","text":"x`:                 "the object does not end",
		`{`:                                   "the object does not end",
		`{"id":'a'}`:                          "not valid JSON at byte 7",
		`{"id":"a","text":"x"}{"id":"b"}`:     "follows the object",
		`{"text":"x"}`:                        `no "id"`,
		`{"id":"a","body":"x"}`:               `no "title" and no "text"`,
		`{"id":"a","text":["x"]}`:             `"text" must be a string`,
		`{"id":"a","ID":"b","text":"x"}`:      `"ID" is given twice`,
		"{\"id\":\"a\",\"text\":\"caf\xe9\"}": "not UTF-8",
	} {
		const valid = `{"id":1,"text":"x"}` + "\n"
		docs, warnings, err := read(valid + line + "\n" + valid)
		if len(docs) != 2 || len(warnings) != 1 || !strings.HasPrefix(warnings[0], "f:2: ") || !strings.Contains(warnings[0], want) || err != nil {
			t.Errorf("%s: got %d documents, %q, %v", line, len(docs), warnings, err)
		}
	}
}

func TestBadOptionalValuesAreNamedAndLeftOut(t *testing.T) {
	for value, want := range map[string]string{
		`"main_text":"b\na"`:                     `the lines of "main_text" must all be in "text", in the same order`,
		`"main_text":["a"]`:                      `"main_text" must be a string`,
		`"author":{"name":"A"}`:                  `"author" must be a string`,
		`"published":"01/02/2024"`:               `"published": the date "01/02/2024" is unclear`,
		`"published":2019`:                       `"published": the date "2019" names no day`,
		`"published":"2019-07"`:                  `"published": the date "2019-07" names no day`,
		`"author":"A","Author":"B","AUTHOR":"C"`: `"Author" is given twice`,
	} {
		docs, warnings, err := read(`{"id":"1","text":"a\nb","headline":"H",` + value + "}")
		kept := []Document{{ID: "1", Text: "a\nb", Details: segment.Details{Headline: "H"}}}
		if !reflect.DeepEqual(docs, kept) || len(warnings) != 1 || !strings.Contains(warnings[0], want) || err != nil {
			t.Errorf("%s: got %+v, %q, %v", value, docs, warnings, err)
		}
	}
}

func TestDates(t *testing.T) {
	want := time.Date(2024, 2, 1, 0, 0, 0, 0, time.UTC)
	for _, s := range []string{
		"2024-02-01T09:00:00+09:00", "2024-02-01T00:00:00.000Z", "2024-02-01 00:00:00", "2024/02/01", "2024-02", "20240201",
		"Thu, 01 Feb 2024 00:00:00 GMT", "February 1, 2024", "1706745600", "1706745600000",
	} {
		if got, err := parseDate(s); !got.Equal(want) || err != nil {
			t.Errorf("%s: got %v, %v", s, got, err)
		}
	}
}

func TestReadsWhatEncodingJSONWrites(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := Document{ID: "a", Title: rapid.String().Draw(t, "title"), Text: rapid.String().Draw(t, "text")}
		line, _ := json.Marshal(want)
		if docs, warnings, _ := read(string(line)); len(docs) != 1 || !reflect.DeepEqual(docs[0], want) {
			t.Fatalf("%s: got %+v, %q", line, docs, warnings)
		}
	})
}

func TestStopsAtTheCallbacksError(t *testing.T) {
	r, _ := textfile.New(strings.NewReader(strings.Repeat(`{"id":1,"text":"x"}`+"\n", 2)), "f")
	stop, calls := errors.New("stop"), 0
	if err := Documents(r, func(Document) error { calls++; return stop }, nil); !errors.Is(err, stop) || calls != 1 {
		t.Fatalf("got %v after %d calls", err, calls)
	}
}

func FuzzDocuments(f *testing.F) {
	for line := range good {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, text string) {
		docs, _, _ := read(text)
		for _, d := range docs {
			if d.ID == "" || !utf8.ValidString(strings.Join([]string{d.ID, d.URL, d.Title, d.Text, d.Lang, d.Type}, " ")) {
				t.Fatalf("got %+v", d)
			}
		}
	})
}

func BenchmarkHundredMegabytes(b *testing.B) {
	prose := strings.Repeat(`A line of some ordinary length, with a \"quotation\" and a little 한글 near its end.\n`, 75)
	line := `{"id":"17","url":"http://a.test/17","title":"A title","text":"` + prose + "\"}\n"
	text := strings.Repeat(line, 100_000_000/len(line))
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		r, _ := textfile.New(strings.NewReader(text), "f")
		if err := Documents(r, func(Document) error { return nil }, func(err error) { b.Fatal(err) }); err != nil {
			b.Fatal(err)
		}
	}
}
