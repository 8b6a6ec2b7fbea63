// Package invert builds a segment from documents: it analyses their text and inverts it in memory.
//
// Start with [Builder]. It logs each document's text as numbers from a vocabulary (vocabulary.go), and
// at a flush it sorts those logs into postings (invert.go). Package segment encodes the bytes.
package invert

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unsafe"

	"github.com/seine-search/seine/internal/content/textspan"
	"github.com/seine-search/seine/internal/format/pack"
	"github.com/seine-search/seine/internal/index/analysis"
	"github.com/seine-search/seine/internal/index/segment"
)

// maxFieldBytes is how much of a field is indexed, so that its positions fit 31 bits.
// All of it is stored.
const maxFieldBytes = 32 << 20

// batchSize is how many units are scanned and looked up at a time.
const batchSize = 128

// ErrBadDocument is wrapped by the error for a document whose compressed text cannot be read.
var ErrBadDocument = errors.New("cannot index document")

// A Builder makes segments, one after another. It is not safe for concurrent use.
//
// Stored fields go straight to the file. Text becomes a log of unit IDs (see analysis.Unit), at the cost
// of one hash lookup and four bytes for each word. Flush inverts the logs with a counting sort.
type Builder struct {
	vocabulary *vocabulary
	budget     int
	newPath    func() string
	format     segment.Format // of the segments, from the pending one on
	serial     uint32         // counts documents across segments, for bucket.lastDoc

	pending
	logs [segment.Words + 1]unitLog // by parent field; the log of Words has each of a document's distinct units once

	// Scratch memory.
	scanned  [batchSize]analysis.Unit
	probes   [batchSize]probe
	text     []byte
	fileBuf  []byte
	links    []uint64
	inverter inverter
}

// pending is the segment being built, apart from its text.
type pending struct {
	file     *segment.Writer // nil until the first document or tombstone
	docs     uint32
	numbers  [segment.NumberCount][]uint64
	labels   [segment.LabelCount]segment.LabelsBuilder
	ids      map[uint64]segment.IDEntry
	deleted  segment.Deletions
	linkDocs []linkDoc
}

// A unitLog is the text of one field of all pending documents, as unit IDs in reading order.
type unitLog struct {
	units []uint32
	runs  []run
}

type linkDoc struct {
	link uint64
	doc  uint32
}

// NewBuilder returns a Builder that is Full at about budget bytes of memory. It calls newPath
// for the name of each file.
func NewBuilder(a *analysis.Analyzer, budget int, newPath func() string) *Builder {
	return &Builder{vocabulary: newVocabulary(a), budget: budget, newPath: newPath, format: segment.FirstFormat}
}

// Empty reports whether there is nothing to flush.
func (b *Builder) Empty() bool { return len(b.ids) == 0 }

// Full reports whether it is time to flush.
func (b *Builder) Full() bool {
	const perID, perDoc, perLink, perRun = 96, 256, 32, 12
	const perUnit = 4 + 10 // in the log, and in the sort
	memory := b.vocabulary.memory() + perID*len(b.ids) + perDoc*int(b.docs) + perLink*len(b.linkDocs)
	for f := range segment.TextFields {
		memory += perUnit*len(b.logs[f].units) + perRun*len(b.logs[f].runs)
	}
	return memory+4*len(b.logs[segment.Words].units) >= b.budget
}

// CanAdd reports whether the pending segment's format can hold a document. If not, Flush first.
func (b *Builder) CanAdd(d *segment.Document) bool { return b.Empty() || d.Format() <= b.format }

// LookupID returns what has been added under the hash of an ID since the last flush.
func (b *Builder) LookupID(hash uint64) (segment.IDEntry, bool) {
	entry, ok := b.ids[hash]
	return entry, ok
}

// AddTombstone records a deletion, which replaces anything added under the same ID.
func (b *Builder) AddTombstone(hash, version uint64) error {
	return b.setID(segment.IDEntry{Hash: hash, Version: version, Doc: segment.End})
}

