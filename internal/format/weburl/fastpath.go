package weburl

import (
	"bytes"
	"net/netip"
	"strconv"
	"strings"
)

// What the standard does with a byte.
const (
	escapedInPath = 1 << iota
	escapedInQuery
	needsFullParser // removed or rewritten, which is left to the complete parser
)

var byteRules = func() (rules [256]uint8) {
	for c := range rules {
		if c <= ' ' || c > '~' || c == '"' || c == '<' || c == '>' {
			rules[c] = escapedInPath | escapedInQuery
		}
	}
	for _, c := range "^`{}" {
		rules[c] = escapedInPath
	}
	rules['\''] = escapedInQuery
	for _, c := range "\t\n\r\\" {
		rules[c] = needsFullParser
	}
	return rules
}()

// resolveFast resolves a reference that has no fragment and starts with the given scheme, if with any.
// It reports false for all that it is not sure of, errors included.
func (u URL) resolveFast(scheme, ref string) (URL, bool) {
	var rules uint8
	for i := range len(ref) {
		rules |= byteRules[ref[i]]
	}
	if rules&needsFullParser != 0 || scheme == "" && u.IsZero() {
		return URL{}, false
	}
	if ref == "" {
		return u, true
	}
	path, query := ref, ""
	if mark := strings.IndexByte(ref, '?'); mark >= 0 {
		path, query = ref[:mark], ref[mark:]
	}

	var scratch [256]byte
	out, resolved := scratch[:0], u
	switch {
	case scheme != "" || strings.HasPrefix(path, "//"):
		if scheme == "" {
			scheme = u.Scheme()
		} else {
			path, scheme = path[len(scheme)+1:], strings.ToLower(scheme)
		}
		rest, slashes := strings.CutPrefix(path, "//")
		var host string
		host, path, _ = strings.Cut(rest, "/")
		if !slashes || !isSerializedHost(scheme, host) {
			return URL{}, false
		}
		out = append(append(out, scheme...), "://"...)
		resolved.host, resolved.path = int32(len(out)), int32(len(out)+len(host))
		out = append(append(out, host...), '/')
	case path == "":
		out = append(out, u.text[:u.query]...)
	case path[0] == '/':
		out, path = append(out, u.text[:u.path+1]...), path[1:]
	default:
		out = append(out, u.text[:strings.LastIndexByte(u.text[:u.query], '/')+1]...)
	}
	out = appendSegments(out, int(resolved.path), path, rules&escapedInPath)
	resolved.query = int32(len(out))
	resolved.text = string(appendEscaped(out, query, rules&escapedInQuery))
	resolved.route = int32(len(resolved.text))
	return resolved, true
}

// appendSegments adds a relative path to out, which ends in a slash and has the first slash of its path at root.
func appendSegments(out []byte, root int, path string, escaped uint8) []byte {
	for more := path != ""; more; {
		var segment string
		segment, path, more = strings.Cut(path, "/")
		switch dots(segment) {
		case 1:
		case 2:
			if len(out) > root+1 {
				out = out[:bytes.LastIndexByte(out[:len(out)-1], '/')+1]
			}
		default:
			if out = appendEscaped(out, segment, escaped); more {
				out = append(out, '/')
			}
		}
	}
	return out
}

// dots returns how many dots a segment consists of, in either spelling, or 0 if it holds anything else.
func dots(segment string) (n int) {
	for ; segment != ""; n++ {
		switch {
		case segment[0] == '.':
			segment = segment[1:]
		case len(segment) >= 3 && segment[:2] == "%2" && segment[2]|0x20 == 'e':
			segment = segment[3:]
		default:
			return 0
		}
	}
	return n
}

func appendEscaped(out []byte, s string, escaped uint8) []byte {
	if escaped == 0 {
		return append(out, s...)
	}
	for i := range len(s) {
		if c := s[i]; byteRules[c]&escaped != 0 {
			out = appendEscape(out, c)
		} else {
			out = append(out, c)
		}
	}
	return out
}

// isSerializedHost reports whether a host and its port are already spelled as the standard would serialize them.
func isSerializedHost(scheme, host string) bool {
	name, port, hasPort := strings.Cut(host, ":")
	if hasPort {
		if _, err := strconv.ParseUint(port, 10, 16); err != nil || port[0] == '0' || port == defaultPort(scheme) {
			return false
		}
	}
	for i := range len(name) {
		if c := name[i]; (c < 'a' || c > 'z') && !isDigit(c) && c != '.' && c != '-' {
			return false
		}
	}
	lastLabel := name[strings.LastIndexByte(name, '.')+1:]
	if lastLabel == "" || len(name) > maxHostLength {
		return false
	}
	if isDigit(lastLabel[0]) {
		_, err := netip.ParseAddr(name)
		return err == nil
	}
	return true
}
