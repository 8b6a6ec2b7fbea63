package document

import (
	"bytes"
	"compress/lzw"
	"compress/zlib"
	"encoding/ascii85"
	"io"
	"slices"
	"strings"
	"testing"
)

const plainPS = `%!PS-Adobe-3.0
%%Title: (A title)
%%BeginProlog
(prolog) S
%%EndProlog
/name (unseen) def % (comment) show
<< /Key (value) >> setpagedevice
1 2 moveto (caf\351 \(a (b)\)) show (te\
xt) show 3 4 moveto <6865 78> S <00010002> S
currentfile /ASCII85Decode filter image (((garbage~>
showpage (next) show`

// streamPS returns a page as Ghostscript writes it.
func streamPS(filter, content string) string {
	var packed bytes.Buffer
	var w io.WriteCloser = zlib.NewWriter(&packed)
	if filter == "LZWDecode" { // too short for the two kinds of LZW to differ
		w = lzw.NewWriter(&packed, lzw.MSB, 8)
	}
	_, _ = io.WriteString(w, content)
	w.Close()
	text := make([]byte, ascii85.MaxEncodedLen(packed.Len()))
	text = text[:ascii85.Encode(text, packed.Bytes())]
	return "%!PS\n5 0 obj <</Filter[/ASCII85Decode/" + filter + "]>>stream\n" + string(text) + "~>\nendstream endobj"
}

const pageContent = "BT [(ze)3(bra)-300(zzzzzzzz)]TJ ET"

func TestPostScript(t *testing.T) {
	r := newReader(t)
	expect(t, r, []byte(plainPS), Text{Type: "ps", Title: "A title", Body: "café (a (b))text hex\nnext"})
	for _, filter := range []string{"LZWDecode", "FlateDecode"} {
		expect(t, r, []byte(streamPS(filter, pageContent)), Text{Type: "ps", Body: "zebra zzzzzzzz"})
	}
	expect(t, r, []byte(strings.Replace(streamPS("LZWDecode", pageContent), "LZW", "DCT", 1)), Text{Type: "ps"})
}

func FuzzPostScript(f *testing.F) {
	fuzz(f, slices.Clone, plainPS, streamPS("LZWDecode", pageContent), streamPS("FlateDecode", pageContent),
		"%!PS\n/LZWDecode stream\n\x80\x0b\x60\x50\x22\x0c\x0c\x85\x01")
}
