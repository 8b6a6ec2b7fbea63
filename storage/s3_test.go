package storage

import (
	"crypto/md5"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
	"github.com/minio/minio-go/v7"
)

const testKey, testSecret = "TESTKEYID", "test-secret-value"

type fakeS3 struct {
	url      string
	next     atomic.Pointer[http.HandlerFunc] // if set, handles the next request
	gateway  atomic.Pointer[gateway]          // if set, stands before the server
	requests atomic.Int32
}

// gateway handles a request, which it may pass on to s3.
type gateway func(w http.ResponseWriter, r *http.Request, s3 http.Handler)

// startS3 also replaces all AWS settings, so that no test sees the user's credentials or leaves loopback.
func startS3(t *testing.T) *fakeS3 {
	backend := s3mem.New()
	must(t, backend.CreateBucket("bucket"))
	f, handler := &fakeS3{}, gofakes3.New(backend).Server()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		f.requests.Add(1)
		if g := f.gateway.Load(); g != nil {
			(*g)(w, r, handler)
			return
		}
		if next := f.next.Swap(nil); next != nil {
			(*next)(w, r)
			return
		}
		handler.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	pause := minio.DefaultRetryCap
	minio.DefaultRetryCap = time.Millisecond
	t.Cleanup(func() { minio.DefaultRetryCap = pause })
	for _, setting := range os.Environ() {
		if name, _, _ := strings.Cut(setting, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
		}
	}
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", filepath.Join(t.TempDir(), "credentials"))
	t.Setenv("AWS_CONFIG_FILE", filepath.Join(t.TempDir(), "config"))
	t.Setenv("AWS_ENDPOINT_URL", server.URL)
	t.Setenv("AWS_ACCESS_KEY_ID", testKey)
	t.Setenv("AWS_SECRET_ACCESS_KEY", testSecret)
	f.url = "s3://bucket/crawl/one?region=us-east-1&endpoint=" + server.URL
	return f
}

func (f *fakeS3) open(t *testing.T) Store {
	s, err := OpenS3(t.Context(), f.url)
	must(t, err)
	return s
}

// install puts a gateway before the server, and counts requests from zero.
func (f *fakeS3) install(g gateway) {
	f.gateway.Store(&g)
	f.requests.Store(0)
}

func (f *fakeS3) handleNext(handler http.HandlerFunc) { f.next.Store(&handler) }

func (f *fakeS3) refuseNext(status int, code, message string) {
	f.handleNext(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		fmt.Fprintf(w, "<Error><Code>%s</Code><Message>%s</Message></Error>", code, message)
	})
}

func TestS3URL(t *testing.T) {
	startS3(t)
	t.Setenv("AWS_ENDPOINT_URL", "")
	t.Setenv("AWS_REGION", "eu-west-1")
	for url, want := range map[string]s3Location{
		"s3://b": {host: "s3.amazonaws.com", region: "eu-west-1", secure: true, bucket: "b"},
		"s3://b/p/q/?endpoint=s3.test:9000&region=r": {host: "s3.test:9000", region: "r", secure: true, bucket: "b", prefix: "p/q/"},
		"s3://b/p?endpoint=http://s3.test/":          {host: "s3.test", region: "eu-west-1", bucket: "b", prefix: "p/"},
	} {
		if got, err := parseS3URL(url); err != nil || got != want {
			t.Errorf("%s: got %+v, %v", url, got, err)
		}
	}
	for _, url := range []string{
		"", "b/hunter2", "https://b/hunter2", "s3://key:hunter2@b/p", "s3://key:hunter2/x@b", "s3://b?secret=hunter2", "s3://b?hunter2",
		"s3://b?endpoint=http://key:hunter2%40s3.test", "s3://b?endpoint=ftp://s3.test", "s3://b?endpoint=s3.test/hunter2",
	} {
		if _, err := parseS3URL(url); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v", url, err)
		}
	}
}

func TestS3Credentials(t *testing.T) {
	f := startS3(t)
	f.refuseNext(http.StatusForbidden, "SignatureDoesNotMatch", "for "+testKey+" and "+testSecret)
	_, err := OpenS3(t.Context(), f.url)
	wantError(t, err, "SignatureDoesNotMatch: for [hidden] and [hidden]")

	t.Setenv("AWS_ACCESS_KEY_ID", "")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "")
	_, err = OpenS3(t.Context(), f.url)
	wantError(t, err, "found no credentials")

	profile := "[default]\naws_access_key_id = FROMFILE\naws_secret_access_key = x\n"
	must(t, os.WriteFile(os.Getenv("AWS_SHARED_CREDENTIALS_FILE"), []byte(profile), 0o600))
	s := f.open(t)
	f.handleNext(func(w http.ResponseWriter, r *http.Request) {
		if !strings.Contains(r.Header.Get("Authorization"), "Credential=FROMFILE/") {
			t.Error("the request is not signed with the file's key")
		}
		w.WriteHeader(http.StatusNoContent)
	})
	must(t, s.Delete(t.Context(), "blob"))
}

func TestS3KeepsToItsBucketAndPrefix(t *testing.T) {
	f := startS3(t)
	put(t, f.open(t), "blob", nil)
	f.url = strings.Replace(f.url, "/one", "/on", 1)
	wantNames(t, f.open(t), "")
	_, err := OpenS3(t.Context(), strings.Replace(f.url, "bucket", "absent", 1))
	wantError(t, err, "does not exist; create it")
}

func TestS3RetriesAPutAndNamesAFullStore(t *testing.T) {
	f := startS3(t)
	s := f.open(t)
	f.refuseNext(http.StatusServiceUnavailable, "SlowDown", "later")
	put(t, s, "blob", randomBytes(100))
	wantBlob(t, s, "blob", randomBytes(100))
	f.refuseNext(http.StatusInsufficientStorage, "XMinioStorageFull", "no room")
	wantError(t, s.Put(t.Context(), "more", strings.NewReader("x"), 1), "store is full")
}

func TestS3MakesOneRequestForEachOperation(t *testing.T) {
	f := startS3(t)
	f.url = strings.Replace(f.url, "region=us-east-1&", "", 1) // the region is looked up only once
	s, data := f.open(t), randomBytes(10<<20)
	f.requests.Store(0)
	put(t, s, "blob", data)
	wantBlob(t, s, "blob", data)
	must(t, s.Delete(t.Context(), "blob"))
	if n := f.requests.Load(); n != 3 {
		t.Errorf("a put, a get and a delete made %d requests", n)
	}
}

func TestS3DoesNotCopyABlobThatIsInMemory(t *testing.T) {
	f := startS3(t)
	s, data := f.open(t), randomBytes(10<<20)
	f.handleNext(func(w http.ResponseWriter, r *http.Request) {
		sum := md5.New()
		_, _ = io.Copy(sum, r.Body)
		if r.Header.Get("Content-Md5") != base64.StdEncoding.EncodeToString(sum.Sum(nil)) || r.ContentLength != int64(len(data)) {
			t.Errorf("the body does not match %v", r.Header)
		}
		w.Header().Set("ETag", `"1"`)
	})
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	put(t, s, "blob", data)
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > uint64(len(data))/2 {
		t.Errorf("%d bytes were allocated to store %d", allocated, len(data))
	}
}
