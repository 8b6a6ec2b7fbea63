package document

import (
	"encoding/xml"
	"strconv"
)

func init() { register(format{name: "xlsx", sniff: isZip, read: readXLSX}) }

// cellVocabulary reads a string, shared or in a cell. rPh repeats Japanese text as its reading.
var cellVocabulary = vocabulary{"t": holdsText, "rPh": isHidden, "c": isSpace, "row": isLine}

// readXLSX gives the names of the sheets, and then a line for each row.
func readXLSX(j *job) error {
	workbook := j.parts("xl/workbook.xml")
	if len(workbook) == 0 {
		return ErrUnknown
	}
	j.copyTitle("docprops/core.xml")
	shared, err := readSharedStrings(j)
	if err != nil {
		return err
	}
	err = j.walk(workbook, func(token xml.Token, _ int) {
		if t, ok := token.(xml.StartElement); ok && t.Name.Local == "sheet" {
			j.text.write(attribute(t, "name") + "\n")
		}
	})
	if err != nil {
		return err
	}

	inline := cellVocabulary.visitor(&j.text)
	var isShared, inValue bool
	return j.walk(j.parts("xl/worksheets/sheet#.xml"), func(token xml.Token, depth int) {
		inline(token, depth)
		switch t := token.(type) {
		case xml.StartElement:
			if t.Name.Local == "c" {
				isShared = attribute(t, "t") == "s"
			}
			inValue = t.Name.Local == "v"
		case xml.EndElement:
			inValue = false
		case xml.CharData:
			if inValue && isShared {
				j.text.write(shared.get(string(t)))
			} else if inValue {
				j.text.write(string(t))
			}
		}
	})
}

// sharedStrings holds the strings of a workbook end to end. No more of them are kept than could fit in its text.
type sharedStrings struct {
	text   textWriter
	bounds []int32
}

func readSharedStrings(j *job) (*sharedStrings, error) {
	s := &sharedStrings{text: textWriter{limit: maxText}, bounds: []int32{0}}
	visit := cellVocabulary.visitor(&s.text)
	return s, j.walk(j.parts("xl/sharedstrings.xml"), func(token xml.Token, depth int) {
		visit(token, depth)
		if t, ok := token.(xml.EndElement); ok && t.Name.Local == "si" && len(s.bounds) < maxText/2 {
			s.bounds = append(s.bounds, int32(s.text.out.Len()))
			s.text.gap = 0
		}
	})
}

func (s *sharedStrings) get(index string) string {
	i, err := strconv.Atoi(index)
	if err != nil || i < 0 || i >= len(s.bounds)-1 {
		return ""
	}
	return s.text.String()[s.bounds[i]:s.bounds[i+1]]
}
