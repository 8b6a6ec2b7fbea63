package storage

import (
	"bytes"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"
)

// The race detector watches this one: the client rewinds a body that net/http had not finished sending.
func TestS3SendsABlobAgainAfterAnEarlyRefusal(t *testing.T) {
	f := startS3(t)
	s := f.open(t)
	blob := bytes.Repeat([]byte("0123456789abcdef"), 1<<19) // more than the sockets hold
	for name, source := range map[string]io.Reader{"in-memory": bytes.NewReader(blob), "streamed": bytes.NewBuffer(blob)} {
		var first sync.Once
		f.install(func(w http.ResponseWriter, r *http.Request, s3 http.Handler) {
			first.Do(func() { s3 = http.HandlerFunc(refuseWhileReading) })
			s3.ServeHTTP(w, r)
		})
		must(t, s.Put(t.Context(), name, source, int64(len(blob))))
		wantBlob(t, s, name, blob)
	}
}

func refuseWhileReading(w http.ResponseWriter, r *http.Request) {
	controller := http.NewResponseController(w)
	_ = controller.EnableFullDuplex()
	w.Header().Set("Content-Length", "0")
	w.WriteHeader(http.StatusServiceUnavailable)
	_ = controller.Flush()
	for err := error(nil); err == nil; time.Sleep(time.Millisecond) {
		_, err = io.CopyN(io.Discard, r.Body, 64<<10)
	}
}

type roundTripFunc func(*http.Request) (*http.Response, error)

func (f roundTripFunc) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

func TestS3ReadsNoBodyOnceItsAttemptIsOver(t *testing.T) {
	for name, status := range map[string]int{"a refusal": 503, "a gateway's 404": 404, "no response": 0} {
		var sending io.Reader
		transport := s3Transport{uploadTransport{roundTripFunc(func(r *http.Request) (*http.Response, error) {
			sending = r.Body
			if status == 0 {
				return nil, io.ErrUnexpectedEOF
			}
			return &http.Response{StatusCode: status, Body: http.NoBody}, nil
		})}}
		source := strings.NewReader("blob")
		request, err := http.NewRequestWithContext(t.Context(), http.MethodPut, "http://s3.test/bucket/blob", source)
		must(t, err)
		if response, err := transport.RoundTrip(request); err == nil {
			// A failed upload would close the connection, and cut off the reason for the refusal.
			if n, err := sending.Read(make([]byte, 1)); n != 1 {
				t.Errorf("%s: the upload stopped while the response was open: %v", name, err)
			}
			must(t, response.Body.Close())
		}
		unread := source.Len()
		if rest, _ := io.ReadAll(sending); len(rest) > 0 || source.Len() != unread {
			t.Errorf("%s: %q was read afterwards", name, rest)
		}
	}
}
