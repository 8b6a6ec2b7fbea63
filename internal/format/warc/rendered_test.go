package warc

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"slices"
	"testing"
)

func recordTypes(t *testing.T, file []byte) (types []string, offsets []int64) {
	t.Helper()
	for s := newScanner(bytes.NewReader(file)); ; {
		fields, err := s.begin()
		if errors.Is(err, io.EOF) {
			return types, offsets
		}
		if err == nil {
			_, err = s.end()
		}
		if err != nil {
			t.Fatal(err)
		}
		types, offsets = append(types, fields.Get("WARC-Type")), append(offsets, s.offset)
	}
}

func TestARenderedPageIsReadWithItsResponse(t *testing.T) {
	e := exchange("<div id=app></div>")
	e.Rendered = &Rendered{HTML: []byte("<div id=app>walrus</div>"), URL: "http://example.org/pushed", Truncated: true}
	file, _ := AppendResponse(nil, e)
	types, offsets := recordTypes(t, file)
	if _, err := Verify(bytes.NewReader(file)); err != nil || !slices.Equal(types, []string{"response", "conversion", "request"}) {
		t.Fatalf("the records are %v: %v", types, err)
	}

	for name, c := range map[string]struct {
		file []byte
		want *Rendered
		next string
	}{
		"whole":                  {file, e.Rendered, "request"},
		"without its conversion": {slices.Concat(file[:offsets[1]], file[offsets[2]:]), nil, "request"},
		"alone":                  {file[:offsets[1]], nil, ""},
	} {
		reader := NewReader(bytes.NewReader(c.file), 1<<10)
		response, err := reader.Next()
		if err != nil || !bytes.Equal(response.Body, e.Body) || !reflect.DeepEqual(response.Rendered, c.want) {
			t.Fatalf("%s: read %+v: %v", name, response, err)
		}
		if next, err := reader.Next(); c.next == "" && !errors.Is(err, io.EOF) || c.next != "" && (err != nil || next.Type != c.next) {
			t.Errorf("%s: then read %+v: %v", name, next, err)
		}
	}
	if _, err := NewReader(bytes.NewReader(file[:offsets[2]-9]), 1<<10).Next(); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("a conversion that was cut short gave %v, and its shell would pass for the page", err)
	}
}
