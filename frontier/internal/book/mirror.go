package book

import (
	"bytes"
	"math/bits"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/frontier/internal/record"
	"github.com/seine-search/seine/internal/partition"
	"github.com/seine-search/seine/internal/weburl"
	"github.com/seine-search/seine/proto"
)

// A host whose pages are duplicates of another's at the same paths, or redirect there, becomes that host's
// mirror. Dedup's choice among duplicates does not depend on order, so one of the two always loses.
//
// A mirror passes its URLs on to the preferred host. The preferred host, as it fetches, sends a share of its
// fingerprints back as samples; that way a mirror is never compared with a page that has not been fetched yet.
const (
	// A mirror matches this many of its first mirrorWindow pages, or that share of all.
	mirrorWindow  = 40
	mirrorMatches = 36
	// A host that may be a mirror gets visits of this many URLs, so that one does not run far past the verdict.
	trialVisit = 8
	// An alias has redirected this many paths and served none.
	aliasRedirects = 8
	// One path in sampleEvery is sampled. The group dissolves when maxDiffering of the last 16 samples differ.
	sampleEvery  = 16
	maxDiffering = 2
	// maxMirrors bounds the mirrors that a host sends samples to. Any more are told to stand alone.
	maxMirrors = 64
	// A host whose preferred host is down gathers no evidence for this long. Its pages still duplicate the copies
	// that are kept, so it would join, be turned away and fetch them all again, over and over.
	standAlone = 24 * time.Hour
)

func (h *host) mirror() *record.Mirror {
	if h.Mirror == nil {
		h.Mirror = &record.Mirror{}
	}
	return h.Mirror
}

// mayBeMirror reports whether some of a host's first pages are another's, and the rest may yet be judged so.
func (h *host) mayBeMirror() bool {
	m := h.Mirror
	return m.GetOf() == "" && m.GetMatches() > 0 && h.Tally.Pages < m.Base+2*mirrorWindow
}

// mirrorEvidence counts a page that is also at the same path on another host.
func (b *Book) mirrorEvidence(p page, twin weburl.URL, redirect bool) {
	h, m := p.host, p.host.mirror()
	if p.Mirrored || m.Of != "" || h.Allowed || !redirect && p.Ordinal <= m.Base {
		return
	}
	if m.Orphaned != 0 && b.since(m.Orphaned) < standAlone {
		return
	}
	p.Mirrored = true
	b.touch(h)
	if m.Lead == 0 {
		m.Candidate = twin.Origin()
	}
	if m.Candidate == twin.Origin() {
		m.Lead++
	} else {
		m.Lead--
	}
	if redirect {
		m.Redirects++
	} else if m.Matches++; p.Ordinal <= m.Base+mirrorWindow {
		m.EarlyMatches++
	}
	pages := h.Tally.Pages - m.Base
	if m.EarlyMatches >= mirrorMatches || m.Matches >= mirrorMatches && uint64(m.Matches)*mirrorWindow >= pages*mirrorMatches ||
		m.Redirects >= aliasRedirects && pages == 0 {
		b.joinGroup(h, m.Candidate, p.ref[0])
	}
}

func (b *Book) joinGroup(h *host, preferred string, scheme byte) {
	h.Mirror = &record.Mirror{Of: preferred, Declared: b.preferred[h.Name] != ""}
	for _, mirror := range append(h.Mirrors, originOf(h.Name, scheme)) {
		b.sendNote(&proto.MirrorNote{Kind: proto.MirrorNote_KIND_JOIN, To: preferred, From: mirror})
	}
	h.Mirrors = nil
	b.touch(h)
	b.sweep(h)
}

// leaveGroup makes a host stand alone, and start gathering evidence afresh.
func (b *Book) leaveGroup(h *host) {
	h.Mirror = &record.Mirror{Base: h.Tally.Pages, Declared: h.Mirror.GetDeclared()}
	b.touch(h)
	b.sweep(h)
}

// followDeclaration brings a host in line with --mirrors, and reports whether that changed anything.
func (b *Book) followDeclaration(h *host) bool {
	preferred, declared := b.preferred[h.Name], h.Mirror.GetDeclared()
	switch {
	case preferred != "" && (!declared || h.Mirror.Of != "" && h.Mirror.Of != preferred):
		b.joinGroup(h, preferred, schemeOf(rootOf(preferred)))
	case preferred == "" && declared:
		h.Mirror.Declared = false
		b.leaveGroup(h)
	default:
		return false
	}
	return true
}

