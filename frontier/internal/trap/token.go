package trap

import (
	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/internal/format/weburl"
)

// minToken is the length of a time in seconds, the shortest thing that sites use to make a URL unique.
const minToken = 10

// Tokens splits a URL into its tokens, which are long words with a digit in them, and the rest. A token may
// be a session, a time or the id of a page. It returns a hash of each, and zeros if there is no token.
func Tokens(u weburl.URL) (tokens, rest uint64) {
	uri, kept := u.Relative(), 0
	start, hasDigit := 0, false
	for i := 0; i <= len(uri); i++ {
		if i < len(uri) && (isLetter(uri[i]) || isDigit(uri[i])) {
			hasDigit = hasDigit || isDigit(uri[i])
			continue
		}
		if hasDigit && i-start >= minToken {
			tokens = (tokens^xxhash.Sum64String(uri[start:i]))*goldenRatio | 1
			rest, kept = (rest^xxhash.Sum64String(uri[kept:start]))*goldenRatio, i
		}
		start, hasDigit = i+1, false
	}
	if tokens == 0 {
		return 0, 0
	}
	return tokens, rest ^ xxhash.Sum64String(uri[kept:])
}
