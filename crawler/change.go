package crawler

import (
	"crypto/md5"
	"io"

	"github.com/seine-search/seine/crawler/internal/extract"
	"github.com/seine-search/seine/internal/format/pack"
)

// fingerprint is the hash by which dedup, and a later fetch, recognise the same content.
func fingerprint(content *extract.Result) []byte {
	sum := md5.New()
	_, _ = io.WriteString(sum, content.Title+"\x00")
	_, _ = sum.Write(pack.Bytes(content.Text))
	return sum.Sum(nil)
}
