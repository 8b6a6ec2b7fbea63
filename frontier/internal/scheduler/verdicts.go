package scheduler

import (
	"bytes"

	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// verdicts applies the filter's decisions about pages. A verdict may arrive before the outcome of the same fetch,
// or for a fetch whose outcome was lost.
type verdicts struct {
	clock     *clock
	mirrors   *mirrors
	rules     *rules
	urls      *urlStore
	queues    *queues
	states    *states
	admission *admission
}

func newVerdicts(
	clock *clock, mirrors *mirrors, rules *rules, urls *urlStore, queues *queues, states *states, admission *admission,
) *verdicts {
	return &verdicts{clock, mirrors, rules, urls, queues, states, admission}
}

func (vs *verdicts) apply(v *proto.Verdict) {
	u := weburl.Trusted(v.Url)
	if u.IsZero() {
		return
	}
	rec := vs.urls.loadURL(u)
	if v.Stamp <= rec.Verdict.GetStamp() {
		return
	}
	if !rec.known() { // an import, whose outcome follows
		rec.initialize(u, &proto.Link{}, vs.clock.millis())
		vs.states.set(rec, proto.State_STATE_FETCHED, "")
	}
	v.Url = "" // the record's key has it
	rec.Verdict = v
	switch {
	case rec.AwaitsRestore && v.Version > rec.Version: // it has been restored from the archive, so needs no fetch
		rec.Version = v.Version
		vs.states.markStored(rec)
		vs.queues.remove(rec)
	case !rec.stored() && v.Version < rec.Version: // the page has gone since
		vs.states.drop(rec, rec.State, rec.Reason)
	}
	if rec.stored() {
		vs.updateState(rec)
		if !rec.waiting() || rec.host.isMirror() {
			vs.admission.place(rec)
		}
	}
	vs.urls.save(rec)
}

// updateState gives a stored page the state in its verdict, unless the verdict is about an older copy.
func (vs *verdicts) updateState(rec urlRecord) {
	v := rec.Verdict
	if v == nil || v.Version < rec.PageVersion {
		return
	}
	if !bytes.Equal(v.Fingerprint, rec.Copy.Fingerprint) {
		// The later stages have other content than the last outcome says, so the next fetch must be unconditional.
		rec.Copy.Fingerprint, rec.Copy.Etag, rec.Copy.LastModified = v.Fingerprint, nil, nil
		rec.Copy.MainHash = 0
		rec.Copy.PayloadDigest = "" // or a revisit record would name the capture of the old content
	}
	reason := ""
	if rec.State == proto.State_STATE_FETCHED || rec.State == v.State && rec.BarrenSince != 0 {
		reason = rec.Reason // it names a limit that cut the page short, or says why it cannot be fetched now
	}
	vs.states.set(rec, v.State, reason)
	if counterpart := rec.counterpart(); !counterpart.IsZero() {
		vs.mirrors.noteDuplicate(rec, counterpart)
	}
	if v.State == proto.State_STATE_SPAM {
		vs.rules.blockIfMostlySpam(rec.host)
	}
}
