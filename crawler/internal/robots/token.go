package robots

import (
	"cmp"
	"slices"
	"strings"
)

// browserProducts appear in the User-Agent of browsers, and so of crawlers that imitate them, and name neither.
var browserProducts = []string{
	"", "mozilla", "applewebkit", "gecko", "chrome", "chromium", "safari", "firefox", "version", "mobile", "edg",
	"edge", "opr", "msie", "trident", "like",
}

// Token returns the name, in lower case, by which a robots.txt addresses the crawler with this User-Agent:
// "mybot" for both "MyBot/1.0 (+url)" and "Mozilla/5.0 (compatible; MyBot/1.0)". If the User-Agent names nothing
// but a browser, sites can still address "seine".
func Token(userAgent string) string {
	userAgent = strings.ToLower(strings.TrimSpace(userAgent))
	_, compatible, _ := strings.Cut(userAgent, "compatible;")
	candidates := []string{userAgent, strings.TrimSpace(compatible)}
	var inComments []string
	depth := 0
	for word := range strings.FieldsSeq(userAgent) {
		if depth += strings.Count(word, "("); depth <= 0 {
			candidates = append(candidates, word)
		} else if word = strings.TrimLeft(word, "("); strings.Contains(word, "/") && !strings.ContainsAny(word, ":@") && !strings.HasPrefix(word, "build/") {
			inComments = append(inComments, word)
		}
		depth -= strings.Count(word, ")")
	}
	var token string
	for _, candidate := range append(candidates, inComments...) {
		if name := leadingToken(candidate); !slices.Contains(browserProducts, name) {
			token = cmp.Or(token, name)
		}
	}
	return cmp.Or(token, "seine")
}

// leadingToken returns the product token that s begins with. RFC 9309 has no digits in one, so
// "MJ12bot" is cut to "MJ", in a robots.txt and in Token alike.
func leadingToken(s string) string {
	n := 0
	for n < len(s) && isTokenByte(s[n]) {
		n++
	}
	return s[:n]
}

func isTokenByte(c byte) bool {
	return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || c == '-' || c == '_'
}
