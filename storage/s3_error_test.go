package storage

import (
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"strings"
	"testing"
)

// reply is a gateway that passes nothing on.
func reply(status int, body string) gateway {
	return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.Header().Set("Last-Modified", "Mon, 02 Jan 2006 15:04:05 GMT")
		w.WriteHeader(status)
		fmt.Fprint(w, body)
	}
}

func s3Error(code string) string {
	return "<Error><Code>" + code + "</Code><Message>no</Message></Error>"
}

func isLasting(err error) bool {
	refusal, ok := errors.AsType[s3Refusal](err)
	return ok && refusal.Lasting()
}

// everyOperation returns the error of each operation on a blob.
func (f *fakeS3) everyOperation(t *testing.T, s Store) map[string]error {
	_, openErr := OpenS3(t.Context(), f.url)
	_, getErr := read(t.Context(), s, "blob")
	_, listErr := s.List(t.Context(), "")
	return map[string]error{
		"open": openErr, "get": getErr, "list": listErr,
		"put": s.Put(t.Context(), "blob", strings.NewReader("x"), 1), "delete": s.Delete(t.Context(), "blob"),
	}
}

func TestS3BelievesNoGateway(t *testing.T) {
	f := startS3(t)
	s := f.open(t)
	const page = "<html><body>Back soon</body></html>"
	for name, g := range map[string]gateway{
		"an empty 404":      reply(404, ""),
		"a plain 404":       reply(404, "404 page not found"),
		"an HTML 404":       reply(404, page),
		"a JSON 404":        reply(404, `{"Code":"NoSuchKey"}`),
		"another XML 404":   reply(404, "<Fault><Code>NoSuchKey</Code></Fault>"),
		"a 404 cut short":   reply(404, "<Error><Code>NoSuchBucket</Code><Mess"),
		"a 404 of no code":  reply(404, "<Error/>"),
		"another code":      reply(404, s3Error("NotFound")),
		"a 502 with a code": reply(502, s3Error("NoSuchKey")),
		"a placeholder":     reply(200, page),
	} {
		f.install(g)
		for operation, err := range f.everyOperation(t, s) {
			if err == nil || errors.Is(err, fs.ErrNotExist) || isLasting(err) || strings.Contains(err.Error(), "create it") {
				t.Errorf("after %s, %s gave %v", name, operation, err)
			}
		}
	}
}

func TestS3TriesAgainAfterAGateways404(t *testing.T) {
	f := startS3(t)
	s := f.open(t)
	put(t, s, "blob", []byte("intact"))
	f.handleNext(http.NotFound)
	wantBlob(t, s, "blob", []byte("intact"))
	f.handleNext(http.NotFound)
	must(t, s.Delete(t.Context(), "blob"))
	wantNames(t, s, "")
}

func TestS3TakesNoSuchKeyOnlyForOneBlob(t *testing.T) {
	f := startS3(t)
	s := f.open(t)
	f.install(reply(404, s3Error("NoSuchKey")))
	for operation, err := range f.everyOperation(t, s) {
		if (err == nil) != (operation == "delete") || errors.Is(err, fs.ErrNotExist) != (operation == "get") {
			t.Errorf("%s gave %v", operation, err)
		}
	}
}

func TestS3TellsLastingRefusalsFromPassingOnes(t *testing.T) {
	f := startS3(t)
	s := f.open(t)
	for _, c := range []struct {
		status       int
		body, remedy string
		lasting      bool
	}{
		{403, s3Error("AccessDenied"), "s3:PutObject", true},
		{403, "<html>Forbidden</html>", "access is denied", true},
		{403, s3Error("InvalidAccessKeyId"), "AWS_ACCESS_KEY_ID", true},
		{403, s3Error("RequestTimeTooSkewed"), "clock", true},
		{403, s3Error("QuotaExceeded"), "raise its quota", true},
		{400, s3Error("XMinioAdminBucketQuotaExceeded"), "raise its quota", true},
		{507, "", "raise its quota", true},
		{404, s3Error("NoSuchBucket"), "create it", true},
		{400, s3Error("EntityTooLarge"), "16 MiB", true},
		{413, "<html>Too large</html>", "16 MiB", true},
		{301, s3Error("PermanentRedirect"), "region", true},
		{503, s3Error("SlowDown"), "try again later", false},
		{400, s3Error("RequestTimeout"), "try again later", false},
		{502, "<html>Bad gateway</html>", "try again later", false},
		{429, "", "try again later", false},
	} {
		f.install(reply(c.status, c.body))
		errs := f.everyOperation(t, s)
		for operation, err := range errs {
			if err == nil || !strings.Contains(err.Error(), c.remedy) || isLasting(err) != c.lasting || errors.Is(err, fs.ErrNotExist) {
				t.Errorf("after %d %s, %s gave %v", c.status, c.body, operation, err)
			}
		}
		if tries := int(f.requests.Load()) / len(errs); c.lasting && tries != 1 || !c.lasting && tries != s3Tries {
			t.Errorf("after %d %s, each request was made %d times", c.status, c.body, tries)
		}
	}
}
