package storage

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

// cutter is a gateway that passes on only the start of each body.
type cutter struct {
	after    int
	end      func(http.ResponseWriter, *http.Request) // what it does then; by default it closes the connection
	drops    []string                                 // header fields, in both directions
	requests chan http.Header                         // if set, is sent each request's header
}

func (c cutter) serve(w http.ResponseWriter, r *http.Request, s3 http.Handler) {
	if r.Method != http.MethodGet {
		s3.ServeHTTP(w, r)
		return
	}
	if c.requests != nil {
		c.requests <- r.Header.Clone()
	}
	for _, name := range c.drops {
		r.Header.Del(name)
	}
	whole := httptest.NewRecorder()
	s3.ServeHTTP(whole, r)
	maps.Copy(w.Header(), whole.Header())
	for _, name := range c.drops {
		w.Header().Del(name)
	}
	w.WriteHeader(whole.Code)
	_ = http.NewResponseController(w).Flush() // or the server would add a length
	_, _ = w.Write(whole.Body.Next(c.after))
	_ = http.NewResponseController(w).Flush()
	if whole.Body.Len() > 0 && c.end != nil {
		c.end(w, r)
	}
}

func reset(w http.ResponseWriter, _ *http.Request) {
	if conn, _, err := http.NewResponseController(w).Hijack(); err == nil {
		_ = conn.(*net.TCPConn).SetLinger(0)
		_ = conn.Close()
	}
}

func stall(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }

func TestS3ResumesADownload(t *testing.T) {
	f := startS3(t)
	s, err := openS3(t.Context(), f.url, time.Second)
	must(t, err)
	data := randomBytes(100_000)
	put(t, s, "blob", data)
	for name, c := range map[string]cutter{
		"a short body":       {after: 40_000},
		"a reset":            {after: 60_000, end: reset},
		"a stall":            {after: 60_000, end: stall},
		"no length":          {after: 40_000, drops: []string{"Content-Length"}},
		"no length or break": {after: len(data), drops: []string{"Content-Length"}},
		"no length or range": {after: len(data), drops: []string{"Content-Length", "Range"}},
	} {
		t.Run(name, func(t *testing.T) {
			f.install(c.serve)
			wantBlob(t, s, "blob", data)
		})
	}
}

func TestS3RequestsOnlyTheRestOfTheSameObject(t *testing.T) {
	f := startS3(t)
	s, data := f.open(t), randomBytes(1000)
	put(t, s, "blob", data)
	requests := make(chan http.Header, s3Tries)
	f.install(cutter{after: 600, requests: requests}.serve)
	wantBlob(t, s, "blob", data)
	<-requests
	if second := <-requests; second.Get("Range") != "bytes=600-" || second.Get("If-Match") == "" || len(requests) > 0 {
		t.Errorf("the second request has %v, and %d follow", second, len(requests))
	}
}

func TestS3ResumesThroughAGatewayThatIgnoresRanges(t *testing.T) {
	f := startS3(t)
	s, data := f.open(t), randomBytes(1000)
	put(t, s, "blob", data)
	f.install(func(w http.ResponseWriter, r *http.Request, s3 http.Handler) {
		cuts := []int{0, 600, 300, 1000}
		cutter{after: cuts[f.requests.Load()-1], drops: []string{"Range"}}.serve(w, r, s3)
	})
	wantBlob(t, s, "blob", data)
}

func TestS3ResumesALargeDownloadMoreOften(t *testing.T) {
	f := startS3(t)
	s, data := f.open(t), randomBytes((s3Tries+2)*resumeProgress)
	put(t, s, "blob", data)
	f.install(cutter{after: resumeProgress}.serve)
	wantBlob(t, s, "blob", data)
}

func TestS3GivesUpOnADownloadWithoutCallingItShort(t *testing.T) {
	f := startS3(t)
	s := f.open(t)
	put(t, s, "blob", randomBytes(1000))
	for _, c := range []struct {
		cutter
		requests int32
		why      string
	}{
		{cutter{after: 1}, s3Tries, "5 tries"},
		{cutter{after: 600, drops: []string{"Range"}}, s3Tries, "5 tries"},
		{cutter{after: 600, drops: []string{"ETag"}}, 1, "no ETag"},
	} {
		f.install(c.serve)
		_, err := read(t.Context(), s, "blob")
		wantError(t, err, c.why)
		if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) || f.requests.Load() != c.requests {
			t.Errorf("%d requests gave %v", f.requests.Load(), err)
		}
	}
}

func TestS3JoinsNothingElseToADownload(t *testing.T) {
	f := startS3(t)
	s, data := f.open(t), randomBytes(1000)
	for want, meanwhile := range map[string]func(){
		"replaced": func() { put(t, s, "blob", make([]byte, len(data))) },
		"was replaced": func() {
			f.install(reply(http.StatusPreconditionFailed, s3Error("PreconditionFailed")))
		},
		"deleted":              func() { must(t, s.Delete(t.Context(), "blob")) },
		"did not come from S3": func() { f.install(reply(http.StatusNotFound, "")) },
		"sent the range": func() {
			f.install(func(w http.ResponseWriter, r *http.Request, s3 http.Handler) {
				r.Header.Set("Range", "bytes=700-")
				s3.ServeHTTP(w, r)
			})
		},
	} {
		f.install(cutter{after: 600, drops: []string{"If-Match"}}.serve)
		put(t, s, "blob", data)
		blob, err := s.Get(t.Context(), "blob")
		must(t, err)
		meanwhile()
		got, err := io.ReadAll(blob)
		must(t, blob.Close())
		if err == nil || !strings.Contains(err.Error(), want) || !bytes.Equal(got, data[:600]) || errors.Is(err, fs.ErrNotExist) != (want == "deleted") {
			t.Errorf("read %d bytes and %v, want an error with %q", len(got), err, want)
		}
	}
}

func TestS3DoesNotResumeACancelledDownload(t *testing.T) {
	f := startS3(t)
	s := f.open(t)
	put(t, s, "blob", randomBytes(1000))
	f.install(cutter{after: 600, end: stall}.serve)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	blob, err := s.Get(ctx, "blob")
	must(t, err)
	defer blob.Close()
	_, err = io.ReadFull(blob, make([]byte, 600))
	must(t, err)
	go cancel()
	if _, err := io.ReadAll(blob); !errors.Is(err, context.Canceled) || f.requests.Load() != 1 {
		t.Errorf("%d requests gave %v", f.requests.Load(), err)
	}
}
