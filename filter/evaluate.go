package filter

import (
	"strings"
	"unsafe"

	"github.com/seine-search/seine/internal/cluster/bundle"
	"github.com/seine-search/seine/internal/content/quality"
	"github.com/seine-search/seine/internal/format/pack"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

var stateOf = map[quality.Class]proto.State{
	quality.Spam: proto.State_STATE_SPAM, quality.Harmful: proto.State_STATE_HARMFUL, quality.OffTopic: proto.State_STATE_OFF_TOPIC,
}

// evaluate gives the verdict on a page and, if it is to be indexed, its document.
// With an error, which means that the text is damaged, there is still a verdict.
func (s *state) evaluate(e urlEntry, page *proto.Page) (*proto.Verdict, *proto.IndexDocument, error) {
	match := s.rules.URL(weburl.Trusted(page.Url))
	if match.Blocked != "" {
		return &proto.Verdict{State: proto.State_STATE_BLOCKED, Reason: "blocked by the rule " + match.Blocked}, nil, nil
	}
	if e.CanonicalIndexed && !match.Allowed {
		return &proto.Verdict{State: proto.State_STATE_FOLDED, Reason: "its canonical page is " + e.Canonical, Kept: e.Canonical}, nil, nil
	}
	var err error
	s.text, err = pack.Unpack(s.text[:0], page.PackedText)
	if err != nil {
		return &proto.Verdict{State: proto.State_STATE_FAILED, Reason: "its text was damaged on the way"}, nil, err
	}
	judged := s.judge.Judge(qualityPage(page, s.text))

	verdict := &proto.Verdict{State: proto.State_STATE_INDEXED}
	for _, signal := range judged.Signals {
		verdict.Signals = append(verdict.Signals, &proto.Signal{Name: strings.Clone(signal.Name), Value: signal.Value, Limit: signal.Limit})
	}
	if judged.Class != quality.Clean {
		verdict.Reason = strings.Clone(judged.Reason)
		if !match.Allowed {
			verdict.State = stateOf[judged.Class]
			return verdict, nil, nil
		}
		verdict.Reason = "allowed by the operator, in spite of " + verdict.Reason
	}
	document := &proto.IndexDocument{Id: page.Url, SimhashHigh: judged.SimHash[0], SimhashLow: judged.SimHash[1]}
	bundle.FillDocument(document, page)
	return verdict, document, nil
}

// reevaluate evaluates a retained page again, and records the verdict if its state differs.
func (s *state) reevaluate(e urlEntry, page *proto.Page) {
	verdict, document, _ := s.evaluate(e, page) // if the text is damaged, the verdict says so
	if verdict.State == e.State {
		return
	}
	s.recordVerdict(e, verdict, document)
	if !e.retainsPage() {
		s.deletePage(e)
	}
}

// qualityPage shares the memory of text, which is reused, so a verdict must copy the strings that it keeps.
func qualityPage(page *proto.Page, text []byte) *quality.Page {
	p := &quality.Page{
		URL: page.Url, Title: page.Title, Headings: page.Headings, Hidden: page.HiddenText, LinkText: int(page.LinkText),
		Text:  unsafe.String(unsafe.SliceData(text), len(text)),
		Links: len(page.Links), ExternalLinks: int(page.ExternalLinks), ExternalSites: int(page.ExternalSites),
		Redirects: page.RefreshesAway,
	}
	for i := 0; i+1 < len(page.Navigation); i += 2 {
		p.Navigation = append(p.Navigation, quality.Span{Start: int(page.Navigation[i]), End: int(page.Navigation[i+1])})
	}
	return p
}
