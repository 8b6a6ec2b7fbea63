package bustest

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"time"
)

// The server tells the time in the reply subject of each message of a consumer, and in the JSON of its API.
var (
	timeInSubject = regexp.MustCompile(`\.\d{19}\.`)
	timeInJSON    = regexp.MustCompile(`"(ts|time|first_ts|last_ts)":"[^"]+"`)
)

// copySkewed passes on the server's side of the NATS protocol, as if the server's clock were ahead by skew.
func copySkewed(client io.Writer, server *bufio.Reader, skew time.Duration) {
	for {
		operation, _, err := readOperation(server)
		if err != nil {
			return
		}
		if _, err := client.Write(skewOperation(operation, skew)); err != nil {
			return
		}
	}
}

func skewOperation(operation []byte, skew time.Duration) []byte {
	line, payload, _ := bytes.Cut(operation, []byte("\r\n"))
	if bytes.Contains(line, []byte(" $JS.ACK.")) {
		line = timeInSubject.ReplaceAllFunc(line, func(field []byte) []byte {
			nanos, _ := strconv.ParseInt(string(bytes.Trim(field, ".")), 10, 64)
			return fmt.Appendf(nil, ".%d.", nanos+int64(skew))
		})
	}
	if bytes.HasPrefix(line, []byte("MSG ")) && bytes.HasPrefix(payload, []byte(`{"type":"io.nats.jetstream`)) {
		payload = timeInJSON.ReplaceAllFunc(payload, func(field []byte) []byte {
			name, value, _ := bytes.Cut(field, []byte(":"))
			var t time.Time
			if t.UnmarshalJSON(value) != nil || t.IsZero() {
				return field
			}
			return fmt.Appendf(nil, "%s:%q", name, t.Add(skew).Format(time.RFC3339Nano))
		})
		line = fmt.Appendf(nil, "%s %d", line[:bytes.LastIndexByte(line, ' ')], len(payload)-len("\r\n"))
	}
	return fmt.Appendf(nil, "%s\r\n%s", line, payload)
}