func (b *Builder) setID(entry segment.IDEntry) (err error) {
	if b.file == nil {
		b.file, err = segment.Create(b.newPath(), b.format, b.fileBuf)
		if err != nil {
			return err
		}
		b.ids = map[uint64]segment.IDEntry{}
	}
	if old, ok := b.ids[entry.Hash]; ok && !old.IsTombstone() {
		b.deleted.Add(old.Doc)
	}
	b.ids[entry.Hash] = entry
	return nil
}

// Add adds a document that CanAdd accepts under the hash of its ID, and replaces anything added under the same hash.
// It keeps no reference to d. After an error nothing has changed. A failure to write is reported by Flush.
func (b *Builder) Add(hash uint64, d *segment.Document) error {
	text, compressed, err := b.bodyOf(d)
	if err != nil {
		return fmt.Errorf("%w %s: %w", ErrBadDocument, d.ID, err)
	}
	doc := b.docs
	b.format = max(b.format, d.Format())
	if err := b.setID(segment.IDEntry{Hash: hash, Version: d.Version, Doc: doc}); err != nil {
		return err
	}

	b.links = append(b.links[:0], d.Links...)
	slices.Sort(b.links)
	b.links = slices.Compact(b.links)
	for _, link := range b.links {
		b.linkDocs = append(b.linkDocs, linkDoc{link, doc})
	}
	b.file.AddDocument(d, b.links, compressed)
	b.docs++

	main := d.Ranked(text)
	b.addColumns(d, hash, text, main.Of(text))
	b.serial++
	b.logText(segment.Title, d.Title, nil)
	b.logLines(segment.Headings, d.Headings, boilerplateHeadings(d.Headings, text, main))
	b.logText(segment.Body, text, main)
	b.logLines(segment.Anchor, d.Anchors, nil)
	b.logText(segment.URL, urlText(d.URL), nil)
	b.endRun(segment.Words)
	return nil
}

// bodyOf returns a document's text both plain, to be indexed, and compressed, to be stored.
// The form that d lacks is made in scratch memory, and is valid until the next call.
func (b *Builder) bodyOf(d *segment.Document) (text string, compressed []byte, err error) {
	if len(d.CompressedText) == 0 {
		b.text = pack.Text(b.text[:0], d.Text)
		return d.Text, b.text, nil
	}
	b.text, err = pack.Unpack(b.text[:0], d.CompressedText)
	return unsafe.String(unsafe.SliceData(b.text), len(b.text)), d.CompressedText, err
}

// addColumns adds a document's numbers and labels. The field lengths stay zero until invert computes them.
func (b *Builder) addColumns(d *segment.Document, hash uint64, text, mainText string) {
	row := [segment.NumberCount]uint64{
		segment.IDHash: hash, segment.Date: segment.EncodeTime(d.Date), segment.Fetched: segment.EncodeTime(d.Fetched),
		segment.SimHashHigh: d.SimHash[0], segment.SimHashLow: d.SimHash[1], segment.Bytes: uint64(len(d.Title) + len(mainText)),
		segment.Published: segment.EncodeDay(d.Published),
	}
	for n, v := range row {
		b.numbers[n] = append(b.numbers[n], v)
	}
	lang := d.Lang
	if lang == "" {
		lang = analysis.DetectLanguage(cmp.Or(mainText, d.Title))
	}
	if lang == "" && len(mainText) < len(text) { // a list of names has no language, but its menus do
		lang = analysis.DetectLanguage(text)
	}
	for l, value := range [segment.LabelCount]string{segment.Host: hostName(d.URL), segment.Lang: lang, segment.Type: d.Type} {
		b.labels[l].Add(strings.ToLower(value))
	}
}

