// Package weburl parses, resolves and normalizes http and https URLs as a browser does (the WHATWG URL Standard).
//
// Ordinary links take a fast path that allocates only the result. Everything else goes to a complete
// implementation of the standard, and a fuzz test checks that the two agree.
package weburl

import "strings"

// MaxLength is the most bytes that a URL may have. Common servers refuse longer request lines.
const MaxLength = 8192

// URL is an absolute http or https URL in serialized form, which is ASCII, with no credentials. It has a fragment
// only if that is a hash route (route.go). It is a comparable value, and the zero value is no URL.
//
//	https://example.org:8443/a/b?c=d#/e
//	        ^host           ^path
//	                            ^query (where the route begins if there is none)
//	                                ^route (the length of the text if there is none)
type URL struct {
	text                     string
	host, path, query, route int32
}

// Trusted splits a string that String returned earlier, without checking it.
// A string that does not have the outline of a URL gives the zero URL.
func Trusted(s string) URL {
	var host int
	switch {
	case strings.HasPrefix(s, "https://"):
		host = len("https://")
	case strings.HasPrefix(s, "http://"):
		host = len("http://")
	default:
		return URL{}
	}
	slash := strings.IndexByte(s[host:], '/')
	if slash <= 0 {
		return URL{}
	}
	path, route := host+slash, len(s)
	if mark := strings.IndexByte(s[path:], '#'); mark >= 0 {
		route = path + mark
	}
	query := route
	if mark := strings.IndexByte(s[path:route], '?'); mark >= 0 {
		query = path + mark
	}
	return URL{text: s, host: int32(host), path: int32(path), query: int32(query), route: int32(route)}
}

// String returns the whole URL.
func (u URL) String() string { return u.text }

// IsZero reports whether u is no URL.
func (u URL) IsZero() bool { return u.text == "" }

// Scheme returns "http" or "https".
func (u URL) Scheme() string { return strings.TrimSuffix(u.text[:u.host], "://") }

// Host returns the host name, with the port unless that is the scheme's default.
func (u URL) Host() string { return u.text[u.host:u.path] }

// Hostname returns the host without a port, and without the brackets of an IPv6 address.
func (u URL) Hostname() string {
	name, _ := splitPort(u.Host())
	return strings.TrimSuffix(strings.TrimPrefix(name, "["), "]")
}

// Port returns the port to connect to, which is the scheme's default if the URL names none.
func (u URL) Port() string {
	if _, port := splitPort(u.Host()); port != "" {
		return port
	}
	return defaultPort(u.Scheme())
}

// Origin returns the scheme and the host, with no slash after them.
func (u URL) Origin() string { return u.text[:u.path] }

// RequestURI returns the path and the query, as they stand in a request line.
func (u URL) RequestURI() string { return u.text[u.path:u.route] }

// Path returns the percent-encoded path, which starts with a slash.
func (u URL) Path() string { return u.text[u.path:u.query] }

// Query returns the query without its question mark.
func (u URL) Query() string { return strings.TrimPrefix(u.text[u.query:u.route], "?") }

// Key returns the identity of the URL: its text without a final default document, so that /d/ and /d/index.html
// have one key. Scripts such as index.php keep their own, since they often stand beside an index.html that differs.
func (u URL) Key() string {
	name := strings.LastIndexByte(u.text[:u.query], '/') + 1
	switch u.text[name:u.query] {
	case "index.html", "index.htm", "index.shtml", "default.html", "default.htm", "Default.htm":
		return u.text[:name] + u.text[u.query:]
	}
	return u.text
}

// IsQueryVariant reports whether to has the same origin and path as u, and another query of as many parameters, two or more.
func (u URL) IsQueryVariant(to URL) bool {
	separators := strings.Count(u.Query(), "&")
	return separators > 0 && u.text[:u.query] == to.text[:to.query] && u.Query() != to.Query() && strings.Count(to.Query(), "&") == separators
}

func splitPort(host string) (name, port string) {
	colon := strings.LastIndexByte(host, ':')
	if colon < 0 || strings.HasSuffix(host, "]") {
		return host, ""
	}
	return host[:colon], host[colon+1:]
}

func defaultPort(scheme string) string {
	if scheme == "https" {
		return "443"
	}
	return "80"
}
