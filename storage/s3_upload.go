package storage

import (
	"io"
	"net/http"
	"sync"
)

// uploadTransport stops reading a request's body when the attempt is over: on an error, or when the response is closed.
// net/http may read on after either, but by then the client rewinds the body for its next attempt, or fills its buffer
// with the next part. Stopping as the response arrives would close the connection, and cut off a refusal's reason.
type uploadTransport struct{ next http.RoundTripper }

func (t uploadTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	if request.Body == nil {
		return t.next.RoundTrip(request)
	}
	upload := &uploadBody{source: request.Body}
	attempt := *request
	attempt.Body = upload
	response, err := t.next.RoundTrip(&attempt)
	if err != nil {
		_ = upload.Close()
		return nil, err
	}
	response.Body = uploadResponseBody{response.Body, upload}
	return response, nil
}

// uploadBody does not touch its source once Close has returned.
type uploadBody struct {
	mu     sync.Mutex
	source io.ReadCloser
}

func (b *uploadBody) Read(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.source.Read(p)
}

func (b *uploadBody) Close() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	source := b.source
	// It reads as ended, not as failed, so that a connection which has sent all of it stays in use.
	b.source = http.NoBody
	return source.Close()
}

// uploadResponseBody closes the request's body with the response's.
type uploadResponseBody struct {
	io.ReadCloser
	upload *uploadBody
}

func (b uploadResponseBody) Close() error {
	_ = b.upload.Close()
	return b.ReadCloser.Close()
}
