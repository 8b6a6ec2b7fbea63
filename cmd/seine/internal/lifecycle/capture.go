package lifecycle

import (
	"encoding/binary"
	"iter"
	"strings"
	"time"

	"github.com/seine-search/seine/internal/cluster/table"
	"github.com/seine-search/seine/internal/format/warc"
)

const capturePrefix = "c"

// capture is what pruning needs to know of a response or a revisit. The fields are exported for package binary.
type capture struct {
	// These three come first, and so order the captures of a URL.
	Version uint64
	File    uint32
	Start   int64

	End            int64
	Date, RefersTo int64 // in seconds
	Full           bool  // it is a successful response, with its body
}

func captureOf(r *warc.Record, file uint32, s span) capture {
	c := capture{Version: r.Version, File: file, Start: s.start, End: s.end, Date: r.Date.Unix(), Full: r.Type == "response" && r.Status/100 == 2}
	if c.Version == 0 { // robots.txt has none. Any other is the time of the fetch too.
		c.Version = uint64(r.Date.UnixMicro())
	}
	if !r.RefersTo.IsZero() {
		c.RefersTo = r.RefersTo.Unix()
	}
	return c
}

// isOlderThan goes by the end of the capture's second, unless its version says more.
func (c capture) isOlderThan(t time.Time) bool {
	taken := time.UnixMicro(int64(c.Version))
	if taken.Unix() != c.Date {
		taken = time.Unix(c.Date+1, 0)
	}
	return taken.Before(t)
}

// key sorts by URL, and then from the oldest capture on.
func (c capture) key(url string) string {
	key, _ := binary.Append([]byte(capturePrefix+url+"\x00"), binary.BigEndian, c) // it fails only for a type of no fixed size
	return string(key)
}

// historiesIn yields each URL in a table of keys, with its captures.
func historiesIn(t *table.Table) iter.Seq2[string, []capture] {
	return func(yield func(string, []capture) bool) {
		var url string
		var history []capture
		for key := range t.Prefix(capturePrefix) {
			next, encoded, _ := strings.Cut(key[len(capturePrefix):], "\x00")
			if next != url && history != nil {
				if !yield(url, history) {
					return
				}
				history = nil
			}
			var c capture
			_, err := binary.Decode([]byte(encoded), binary.BigEndian, &c)
			t.Fail(err)
			url, history = next, append(history, c)
		}
		if history != nil {
			yield(url, history)
		}
	}
}
