package scheduler

import (
	"net/http"
	"testing"
	"time"

	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/internal/testkit/simweb"
	"github.com/seine-search/seine/proto"
)

func TestARevisitThatWasUnderWayDoesNotPassForARefetch(t *testing.T) {
	const url = "http://a.test/"
	w := newWorld(t, func(string, time.Time) simweb.Reply { return simweb.Reply{Status: http.StatusNotFound} }, nil)
	queuedAfter := func(version uint64, result proto.Result) bool {
		w.Apply(w.now, &proto.FrontierBatch{Outcomes: []*proto.Outcome{{
			Url: url, Version: version, Status: http.StatusOK, Result: result, Time: w.now.UnixMilli(),
			Copy: &proto.Copy{Fingerprint: []byte("same"), Etag: []byte("tag"), Version: 1},
		}}})
		return w.inspector.urls.loadURL(weburl.Trusted(url)).queued()
	}
	w.Apply(w.now, &proto.FrontierBatch{Seeds: []*proto.Seed{{Url: url}}})
	queuedAfter(1, proto.Result_RESULT_PAGE)
	w.Apply(w.now, &proto.FrontierBatch{Refetches: []string{url, "http://unknown.test/", "no URL"}})
	if !queuedAfter(2, proto.Result_RESULT_UNCHANGED) || w.inspector.urls.loadURL(weburl.Trusted(url)).Copy.Etag != nil {
		t.Error("the page will not be fetched in full")
	}
	if queuedAfter(3, proto.Result_RESULT_PAGE) {
		t.Error("it is still queued after a full fetch")
	}
}
