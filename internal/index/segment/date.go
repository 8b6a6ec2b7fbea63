package segment

import "time"

// The Published column counts days, and 1 is the first of the year 0.
const (
	secondsPerDay = 24 * 60 * 60
	unixDay       = 719_529   // 1 January 1970
	lastDay       = 3_652_425 // 31 December 9999
)

// EncodeDay returns what the Published column stores for a day such as 2006-01-02. It is 0 for anything else.
func EncodeDay(day string) uint64 {
	t, err := time.Parse(time.DateOnly, day)
	if err != nil {
		return 0
	}
	return uint64(t.Unix()/secondsPerDay + unixDay)
}

// publishedStart returns the first second, in UTC, of the day that a document states.
func (s *Segment) publishedStart(doc uint32) (unix int64, ok bool) {
	day := s.numbers[Published].Get(doc)
	return (int64(day) - unixDay) * secondsPerDay, day > 0 && day <= lastDay
}

func (s *Segment) published(doc uint32) string {
	start, ok := s.publishedStart(doc)
	if !ok {
		return ""
	}
	return time.Unix(start, 0).UTC().Format(time.DateOnly)
}

// StatedDate returns the Unix time by which a document is sorted and filtered, if it states one. In UTC, that time
// falls on the day that the document states in its own zone.
func (s *Segment) StatedDate(doc uint32) (unix int64, ok bool) {
	date := int64(s.numbers[Date].Get(doc))
	if start, ok := s.publishedStart(doc); ok {
		return min(max(date, start), start+secondsPerDay-1), true
	}
	if date == 0 || IsFetchTime(date, int64(s.numbers[Fetched].Get(doc))) {
		return 0, false
	}
	return date, true
}

// IsFetchTime reports whether a date only repeats the time of a fetch, as the Last-Modified of a dynamic site does.
// The first release stored those. Both are Unix times.
func IsFetchTime(date, fetched int64) bool {
	const slack = 60 // for a slow response, and for the server's clock
	return fetched != 0 && date >= fetched-slack && date <= fetched+slack
}
