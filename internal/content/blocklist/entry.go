package blocklist

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"github.com/seine-search/seine/internal/format/weburl"
)

const maxName = 253

// entry is one rule: a range of addresses, a URL prefix, a host with a port, or a domain.
type entry struct {
	addrs     netip.Prefix
	host      string
	hasPort   bool
	url, path string // a URL prefix, whole and from its path on
}

// Canonical returns the normal form of one entry as an operator types it. Builder.Add reads the
// result as the same rule. A URL prefix always has a scheme, and nothing else has.
func Canonical(typed string) (string, error) {
	entries, err := parseLine(nil, typed)
	if err != nil {
		return "", err
	}
	if len(entries) != 1 {
		return "", badEntry(typed, "give one domain, host:port, IP address, CIDR range or URL")
	}
	switch e := entries[0]; {
	case e.addrs.IsValid():
		return rangeText(e.addrs), nil
	case e.url != "":
		return e.url, nil
	case !isOtherAdblock(e.host) && (e.hasPort || e.host == "localhost" || strings.Contains(e.host, ".")):
		return e.host, nil
	default:
		return "*." + e.host, nil
	}
}

func parseEntry(s string) (entry, error) {
	if strings.Contains(s, "://") {
		return parsePrefix(s)
	}
	host, path, hasPath := strings.Cut(s, "/")
	if !hasPath {
		host, _, _ = strings.Cut(s, "#")
		return parseHost(host)
	}
	if _, err := netip.ParseAddr(host); err == nil && path != "" && strings.Trim(path, "0123456789.") == "" {
		return parseRange(s)
	}
	e, err := parseHost(host)
	if err != nil || path == "" {
		return e, err
	}
	if host[0] == '.' || host[0] == '*' {
		return entry{}, badEntry(s, "a URL prefix names one host, without a wildcard")
	}
	return parsePrefix("http://" + s)
}

func parseRange(s string) (entry, error) {
	p, err := netip.ParsePrefix(s)
	if err != nil {
		return entry{}, badEntry(s, "not a CIDR range such as 192.0.2.0/24 (a URL prefix starts with http://)")
	}
	if p.Addr().Is4In6() && p.Bits() >= 96 {
		p = netip.PrefixFrom(p.Addr().Unmap(), p.Bits()-96)
	}
	return entry{addrs: p.Masked()}, nil
}

func parsePrefix(s string) (entry, error) {
	u, err := weburl.Parse(s)
	if err != nil {
		return entry{}, badEntry(s, err.Error())
	}
	if name, _ := splitHost(u.Host()); !strings.HasPrefix(name, "[") && !isPlainName(name) {
		return entry{}, badEntry(s, "a URL prefix names one host, without a wildcard")
	}
	// The prefix is normalized as the crawl normalizes URLs, but keeps all its parameters and a final
	// question mark: without them it would cover more.
	normal := weburl.NewNormalizer(nil).Normalize(u)
	path := normal.Relative()
	if strings.HasSuffix(u.String(), "?") && (u.Query() == "" || u.Route() != "") && !strings.HasSuffix(path, "?") {
		path += "?"
	}
	// People end a prefix with * to say what a prefix means anyway.
	path = strings.TrimRight(path, "*")
	return entry{host: normal.Host(), url: normal.Origin() + path, path: path}, nil
}

// parseHost reads a domain or an address, with or without a port.
func parseHost(s string) (entry, error) {
	colon := strings.LastIndexByte(s, ':')
	if colon < 0 {
		return parseName(s)
	}
	if addr, err := netip.ParseAddr(strings.TrimSuffix(strings.TrimPrefix(s, "["), "]")); err == nil {
		return addrEntry(addr), nil
	}
	port, err := strconv.ParseUint(s[colon+1:], 10, 16)
	if err != nil || port == 0 {
		return entry{}, badEntry(s, "the port must be a number from 1 to 65535")
	}
	name, ok := normalName(trimWildcard(s[:colon]))
	if !ok {
		return entry{}, badEntry(s, notAnEntry)
	}
	return entry{host: name + ":" + strconv.FormatUint(port, 10), hasPort: true}, nil
}

// parseName reads a domain or an IPv4 address.
func parseName(s string) (entry, error) {
	bare := trimWildcard(s)
	name, ok := normalName(bare)
	if !ok {
		return entry{}, badEntry(s, notAnEntry)
	}
	if addr, isAddr := parseIPLiteral(name); isAddr {
		return addrEntry(addr), nil
	}
	// A stray word, such as a column's title, must not block a top-level domain.
	if bare == s && name != "localhost" && !strings.Contains(name, ".") {
		return entry{}, badEntry(s, "a name without a dot is written *."+name)
	}
	return entry{host: name}, nil
}

func trimWildcard(s string) string {
	return strings.TrimPrefix(strings.TrimPrefix(s, "*."), ".")
}

// normalName normalizes a name as weburl does. It refuses the short and octal forms of IPv4 addresses:
// in a list, 10.1 and 010.0.0.1 are mistakes more often than they are meant as a browser reads them.
func normalName(s string) (string, bool) {
	s = strings.TrimSuffix(s, ".")
	if endsInNumber(s) {
		_, ok := parseIPLiteral(s)
		return s, ok
	}
	if isPlainName(s) && !strings.Contains(s, "0x") {
		return s, true
	}
	if strings.ContainsAny(s, `/\?#@%`) || (strings.Contains(s, ":") && !strings.HasSuffix(s, "]")) {
		return "", false
	}
	u, err := weburl.Parse("http://" + s + "/")
	if err != nil {
		return "", false
	}
	name := strings.TrimSuffix(u.Host(), ".")
	return name, isPlainName(name) || strings.HasPrefix(name, "[")
}

func isPlainName(s string) bool {
	previous := byte('.')
	for _, c := range []byte(s) {
		inLabel := 'a' <= c && c <= 'z' || '0' <= c && c <= '9' || c == '-' || c == '_'
		if !inLabel && (c != '.' || previous == '.') {
			return false
		}
		previous = c
	}
	return previous != '.' && len(s) <= maxName
}

func addrEntry(addr netip.Addr) entry {
	addr = addr.Unmap().WithZone("")
	return entry{addrs: netip.PrefixFrom(addr, addr.BitLen())}
}

func rangeText(p netip.Prefix) string {
	if p.IsSingleIP() {
		return p.Addr().String()
	}
	return p.String()
}

const notAnEntry = "not a domain, an IP address, a CIDR range or a URL"

func badEntry(text, why string) error {
	return fmt.Errorf("%.80q: %s", text, why)
}
