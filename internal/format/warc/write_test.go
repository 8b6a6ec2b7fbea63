package warc

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"net/netip"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nlnwa/gowarc/v3"
	"pgregory.net/rapid"

	"github.com/seine-search/seine/internal/format/warc/warctest"
	"github.com/seine-search/seine/internal/testkit/publicdata"
)

func exchange(body string) *Exchange {
	return &Exchange{
		URL:          "http://example.org/a?b",
		Date:         time.Date(2024, 2, 1, 9, 30, 0, 0, time.UTC),
		Addr:         netip.MustParseAddr("2001:db8::1"),
		RequestHead:  []byte("GET /a?b HTTP/1.1\r\nHost: example.org\r\n\r\n"),
		ResponseHead: []byte("HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\n"),
		Body:         []byte(body),
		Version:      1<<63 + 7,
	}
}

// archive holds each kind of record that can be written.
func archive() []byte {
	first := exchange("abc")
	file := AppendInfo(nil, "one.warc.gz", "seine/test", first.Date)
	file, digest := AppendResponse(file, first)
	cut, notModified := exchange("the sta"), exchange("")
	cut.Truncated, cut.ResponseHead = true, []byte("HTTP/2.0 200 OK\r\nContent-Length: 9000\r\n")
	notModified.ResponseHead = []byte("HTTP/1.1 304 Not Modified\r\n\r\n")
	file, _ = AppendResponse(file, cut)
	for _, again := range []*Exchange{notModified, exchange("abc"), exchange("abc<!-- -->")} {
		file = AppendRevisit(file, again, first.Date.Add(-time.Hour), digest)
	}
	return file
}

func readAll(data []byte, maxBody int) (records []*Record, err error) {
	for r := NewReader(bytes.NewReader(data), maxBody); ; {
		record, err := r.Next()
		if errors.Is(err, io.EOF) {
			return records, nil
		}
		if err != nil {
			return records, err
		}
		records = append(records, record)
	}
}

