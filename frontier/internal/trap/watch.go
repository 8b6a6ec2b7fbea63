package trap

import "github.com/seine-search/seine/internal/weburl"

// Watch follows one host, in about a kilobyte at most. The zero value is ready, and stays empty
// until a page with a number or a query in its address links to another such page.
type Watch struct {
	series   []series
	listings []listing
}

// Fetched records a page fetched for the first time, with the hash from package skeleton.
// Call it before Link is called for the page's links.
func (w *Watch) Fetched(u weburl.URL, skeleton uint64) {
	if len(w.series) > 0 {
		w.recordPage(shapeOf(u), skeleton)
	}
}

// Link says why a newly found link within the host leads further into a trap, or returns "".
func (w *Watch) Link(from weburl.URL, fromSkeleton uint64, to weburl.URL) (reason string) {
	if w.goesNowhere(from, fromSkeleton, to) {
		return "one of an endless series of pages that differ only in numbers and dates"
	}
	if w.remixes(from, to) {
		return "one of too many mixes of the same parameters"
	}
	return ""
}
