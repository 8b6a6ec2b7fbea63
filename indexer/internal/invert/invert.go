package invert

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/seine-search/seine/internal/index/segment"
)

// An inverter keeps the counters of the counting sort. They are zero between uses, and only those
// in use are touched, so a small flush is cheap however large the vocabulary.
type inverter struct {
	unitCounts []uint32
	termCounts []uint32 // first how often a term occurs, then where its next occurrence goes
	units      []uint32 // those in this segment
	terms      []uint32 // those in this segment, in byte order

	occurrences []occurrence
}

// An occurrence is a document in the high half and a position in the low.
type occurrence uint64

// invert writes the text fields and Words. For each field it counts the occurrences of every term, scatters
// them into one range for each term, and encodes the ranges in term order.
func (b *Builder) invert() {
	in, v := &b.inverter, b.vocabulary
	in.collect(v, b.logs[segment.Words].units)
	if cap(in.occurrences) > 16*len(b.logs[segment.Body].units) { // left over from a much larger segment
		in.occurrences = nil
	}

	for f := range segment.Words + 1 {
		log := &b.logs[f.Parent()]
		total := in.count(v, log, f)
		if total > cap(in.occurrences) {
			in.occurrences = make([]occurrence, total+total/4)
		}
		buffer := in.occurrences[:total]
		if f == segment.Words {
			in.scatterWords(v, log, buffer)
		} else if total > 0 || f == f.Parent() {
			in.scatterTerms(v, log, f, buffer, b.numbers[f.Parent()])
		}
		w, start := b.file.StartField(f), uint32(0)
		for _, term := range in.terms {
			end := in.termCounts[term]
			in.termCounts[term] = 0
			if end == start {
				continue
			}
			if f == segment.Words {
				addDocuments(w, buffer[start:end])
			} else {
				addOccurrences(w, buffer[start:end], b.numbers[f.Parent()])
			}
			w.EndTerm(v.term(term))
			start = end
		}
		w.EndField()
	}
}

// collect lists the units in a log, and their terms and words.
func (in *inverter) collect(v *vocabulary, log []uint32) {
	in.unitCounts = append(in.unitCounts, make([]uint32, len(v.units)-len(in.unitCounts))...)
	in.termCounts = append(in.termCounts, make([]uint32, len(v.termEnds)-len(in.termCounts))...)
	in.units, in.terms = in.units[:0], in.terms[:0]
	for _, id := range log {
		if in.unitCounts[id] == 0 {
			in.unitCounts[id], in.units = 1, append(in.units, id)
		}
	}
	for _, id := range in.units {
		in.unitCounts[id] = 0
		for _, p := range v.partsOf(v.units[id]) {
			for _, term := range [...]uint32{p.term, p.word} {
				if term != 0 && in.termCounts[term] == 0 {
					in.termCounts[term], in.terms = 1, append(in.terms, term)
				}
			}
		}
	}
	for _, term := range in.terms {
		in.termCounts[term] = 0
	}
	v.sortTerms(in.terms)
}

// count gives each term its range among the occurrences of a field, and returns their number.
func (in *inverter) count(v *vocabulary, log *unitLog, f segment.Field) int {
	start := uint32(0)
	for _, r := range log.runs {
		if r.field == f {
			for _, id := range log.units[start:r.end] {
				in.unitCounts[id]++
			}
		}
		start = r.end
	}
	for _, id := range in.units {
		n := in.unitCounts[id]
		if n == 0 {
			continue
		}
		in.unitCounts[id] = 0
		for _, p := range v.partsOf(v.units[id]) {
			if f != segment.Words {
				in.termCounts[p.term] += n
			} else if p.word != 0 {
				in.termCounts[p.word] += n
			}
		}
	}
	total := uint32(0)
	for _, term := range in.terms {
		in.termCounts[term], total = total, total+in.termCounts[term]
	}
	return int(total)
}

// scatterTerms puts each occurrence of a term of a field in its place. Unless the field is one of boilerplate, it also
// computes the lengths.
func (in *inverter) scatterTerms(v *vocabulary, log *unitLog, f segment.Field, out []occurrence, lengths []uint64) {
	next, at, start := in.termCounts, occurrence(0), uint32(0)
	for _, r := range log.runs {
		units, length := log.units[start:r.end], uint64(0)
		at, start = max(at, occurrence(r.doc)<<32), r.end
		if r.field != f {
			for _, id := range units {
				at += occurrence(v.units[id].width)
			}
			continue
		}
		for _, id := range units {
			u := v.units[id]
			for _, p := range v.partsOf(u) {
				out[next[p.term]] = at + occurrence(p.offset)
				next[p.term]++
			}
			at += occurrence(u.width)
			if id != lineBreak {
				length += uint64(max(u.width, 1))
			}
		}
		if f == f.Parent() {
			lengths[r.doc] += length
		}
	}
}

// scatterWords is scatterTerms for the Words field, which has neither positions nor lengths.
func (in *inverter) scatterWords(v *vocabulary, log *unitLog, out []occurrence) {
	next, start := in.termCounts, uint32(0)
	for _, r := range log.runs {
		for _, id := range log.units[start:r.end] {
			for _, p := range v.partsOf(v.units[id]) {
				if p.word != 0 {
					out[next[p.word]] = occurrence(r.doc) << 32
					next[p.word]++
				}
			}
		}
		start = r.end
	}
}

// addOccurrences adds the postings of one term.
func addOccurrences(w *segment.FieldWriter, list []occurrence, lengths []uint64) {
	for len(list) > 0 {
		doc, freq := uint32(list[0]>>32), 1
		gaps := w.PositionGaps // a local copy stays in registers
		gaps = append(gaps, uint32(list[0]))
		for ; freq < len(list) && uint32(list[freq]>>32) == doc; freq++ {
			gaps = append(gaps, uint32(list[freq]-list[freq-1]))
		}
		w.PositionGaps, list = gaps, list[freq:]
		w.AddPosting(doc, uint32(freq), uint32(lengths[doc]))
	}
}

// addDocuments adds the postings of one term of the Words field.
func addDocuments(w *segment.FieldWriter, list []occurrence) {
	next := uint32(0)
	for _, o := range list {
		if doc := uint32(o >> 32); doc >= next { // a document comes twice if it has both "Word" and "word"
			w.AddPosting(doc, 1, 0)
			next = doc + 1
		}
	}
}

// writeLinks writes the Links field. Its terms are those of segment.LinkTerm.
func (b *Builder) writeLinks() {
	slices.SortFunc(b.linkDocs, func(a, b linkDoc) int {
		if a.link != b.link {
			return cmp.Compare(a.link, b.link)
		}
		return cmp.Compare(a.doc, b.doc)
	})
	w, term := b.file.StartField(segment.Links), make([]byte, 8)
	for i, l := range b.linkDocs {
		w.AddPosting(l.doc, 1, 0)
		if i+1 == len(b.linkDocs) || b.linkDocs[i+1].link != l.link {
			binary.BigEndian.PutUint64(term, l.link)
			w.EndTerm(term)
		}
	}
	w.EndField()
}
