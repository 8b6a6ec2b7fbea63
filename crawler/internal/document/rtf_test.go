package document

import (
	"maps"
	"slices"
	"strings"
	"testing"
)

var rtfCases = map[string]Text{
	`{\rtf1{\fonttbl{\f0 Arial;}}{\info{\title T\'e9}{\author me}}{\*\new x}a\{b\}\par c\tab d}junk`:        {Title: "Té", Body: "a{b}\nc d"},
	`{\rtf1\ansicpg1251{\fonttbl{\f1\fcharset129 x;}{\f2\fcharset128 y;}}\'e4{\f1\'c7\'d1}\f2\'83A}`:        {Body: "д한ア"},
	`{\rtf1\u-10179?\u-8704?{\uc2\u54620\'c7\'d1}\u233 ex}`:                                                 {Body: "😀한éx"},
	`{\rtf1 a{\pict\bin3 }}}}{\v hidden}{\field{\*\fldinst HYPERLINK}{\fldrslt b}}\clNoWrap c`:              {Body: "abc"},
	`{\rtf1{\info{\upr{\title ?}{\*\ud{\title\u54620?}}}}{\shp{\*\shpinst{\sp{\sn x}}{\shptxt in a box}}}}`: {Title: "한", Body: "in a box"},
}

func TestRTF(t *testing.T) {
	r := newReader(t)
	for source, want := range rtfCases {
		want.Type = "rtf"
		expect(t, r, []byte(source), want)
	}
	expectError(t, r, []byte(`{\rtf1`+strings.Repeat("{", maxNesting)), "nested")
}

func FuzzRTF(f *testing.F) {
	fuzz(f, slices.Clone, slices.Sorted(maps.Keys(rtfCases))...)
}
