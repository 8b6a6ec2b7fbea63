package scheduler

import (
	"net/http"
	"testing"
	"time"

	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/internal/testkit/simweb"
	"github.com/seine-search/seine/proto"
)

func TestAVerdictOnOtherContentDisownsTheCapture(t *testing.T) {
	const url = "http://a.test/"
	w := newWorld(t, func(string, time.Time) simweb.Reply { return simweb.Reply{Status: http.StatusNotFound} }, nil)
	w.Apply(w.now, &proto.FrontierBatch{Outcomes: []*proto.Outcome{{
		Url: url, Version: 1, Status: http.StatusOK, Result: proto.Result_RESULT_PAGE, Imported: true, Time: w.now.UnixMilli(),
		Copy: &proto.Copy{Fingerprint: []byte("old"), PayloadDigest: "sha1:OLD", Version: 1},
	}}})
	digestAfter := func(version uint64, fingerprint string) string {
		w.Apply(w.now, &proto.FrontierBatch{Verdicts: []*proto.Verdict{
			{Url: url, Version: version, Stamp: version, Fingerprint: []byte(fingerprint), State: proto.State_STATE_INDEXED},
		}})
		return w.inspector.urls.loadURL(weburl.Trusted(url)).Copy.PayloadDigest
	}
	if digest := digestAfter(1, "old"); digest != "sha1:OLD" {
		t.Errorf("the digest is %q after a verdict on the same content", digest)
	}
	if digest := digestAfter(2, "new"); digest != "" { // the outcome of this fetch was lost
		t.Errorf("a revisit of the new content would name the capture %q", digest)
	}
}