func (b *Book) forwardToPreferred(p page) {
	if p.Purpose == proto.Purpose_PURPOSE_PAGE && !p.Mirrored && p.Tried == 0 {
		b.pass(p, weburl.Trusted(p.host.Mirror.Of+p.path()), 0)
	}
}

func (b *Book) sendNote(note *proto.MirrorNote) {
	batch := b.ToFrontier.For(partition.BySite(rootOf(note.To)), note)
	batch.MirrorNotes = append(batch.MirrorNotes, note)
}

func (b *Book) tellMirrors(h *host, note *proto.MirrorNote, scheme byte) {
	for _, mirror := range h.Mirrors {
		b.sendNote(&proto.MirrorNote{Kind: note.Kind, To: mirror, From: originOf(h.Name, scheme), Path: note.Path, Fingerprint: note.Fingerprint})
	}
}

// sampleMirrors sends a share of a preferred host's pages to its mirrors, and every path that it lacks.
func (b *Book) sampleMirrors(p page, o *proto.Outcome) {
	lacking := p.State == proto.State_STATE_GONE && len(p.Fetches) == 1
	if len(p.host.Mirrors) > 0 && (lacking || o.Copy != nil && xxhash.Sum64String(p.ref[1:])%sampleEvery == 0) {
		b.tellMirrors(p.host, &proto.MirrorNote{Kind: proto.MirrorNote_KIND_SAMPLE, Path: p.path(), Fingerprint: o.Copy.GetFingerprint()}, p.ref[0])
	}
}

func (b *Book) mirrorNote(note *proto.MirrorNote) {
	to, from := rootOf(note.To), rootOf(note.From)
	if to.IsZero() || from.IsZero() {
		return
	}
	h := b.hostOf(to)
	reply := &proto.MirrorNote{To: note.From, From: note.To}
	b.touch(h)
	switch of := h.Mirror.GetOf(); note.Kind {
	case proto.MirrorNote_KIND_JOIN:
		switch {
		case of != "" && rootOf(of).Host() != from.Host():
			b.sendNote(&proto.MirrorNote{Kind: note.Kind, To: of, From: note.From})
		case of != "" || h.Blocked != "" || b.down(h.origin(schemeOf(to))) || len(h.Mirrors) >= maxMirrors:
			reply.Kind = proto.MirrorNote_KIND_DOWN
			b.sendNote(reply)
		case !slices.Contains(h.Mirrors, note.From):
			h.Mirrors = append(h.Mirrors, note.From)
		}
	case proto.MirrorNote_KIND_LEAVE:
		h.Mirrors = slices.DeleteFunc(h.Mirrors, func(origin string) bool { return origin == note.From })
	case proto.MirrorNote_KIND_DOWN:
		if of != "" {
			b.leaveGroup(h)
			h.Mirror.Orphaned = b.millis()
		}
	case proto.MirrorNote_KIND_SAMPLE:
		if of == "" && !h.Mirror.GetDeclared() {
			reply.Kind = proto.MirrorNote_KIND_LEAVE
			b.sendNote(reply)
			return
		}
		if of == "" { // the declared preferred host is back
			b.sweep(h)
		}
		h.Mirror.Of = note.From // the host that it joined may have become a mirror itself
		b.queueSample(weburl.Trusted(note.To+note.Path), note)
	}
}

func (b *Book) queueSample(u weburl.URL, note *proto.MirrorNote) {
	if u.IsZero() {
		return
	}
	p := b.pageOf(u)
	if !p.known() {
		b.discover(p, u, &proto.Link{From: note.From + note.Path, Depth: p.host.Depth})
	}
	if b.outOfScope(p, u) != "" && !p.Seed {
		return
	}
	p.Sample = append([]byte{}, note.Fingerprint...)
	if b.place(p) {
		b.enqueue(p, rankUrgent)
	}
	b.store(p)
}

// compareSample dissolves a group whose samples differ. One that the operator declared stands.
func (b *Book) compareSample(p page, o *proto.Outcome) {
	if p.Sample == nil || o.Result == proto.Result_RESULT_TEMPORARY {
		return
	}
	m, expected := p.host.mirror(), p.Sample
	p.Sample = nil
	// Only a page that the preferred host does not have, or has otherwise, is a reason to crawl the mirror.
	if m.Samples <<= 1; o.Copy != nil && !bytes.Equal(o.Copy.Fingerprint, expected) {
		m.Samples |= 1
	}
	b.touch(p.host)
	if m.Of != "" && !m.Declared && bits.OnesCount16(uint16(m.Samples)) >= maxDiffering {
		b.leaveGroup(p.host)
	}
}
