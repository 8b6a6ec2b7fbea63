package crawler

import (
	"crypto/md5"
	"io"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/crawler/internal/extract"
	"github.com/seine-search/seine/internal/format/pack"
	"github.com/seine-search/seine/proto"
)

// fingerprint is the hash by which dedup recognises the same content. It covers all the text, so that two pages are never
// taken for one because their main text was misjudged.
func fingerprint(content *extract.Result) []byte {
	sum := md5.New()
	_, _ = io.WriteString(sum, content.Title+"\x00")
	_, _ = sum.Write(pack.Bytes(content.Text))
	return sum.Sum(nil)
}

// mainHash is the hash by which a later fetch tells whether a page has changed. It is never 0.
func mainHash(content *extract.Result) uint64 {
	var sum xxhash.Digest
	sum.Reset()
	_, _ = sum.WriteString(content.Title)
	for _, span := range content.Main {
		_, _ = sum.WriteString("\n")
		_, _ = sum.WriteString(content.Text[span.Start:span.End])
	}
	return sum.Sum64() | 1
}

// isUnchanged reports whether a fetch found what is stored. Either hash will do: the stored copy may be from a release
// that found the main text in another way, or not at all. A copy with no fingerprint is one that must be replaced.
func isUnchanged(stored, fetched *proto.Copy) bool {
	if len(stored.GetFingerprint()) == 0 || stored.Canonical != fetched.Canonical {
		return false
	}
	return stored.MainHash == fetched.MainHash || string(stored.Fingerprint) == string(fetched.Fingerprint)
}
