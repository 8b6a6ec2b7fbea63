package textspan

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"
)

func drawText(t *rapid.T) string {
	return strings.Join(rapid.SliceOf(rapid.SampledFrom([]string{"a", "b", "정", " ", "\n", "\n"})).Draw(t, "text"), "")
}

func TestAnySpansGiveValidText(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text, s := drawText(t), Spans(rapid.SliceOfN(rapid.Uint32Range(0, 20), 0, 5).Draw(t, "spans"))
		with := s.WithLine(text, "a")
		if !utf8.ValidString(s.Of(text)) || len(with) > 2 && with.Checked(text) == nil {
			t.Fatalf("the main text is %q, and the spans with a line are %v", s.Of(text), with)
		}
	})
}

func TestFindRecoversEveryMainText(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := drawText(t)
		var s Spans
		for at := range text + " " {
			if rapid.Bool().Draw(t, "cut") {
				s = append(s, uint32(at))
			}
		}
		main := s[:len(s)&^1].Of(text)
		if found, ok := Find(text, main); !ok || found.Of(text) != main {
			t.Fatalf("%q in %q: found %v, %v", main, text, found, ok)
		}
	})
}

func TestFindPrefersWholeLines(t *testing.T) {
	if got, _ := Find("All Tides\nTides\nRise\nAd\nFall", "Tides\nRise\nFall"); !slices.Equal(got, Spans{10, 20, 24, 28}) {
		t.Errorf("got %v", got)
	}
	if got, ok := Find("a\nb", "b\na"); ok {
		t.Errorf("lines in another order give %v", got)
	}
}

func TestWithLine(t *testing.T) {
	const text = "Head line\nHead\nBody\nFoot"
	for line, want := range map[string]string{"Head": "Head\nBody", "Body": "Body", "Foot": "Body\nFoot", "line": "Body", "": "Body"} {
		if got := (Spans{15, 19}).WithLine(text, line).Of(text); got != want {
			t.Errorf("with %q the main text is %q, want %q", line, got, want)
		}
	}
}
