// Package blocklist decides whether a host, a URL or an address is on the operator's lists.
//
// A list keeps no text, only a 64-bit hash of each entry, so an entry costs 8 bytes whatever its
// kind. A look-up hashes each rule that could cover its argument and asks whether the list holds
// it. With five million entries, about one such look-up in 10^12 is a false positive.
package blocklist

import (
	"encoding/binary"
	"math/bits"
	"net/netip"
	"slices"
	"sort"
	"strings"

	"github.com/seine-search/seine/internal/format/weburl"
)

// List is an immutable set of rules, safe for concurrent use. A nil *List matches nothing.
//
// Look-ups allocate nothing, except for the text of the rule when an address or a range matches.
type List struct {
	keys    keys
	entries int // keys that stand for a rule
	probes  probeSizes

	// The keys that begin with the bits b are keys[starts[b]:starts[b+1]], where b is key>>shift.
	starts []uint32
	shift  int
}

// keys is an ascending array of 64-bit keys, as it is stored.
type keys []byte

func (k keys) len() int { return len(k) / 8 }

func (k keys) at(i int) uint64 { return binary.LittleEndian.Uint64(k[8*i:]) }

// probeSizes holds the sizes and ports that occur among the rules, each ascending, so that a look-up tries no others.
type probeSizes struct {
	v4Bits, v6Bits, pathLengths, ports []uint16
}

func newList(k keys, s probeSizes) *List {
	width := bits.Len(uint(k.len() / 8))
	l := &List{keys: k, probes: s, starts: make([]uint32, 1<<width+1), shift: 64 - width}
	for i := range k.len() {
		key := k.at(i)
		l.starts[key>>l.shift+1]++
		if key&markerBit == 0 {
			l.entries++
		}
	}
	for b := range 1 << width {
		l.starts[b+1] += l.starts[b]
	}
	return l
}

func (l *List) has(key uint64) bool {
	b := key >> l.shift
	from, to := int(l.starts[b]), int(l.starts[b+1])
	i := from + sort.Search(to-from, func(i int) bool { return l.keys.at(from+i) >= key })
	return i < to && l.keys.at(i) == key
}

func (l *List) hasPort(name, port string) bool {
	return slices.Contains(l.probes.ports, portNumber(port)) && l.has(portKey(name, port))
}

// Len returns the number of distinct rules.
func (l *List) Len() int {
	if l == nil {
		return 0
	}
	return l.entries
}

// Host returns the rule that blocks all of a host. The host is name[:port] as weburl writes it:
// in lower-case ASCII, and without the scheme's default port.
func (l *List) Host(host string) (rule string, ok bool) {
	if l.Len() == 0 {
		return "", false
	}
	name, port := splitHost(host)
	if len(l.probes.pathLengths) > 0 && l.has(pathKey(siteHash(name, port), "/")) {
		return host, true
	}
	if addr, isAddr := parseIPLiteral(name); isAddr {
		if l.hasPort(name, port) {
			return host, true
		}
		return l.Addr(addr)
	}
	for rest, more := name, true; more; _, rest, more = strings.Cut(rest, ".") {
		if l.has(domainKey(rest)) {
			return rest, true
		}
		if l.hasPort(rest, port) {
			return host[len(name)-len(rest):], true
		}
	}
	return "", false
}

// URL returns the rule that blocks u: a rule for its host, or a URL prefix of either scheme.
func (l *List) URL(u weburl.URL) (rule string, ok bool) {
	if rule, ok = l.Host(u.Host()); ok || !l.HasPrefixes(u.Host()) {
		return rule, ok
	}
	site, path, whole := siteHash(splitHost(u.Host())), u.Relative(), u.String()
	for _, n := range l.probes.pathLengths {
		if int(n) > len(path) {
			break
		}
		if l.has(pathKey(site, path[:n])) {
			return whole[:len(whole)-len(path)+int(n)], true
		}
	}
	return "", false
}

// HasPrefixes reports whether a URL prefix names the host, so that its URLs need checking one by one.
func (l *List) HasPrefixes(host string) bool {
	return l != nil && len(l.probes.pathLengths) > 0 && l.has(markerKey(siteHash(splitHost(host))))
}

// Addr returns the address or the widest range that blocks addr.
func (l *List) Addr(addr netip.Addr) (rule string, ok bool) {
	if l == nil || !addr.IsValid() {
		return "", false
	}
	addr = addr.Unmap().WithZone("")
	sizes := l.probes.v6Bits
	if addr.Is4() {
		sizes = l.probes.v4Bits
	}
	for _, size := range sizes {
		if p := netip.PrefixFrom(addr, int(size)).Masked(); l.has(rangeKey(p)) {
			return rangeText(p), true
		}
	}
	return "", false
}

// splitHost drops the root's dot from the name, and returns "" for the ports that URLs leave out.
func splitHost(host string) (name, port string) {
	name = host
	if i := strings.LastIndexByte(host, ':'); i >= 0 && !strings.HasSuffix(host, "]") {
		name, port = host[:i], host[i+1:]
	}
	if port == "80" || port == "443" {
		port = ""
	}
	return strings.TrimSuffix(name, "."), port
}

// portNumber is zero for no port.
func portNumber(port string) (n uint16) {
	for _, digit := range []byte(port) {
		n = 10*n + uint16(digit-'0')
	}
	return n
}

// parseIPLiteral parses a host name that is an IP address. It checks the form first, because a failed parse allocates.
func parseIPLiteral(name string) (netip.Addr, bool) {
	if len(name) > 2 && name[0] == '[' {
		name = name[1 : len(name)-1]
	} else if !endsInNumber(name) {
		return netip.Addr{}, false
	}
	addr, err := netip.ParseAddr(name)
	return addr, err == nil
}

func endsInNumber(name string) bool {
	for i := len(name) - 1; i >= 0 && name[i] != '.'; i-- {
		if name[i] < '0' || name[i] > '9' {
			return false
		}
	}
	return name != ""
}
