package fetch

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"
)

// packings maps each way to compress to its label.
var packings = map[string]string{"gzip": "gzip", "zlib": "deflate", "flate": "deflate", "br": "br", "zstd": "zstd"}

func pack(how string, data []byte) []byte {
	var out bytes.Buffer
	var w io.WriteCloser
	switch how {
	case "gzip":
		w = gzip.NewWriter(&out)
	case "zlib":
		w = zlib.NewWriter(&out)
	case "flate":
		w, _ = flate.NewWriter(&out, 6)
	case "br":
		w = brotli.NewWriterOptions(&out, brotli.WriterOptions{Quality: 2, LGWin: 16})
	case "zstd":
		w, _ = zstd.NewWriter(&out, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithWindowSize(1<<17))
	}
	_, _ = w.Write(data)
	w.Close()
	return out.Bytes()
}

func samplePage(size int) []byte {
	random := rand.New(rand.NewPCG(1, uint64(size)))
	page := []byte("<html>")
	for len(page) < size {
		page = fmt.Appendf(page, "<p>word %d", random.IntN(100_000))
	}
	return page[:size]
}

func labelled(labels ...string) http.Header { return http.Header{"Content-Encoding": labels} }

func TestDecodeEachCoding(t *testing.T) {
	page := samplePage(400_000)
	for how, label := range packings {
		t.Run(how, func(t *testing.T) {
			expect := func(name string, raw []byte, limit int, want []byte, wantCut bool) {
				t.Helper()
				if body, cut, err := Decode(labelled(label), raw, limit); err != nil || cut != wantCut || !bytes.Equal(body, want) {
					t.Errorf("%s: %d bytes, cut %v, %v", name, len(body), cut, err)
				}
			}
			raw := pack(how, page)
			expect("whole", raw, len(page), page, false)
			expect("over the limit", raw, 1000, page[:1000], true)
			expect("trailing junk", slices.Concat(raw, []byte("\n<!-- cached -->")), len(page), page, false)
			expect("labelled but plain", page, len(page), page, false)
			expect("empty", nil, 10, nil, false)
			for size := range 40 {
				expect(fmt.Sprint(size, " bytes"), pack(how, page[:size]), 100, page[:size], false)
			}
			body, cut, err := Decode(labelled(label), raw[:len(raw)*3/4], len(page))
			if err != nil || !cut || len(body) < len(page)/4 || !bytes.HasPrefix(page, body) {
				t.Errorf("truncated: %d bytes, cut %v, %v", len(body), cut, err)
			}
		})
	}
}

func TestDecodeUntidyLabels(t *testing.T) {
	page := samplePage(2000)
	gz := pack("gzip", page)
	for _, c := range []struct {
		header http.Header
		raw    []byte
	}{
		{labelled(" X-GZip "), gz},
		{labelled("gzip, gzip"), gz},
		{http.Header{"Content-Type": {"text/html"}}, gz},
		{http.Header{"Content-Type": {"text/html"}, "Content-Encoding": {"gzip"}}, pack("gzip", gz)},
		{labelled("gzip", "UTF-8"), gz},
		{labelled("deflate"), gz},
		{labelled("gzip"), pack("zlib", page)},
		{labelled("gzip,br"), pack("br", gz)},
		{labelled("gzip", "identity", "zstd"), pack("zstd", gz)},
		{labelled("gzip"), slices.Concat(pack("gzip", page[:9]), pack("gzip", page[9:]))},
	} {
		if body, cut, err := Decode(c.header, c.raw, 1<<20); err != nil || cut || !bytes.Equal(body, page) {
			t.Errorf("%v: %d bytes, cut %v, %v", c.header, len(body), cut, err)
		}
	}
	for _, header := range []http.Header{nil, labelled("none"), labelled("identity"), labelled("ISO-8859-1")} {
		if body, _, err := Decode(header, gz, 1<<20); err != nil || &body[0] != &gz[0] {
			t.Errorf("%v did not give the body itself: %v", header, err)
		}
	}
	for _, label := range []string{"compress", "gzip,gzip,gzip,gzip,gzip", "gzip"} {
		if _, _, err := Decode(labelled(label), []byte("\x1f\x8b\x00 broken header"), 100); err == nil {
			t.Errorf("%s: no error", label)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for how, label := range packings {
		f.Add(label, pack(how, samplePage(100)))
	}
	f.Fuzz(func(t *testing.T, label string, raw []byte) {
		if body, _, _ := Decode(labelled(label), raw, 80); len(body) > 80 {
			t.Errorf("%d bytes pass a limit of 80", len(body))
		}
	})
}

func TestRetryAfter(t *testing.T) {
	now := time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)
	for _, c := range []struct {
		value, date string
		want        time.Duration
	}{
		{"", "", 0}, {"soon", "", 0}, {"-5", "", 0}, {"NaN", "", 0},
		{" 120 ", "", 2 * time.Minute},
		{"1.5", "", 1500 * time.Millisecond},
		{"99999999999999999999", "", longestRetry},
		{"Tue, 01 Jan 2030 12:01:00 GMT", "", time.Minute},
		{"Tue, 01 Jan 2030 13:01:00 +0100", "junk", time.Minute},
		{"Tue, 01 Jan 2030 11:00:00 GMT", "", 0},
		{"Tue, 01 Jan 2030 11:00:00 GMT", "Tue, 01 Jan 2030 10:59:57 GMT", 3 * time.Second},
	} {
		if got := RetryAfter(http.Header{"Retry-After": {c.value}, "Date": {c.date}}, now); got != c.want {
			t.Errorf("%q at %q: %v, want %v", c.value, c.date, got, c.want)
		}
	}
}
