package main

import (
	"cmp"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
)

const s3Bucket = "bench"

// s3Method is a class of requests, as S3 prices them.
type s3Method string

const (
	s3Put    s3Method = "PUT/POST"
	s3Get    s3Method = "GET"
	s3List   s3Method = "LIST"
	s3Delete s3Method = "DELETE"
)

func s3Methods() []s3Method { return []s3Method{s3Put, s3Get, s3List, s3Delete} }

// s3Request is a request that has been answered.
type s3Request struct {
	method s3Method
	folder string // the first part of the blob's name, or of a listing's prefix
	bytes  int    // of a blob, written or read
}

// s3Server is an S3 service in the harness's process and memory, which records its requests.
type s3Server struct {
	*httptest.Server
	mu       sync.Mutex
	requests []s3Request
}

func startS3() (*s3Server, error) {
	backend := s3mem.New()
	if err := backend.CreateBucket(s3Bucket); err != nil {
		return nil, err
	}
	s, service := &s3Server{}, gofakes3.New(backend).Server()
	s.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		request, body, response := classifyS3(r), &countingBody{ReadCloser: r.Body}, &countingResponse{ResponseWriter: w}
		r.Body = body
		service.ServeHTTP(response, r)
		switch {
		case response.refused:
		case r.Method == http.MethodPut:
			request.bytes = body.bytes
		case request.method == s3Get:
			request.bytes = response.bytes
		}
		s.mu.Lock()
		defer s.mu.Unlock()
		s.requests = append(s.requests, request)
	}))
	return s, nil
}

// location is the value of --blobs.
func (s *s3Server) location() string {
	return "s3://" + s3Bucket + "?region=us-east-1&endpoint=" + s.URL
}

// s3Credentials hide the user's own from Seine. The server takes any.
func s3Credentials() []string {
	return []string{"AWS_ACCESS_KEY_ID=bench", "AWS_SECRET_ACCESS_KEY=bench", "AWS_SESSION_TOKEN="}
}

// take returns the requests since the last call.
func (s *s3Server) take() (requests []s3Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	requests, s.requests = s.requests, nil
	return requests
}

func classifyS3(r *http.Request) s3Request {
	_, name, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	query, method := r.URL.Query(), s3Get
	switch {
	case r.Method == http.MethodDelete || query.Has("delete"):
		method = s3Delete
	case r.Method == http.MethodPut || r.Method == http.MethodPost:
		method = s3Put
	case r.Method == http.MethodGet && name == "":
		method, name = s3List, query.Get("prefix")
	}
	folder, _, _ := strings.Cut(name, "/")
	return s3Request{method: method, folder: cmp.Or(folder, "the whole bucket")}
}

type countingBody struct {
	io.ReadCloser
	bytes int
}

func (c *countingBody) Read(p []byte) (int, error) {
	n, err := c.ReadCloser.Read(p)
	c.bytes += n
	return n, err
}

type countingResponse struct {
	http.ResponseWriter
	bytes   int
	refused bool
}

func (c *countingResponse) WriteHeader(status int) {
	c.refused = status >= http.StatusMultipleChoices
	c.ResponseWriter.WriteHeader(status)
}

func (c *countingResponse) Write(p []byte) (int, error) {
	n, err := c.ResponseWriter.Write(p)
	c.bytes += n
	return n, err
}