func plain(t testing.TB, data []byte) []byte {
	r, err := gzip.NewReader(bytes.NewReader(data))
	if err == nil {
		data, err = io.ReadAll(r)
	}
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestAnIndependentReaderAcceptsWhatWeWrite(t *testing.T) {
	file := archive()
	headers, err := warctest.Validate(bytes.NewReader(file))
	if err != nil || len(headers) != 11 {
		t.Fatalf("%d records, %v", len(headers), err)
	}
	const abc = "sha1:VGMT4NSHA2AWVOR6EVYXQUGCNSONBWE5" // the test vector of FIPS 180, in base 32
	for _, want := range []struct {
		record      int
		name, value string
	}{
		{0, "WARC-Filename", "one.warc.gz"},
		{1, "WARC-Payload-Digest", abc},
		{2, "WARC-Concurrent-To", headers[1].Get("WARC-Record-ID")},
		{3, "WARC-Truncated", "length"},
		{5, "WARC-Profile", gowarc.ProfileServerNotModifiedV1_1},
		{5, "Content-Length", "0"},
		{5, "WARC-Payload-Digest", abc},
		{7, "WARC-Truncated", "length"},
		{9, "Content-Length", "0"},
		{7, "WARC-Profile", gowarc.ProfileIdenticalPayloadDigestV1_1},
		{9, "WARC-Profile", profileIdenticalContent},
		{9, "WARC-Payload-Digest", abc},
		{9, "WARC-Refers-To-Date", "2024-02-01T08:30:00Z"},
	} {
		if got := headers[want.record].Get(want.name); got != want.value {
			t.Errorf("record %d has %s %q, want %q", want.record, want.name, got, want.value)
		}
	}
	records, _ := readAll(file, 100)
	for i, record := range records {
		if record.Offset != headers[i].Offset || !Sniff(file[record.Offset:]) {
			t.Errorf("record %d is at %d, want a gzip member at %d", i, record.Offset, headers[i].Offset)
		}
		samePayload := headers[i].Get("WARC-Profile") == profileIdenticalPayload
		if record.Type == "revisit" && (len(record.Body) > 0 || record.Truncated || (record.Status == 200) != samePayload) {
			t.Errorf("the revisit is %+v", record)
		}
	}
	altered := bytes.Replace(plain(t, file), []byte("\r\n\r\nabc"), []byte("\r\n\r\nabd"), 1)
	if _, err := warctest.Validate(bytes.NewReader(altered)); err == nil {
		t.Error("the independent reader does not check digests")
	}
}

func TestRevisitsWithAnyHeadAreRead(t *testing.T) {
	for profile, head := range map[string]string{
		profileNotModified:      "HTTP/1.1 304 Not Modified\r\n\r\n",
		profileIdenticalContent: "HTTP/1.1 200 OK\r\nContent-Length: 11\r\n\r\n",
	} {
		w := newWriter(nil)
		w.beginCapture("revisit", exchange(""))
		w.field("WARC-Profile", profile)
		w.field("WARC-Payload-Digest", digest([]byte("abc")))
		w.end(responseType, []byte(head), nil)
		file := append(w.finish(), archive()...)
		if records, err := readAll(file, 100); err != nil || len(records) != 12 || string(records[0].ResponseHead) != head {
			t.Errorf("%s: read %d records and %v", profile, len(records), err)
		}
		if n, err := Verify(bytes.NewReader(file)); n != 12 || err != nil {
			t.Errorf("%s: Verify = %d, %v", profile, n, err)
		}
	}
}

// The race detector is the judge.
func TestIndependentReadersCanRunInParallel(t *testing.T) {
	file := archive()
	var readers sync.WaitGroup
	for range 8 {
		readers.Go(func() {
			if _, err := warctest.Validate(bytes.NewReader(file)); err != nil {
				t.Error(err)
			}
		})
	}
	readers.Wait()
}

func TestRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pieces := rapid.SliceOf(rapid.SampledFrom([]string{"\r\n", "0", "1", "WARC/1.1", "HTTP/1.1 200", "\x00\xff", strings.Repeat("x", 40_000)}))
		e := exchange(strings.Join(pieces.Draw(t, "body"), ""))
		e.Truncated = rapid.Bool().Draw(t, "truncated")
		if rapid.Bool().Draw(t, "chunked") {
			e.ResponseHead = []byte("HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\nContent-Type: text/html")
		}
		out, _ := AppendResponse([]byte("kept"), e)
		file, kept := bytes.CutPrefix(out, []byte("kept"))
		records, err := readAll(file, 1<<30)
		if !kept || err != nil || len(records) != 2 {
			t.Fatalf("%d records, %v", len(records), err)
		}
		if r := records[0]; r.URL != e.URL || !r.Date.Equal(e.Date) || r.Addr != e.Addr || r.Version != e.Version || r.Status != 200 ||
			r.Header.Get("Content-Type") != "text/html" || !bytes.Equal(r.Body, e.Body) || r.Truncated != e.Truncated {
			t.Fatalf("read %.50v", r)
		}
		if n, err := Verify(bytes.NewReader(file)); n != 2 || err != nil {
			t.Fatalf("Verify = %d, %v", n, err)
		}
	})
}

func TestValuesCannotAddFields(t *testing.T) {
	e := exchange("")
	e.URL += "\r\nSeine-Version: 1"
	file, _ := AppendResponse(nil, e)
	if records, err := readAll(file, 0); err != nil || records[0].URL != "http://example.org/a?b%0D%0ASeine-Version: 1" {
		t.Fatalf("read %+v, %v", records, err)
	}
}

func BenchmarkAppendResponse(b *testing.B) {
	file, err := os.ReadFile(publicdata.Path(b, "warc/whirlwind.warc.gz"))
	if err != nil {
		b.Fatal(err)
	}
	records, _ := readAll(file, 28_000) // a page of the usual size
	e := exchange(string(records[2].Body))
	b.SetBytes(int64(len(e.Body)))
	b.ReportAllocs()
	var out []byte
	for b.Loop() {
		out, _ = AppendResponse(out[:0], e)
	}
}