// logLines logs text with a gap after each line, so that no phrase matches across two. The lines that are set
// in boilerplate go to BoilerplateHeadings.
func (b *Builder) logLines(f segment.Field, text string, boilerplate map[string]bool) {
	log := &b.logs[f]
	for line := range strings.Lines(text[:min(len(text), maxFieldBytes)]) {
		before, to := len(log.units), f
		if boilerplate[strings.TrimSuffix(line, "\n")] {
			to = segment.BoilerplateHeadings
		}
		b.logText(to, line, nil)
		if len(log.units) > before {
			log.units = append(log.units, lineBreak)
			b.endRun(to)
		}
	}
}

// logText logs the units of text for a field. If there are spans, those outside them go to Boilerplate.
func (b *Builder) logText(f segment.Field, text string, main textspan.Spans) {
	text = text[:min(len(text), maxFieldBytes)]
	split := len(main) > 0
	for at := 0; at < len(text); {
		var scanned []analysis.Unit
		scanned, at = b.vocabulary.analyzer.Scan(b.scanned[:0], text, at)
		for len(scanned) > 0 {
			n := len(scanned)
			if split {
				f, n, main = nextRun(scanned, main)
			}
			b.logUnits(&b.logs[f.Parent()], text, scanned[:n])
			b.endRun(f)
			scanned = scanned[n:]
		}
	}
}

// logUnits appends units to a log, and those that are new to this document to the log of Words. It is the inner loop
// of indexing.
func (b *Builder) logUnits(log *unitLog, text string, units []analysis.Unit) {
	v, serial, words := b.vocabulary, b.serial, &b.logs[segment.Words]
	probes := b.probes[:len(units)]
	v.unitIDs.prefetch(probes, text, units)

	all, distinct := log.extend(len(probes)), words.extend(len(probes))
	fresh := 0
	for i, p := range probes {
		found := v.unitIDs.findFrom(p.hash, p.fingerprint)
		if found.free() {
			found = v.addUnit(p.fingerprint, text, units[i])
		}
		all[i], distinct[fresh] = found.id, found.id
		if found.lastDoc != serial { // if not, the next unit overwrites distinct[fresh]
			fresh++
		}
		found.lastDoc = serial
	}
	words.units = words.units[:len(words.units)-len(probes)+fresh]
}

// extend adds n entries to the log and returns them, to be filled.
func (l *unitLog) extend(n int) []uint32 {
	start := len(l.units)
	if start+n > cap(l.units) {
		l.units = slices.Grow(l.units, max(n, start/2))
	}
	l.units = l.units[:start+n]
	return l.units[start:]
}

// Flush writes what has been added as a segment, and returns it with those of its documents that are
// already replaced or deleted. The Builder must not be Empty. It is empty afterwards, even on failure.
func (b *Builder) Flush() (*segment.Segment, segment.Deletions, error) {
	defer b.reset()
	w := b.file
	w.EndDocuments()
	b.invert()
	b.writeLinks()
	for n, values := range b.numbers {
		w.WriteNumbers(segment.Number(n), values)
	}
	for l := range segment.LabelCount {
		w.WriteLabels(l, &b.labels[l])
	}
	for _, hash := range slices.Sorted(maps.Keys(b.ids)) {
		w.AddID(b.ids[hash])
	}
	s, err := w.Finish()
	return s, b.deleted, err
}

// Abort drops what has been added since the last flush.
func (b *Builder) Abort() error {
	if b.file == nil {
		return nil
	}
	defer b.reset()
	return b.file.Abort()
}

func (b *Builder) reset() {
	b.fileBuf, b.pending = b.file.Buffer(), pending{}
	if cap(b.fileBuf)+cap(b.text) > b.budget/8 { // grown by a very large document
		b.fileBuf, b.text = nil, nil
	}
	for f, log := range b.logs {
		b.logs[f] = unitLog{log.units[:0], log.runs[:0]}
	}
	if b.vocabulary.memory() > b.budget/2 {
		b.vocabulary, b.inverter = newVocabulary(b.vocabulary.analyzer), inverter{}
	}
}
