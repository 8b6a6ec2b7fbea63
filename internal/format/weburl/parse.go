package weburl

import (
	"errors"
	"fmt"
	"strings"
)

// The reasons for which a string is no URL.
var (
	ErrScheme   = errors.New("the scheme is not http or https")
	ErrRelative = errors.New("it does not start with http:// or https://")
	ErrNoHost   = errors.New("it names no host")
	ErrHost     = errors.New("the host is not a valid name or address")
	ErrPort     = errors.New("the port is not a number from 0 to 65535")
	ErrTooLong  = fmt.Errorf("it is longer than %d bytes", MaxLength)
)

// maxHostLength is the longest name that DNS can carry, with its final dot.
const maxHostLength = 254

// Parse reads an absolute http or https URL. It drops any credentials, and the fragment unless that is a hash route.
func Parse(raw string) (URL, error) { return URL{}.ResolveRoute(raw) }

// Resolve returns the URL that ref means on the page at u, without any fragment. Bytes that are not UTF-8, as old
// servers put them in Location headers, are percent-encoded as they are. Neither the result nor the error shares
// memory with ref.
func (u URL) Resolve(ref string) (URL, error) {
	u, ref = u.WithoutRoute(), trimControls(ref)
	if fragment := strings.IndexByte(ref, '#'); fragment >= 0 {
		// The space in "a #b" belongs to the URL. Keeping the mark keeps it from being trimmed later.
		ref = ref[:fragment+1]
	}
	scheme := leadingScheme(ref)
	if scheme != "" && !strings.EqualFold(scheme, "http") && !strings.EqualFold(scheme, "https") {
		return URL{}, ErrScheme
	}
	if len(ref) > MaxLength {
		return URL{}, ErrTooLong
	}
	resolved, ok := u.resolveFast(scheme, strings.TrimSuffix(ref, "#"))
	if !ok {
		var err error
		if resolved, err = u.resolveByStandard(ref); err != nil {
			return URL{}, err
		}
	}
	if len(resolved.text) > MaxLength {
		return URL{}, ErrTooLong
	}
	return resolved, nil
}

func trimControls(s string) string {
	for s != "" && s[0] <= ' ' {
		s = s[1:]
	}
	for s != "" && s[len(s)-1] <= ' ' {
		s = s[:len(s)-1]
	}
	return s
}

// leadingScheme returns the scheme with which s starts, without the colon, or "" if it has none.
func leadingScheme(s string) string {
	for i := range len(s) {
		switch c := s[i]; {
		case c == ':':
			return s[:i]
		case isLetter(c), i > 0 && (isDigit(c) || c == '+' || c == '-' || c == '.'):
		default:
			return ""
		}
	}
	return ""
}

func appendEscape(out []byte, c byte) []byte {
	const digits = "0123456789ABCDEF"
	return append(out, '%', digits[c>>4], digits[c&15])
}

func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }
func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
