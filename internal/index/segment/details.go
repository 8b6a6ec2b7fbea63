package segment

import (
	"encoding/binary"

	"github.com/seine-search/seine/internal/content/textspan"
)

// Details are what only a segment of DetailsFormat can store of a document.
type Details struct {
	Main                          textspan.Spans // of the text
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

// Ranked returns the parts of a document's text that count in full: the main text, and the headline if it stands apart.
func (d *Details) Ranked(text string) textspan.Spans { return d.Main.WithLine(text, d.Headline) }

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
