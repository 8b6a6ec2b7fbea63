package outline

import (
	"iter"
	"sort"
)

// Span is a range of bytes, from Start up to End.
type Span struct{ Start, End int }

// Len returns the number of bytes.
func (s Span) Len() int { return s.End - s.Start }

// Covers reports whether all of other lies within s.
func (s Span) Covers(other Span) bool { return s.Start <= other.Start && other.End <= s.End }

// Intersections yields the parts of s that lie in any of spans, which are in order and disjoint.
func Intersections(spans []Span, s Span) iter.Seq[Span] {
	return func(yield func(Span) bool) {
		first := sort.Search(len(spans), func(i int) bool { return spans[i].End > s.Start })
		for _, in := range spans[first:] {
			if in.Start >= s.End || s.Len() == 0 || !yield(Span{max(in.Start, s.Start), min(in.End, s.End)}) {
				return
			}
		}
	}
}

// Intersects reports whether s has any Intersections.
func Intersects(spans []Span, s Span) bool { return Exceeds(spans, s, 0) }

// Exceeds reports whether the Intersections of s have more than some bytes.
func Exceeds(spans []Span, s Span, bytes int) bool {
	for part := range Intersections(spans, s) {
		if bytes -= part.Len(); bytes < 0 {
			return true
		}
	}
	return false
}

// Overlap counts the bytes of the Intersections of s.
func Overlap(spans []Span, s Span) (bytes int) {
	for part := range Intersections(spans, s) {
		bytes += part.Len()
	}
	return bytes
}
