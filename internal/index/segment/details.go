package segment

import (
	"encoding/binary"
	"time"

	"github.com/seine-search/seine/internal/content/maintext"
)

// Details are what only a segment of DetailsFormat can store of a document.
type Details struct {
	Main                          maintext.Spans // of the text
	Headline, Author, Description string
	Published                     string // the day that the document states, as in 2006-01-02
}

// Format returns the oldest format of a segment that can store the details.
func (d *Details) Format() Format {
	if len(d.Main) == 0 && d.Headline == "" && d.Author == "" && d.Description == "" && d.Published == "" {
		return FirstFormat
	}
	return DetailsFormat
}

// encode returns the details of a stored document, which are empty if it has none. The day is in a column.
func (d *Details) encode() []byte {
	if d.Format() == FirstFormat {
		return nil
	}
	data := appendPrefixed(appendPrefixed(appendPrefixed(nil, d.Headline), d.Author), d.Description)
	previous := uint32(0)
	for _, at := range d.Main {
		data, previous = binary.AppendUvarint(data, uint64(at-previous)), at
	}
	return data
}

func (d *Details) decode(data []byte) (ok bool) {
	if len(data) == 0 {
		return true
	}
	c := decoder{data: data}
	d.Headline, d.Author, d.Description = validUTF8(string(c.prefixed())), validUTF8(string(c.prefixed())), validUTF8(string(c.prefixed()))
	for at := uint32(0); len(c.data) > 0; {
		at += uint32(c.uvarint())
		d.Main = append(d.Main, at)
	}
	return !c.failed
}

// The Published column counts days, and 1 is the first of the year 0.
const (
	secondsPerDay = 24 * 60 * 60
	unixDay       = 719_529 // 1 January 1970
	lastDay       = 3_652_425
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
