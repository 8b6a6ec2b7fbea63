package weburl

import (
	"slices"
	"strconv"
	"strings"
)

// DefaultStrippedParameters returns the names of session ids and tracking parameters.
// Names that some sites use to select content, such as sid, session, ref and source, are not among them.
func DefaultStrippedParameters() []string {
	return []string{
		"jsessionid", "phpsessid", "aspsessionid*", "asp.net_sessionid", "cfid", "cftoken", "oscsid", "zenid",
		"utm_*", "gclid", "gclsrc", "dclid", "gbraid", "wbraid", "gad_source", "gad_campaignid", "srsltid", "_ga", "_gl",
		"fbclid", "igshid", "msclkid", "twclid", "ttclid", "yclid", "ysclid", "li_fat_id", "_openstat",
		"mc_cid", "mc_eid", "mkt_tok", "_hsenc", "_hsmi", "__hstc", "__hssc", "__hsfp", "hsctatracking",
		"pk_campaign", "pk_kwd", "pk_source", "pk_medium", "mtm_*", "vero_id", "oly_anon_id", "oly_enc_id", "s_kwcid",
	}
}

// Normalizer gives the spellings of one URL one form. It is safe for concurrent use.
// A nil Normalizer strips no parameters.
type Normalizer struct {
	stripped, kept nameSet
	routes         bool
}

// NewNormalizer returns a Normalizer that strips the named parameters, other than those that are kept.
// Case does not matter, and a star in a name stands for any text.
func NewNormalizer(stripped []string, kept ...string) *Normalizer {
	return &Normalizer{stripped: newNameSet(stripped), kept: newNameSet(kept)}
}

// Normalize drops the host's final dot, an empty query, and the stripped parameters from both the query and the
// path (;jsessionid=...). In the path it decodes the escapes of unreserved characters and puts the others in
// upper case. The rest of the query stays byte for byte. A hash route is normalized likewise, and kept.
// Normalizing twice changes nothing.
func (n *Normalizer) Normalize(u URL) URL {
	if u.IsZero() {
		return u
	}
	if route := u.Route(); route != "" {
		return n.Normalize(u.WithoutRoute()).withRoute(n.normalizeRoute(route))
	}
	host, path, query := withoutFinalDot(u.Host()), n.normalizePath(u.Path()), n.strip(u.Query(), "&")
	if query != "" {
		if host == u.Host() && path == u.Path() && query == u.Query() {
			return u
		}
		return Trusted(u.text[:u.host] + host + path + "?" + query)
	}
	if host == u.Host() && path == u.Path() {
		u.text, u.route = u.text[:u.query], u.query
		return u
	}
	return Trusted(u.text[:u.host] + host + path)
}

func withoutFinalDot(host string) string {
	name, _ := splitPort(host)
	if len(name) < 2 || name[len(name)-1] != '.' || name[len(name)-2] == '.' {
		return host
	}
	return name[:len(name)-1] + host[len(name):]
}

func (n *Normalizer) normalizePath(path string) string {
	path = normalizeEscapes(path)
	if !strings.Contains(path, ";") {
		return path
	}
	segments := strings.Split(path[1:], "/")
	for i, segment := range segments {
		name, parameters, _ := strings.Cut(segment, ";")
		switch kept := n.strip(parameters, ";"); kept {
		case parameters:
		case "":
			segments[i] = name
		default:
			segments[i] = name + ";" + kept
		}
	}
	stripped := strings.Join(segments, "/")
	if stripped == path[1:] {
		return path
	}
	// Stripping may expose a dot segment, or remove the stray percent sign that kept the escapes as they were.
	return n.normalizePath(string(appendSegments([]byte{'/'}, 0, stripped, 0)))
}

// normalizeEscapes leaves alone a path with a stray percent sign, where decoding could form a new escape.
func normalizeEscapes(path string) string {
	if !strings.Contains(path, "%") {
		return path
	}
	var scratch [256]byte
	out := scratch[:0]
	for i := 0; i < len(path); i++ {
		if path[i] != '%' {
			out = append(out, path[i])
			continue
		}
		if i+3 > len(path) {
			return path
		}
		value, err := strconv.ParseUint(path[i+1:i+3], 16, 8)
		if err != nil {
			return path
		}
		if c := byte(value); isLetter(c) || isDigit(c) || strings.IndexByte("-._~", c) >= 0 {
			out = append(out, c)
		} else {
			out = appendEscape(out, c)
		}
		i += 2
	}
	if string(out) == path {
		return path
	}
	return string(out)
}

// strip removes the stripped parameters from a list of them.
func (n *Normalizer) strip(parameters, separator string) string {
	if n == nil || parameters == "" {
		return parameters
	}
	for parameter := range strings.SplitSeq(parameters, separator) {
		if n.isStripped(parameter) {
			return strings.Join(slices.DeleteFunc(strings.Split(parameters, separator), n.isStripped), separator)
		}
	}
	return parameters
}

func (n *Normalizer) isStripped(parameter string) bool {
	name, value, _ := strings.Cut(parameter, "=")
	// Some sites separate parameters with semicolons, so more than the named one would be lost.
	if _, rest, _ := strings.Cut(value, ";"); strings.Contains(rest, "=") {
		return false
	}
	name = strings.ToLower(name)
	return n.stripped.has(name) && !n.kept.has(name)
}

type nameSet struct {
	names    map[string]bool
	patterns [][]string // each split at its stars
}

func newNameSet(names []string) nameSet {
	s := nameSet{names: make(map[string]bool, len(names))}
	for _, name := range names {
		if name = strings.ToLower(strings.TrimSpace(name)); strings.Contains(name, "*") {
			s.patterns = append(s.patterns, strings.Split(name, "*"))
		} else if name != "" {
			s.names[name] = true
		}
	}
	return s
}

func (s nameSet) has(name string) bool {
	return s.names[name] || slices.ContainsFunc(s.patterns, func(parts []string) bool { return matches(parts, name) })
}

// matches reports whether name consists of the parts, at least two, with any text between them.
func matches(parts []string, name string) bool {
	name, ok := strings.CutPrefix(name, parts[0])
	for i := 1; ok && i < len(parts)-1; i++ {
		_, name, ok = strings.Cut(name, parts[i])
	}
	return ok && strings.HasSuffix(name, parts[len(parts)-1])
}
