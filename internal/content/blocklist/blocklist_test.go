package blocklist

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/seine-search/seine/internal/format/weburl"
)

func build(t testing.TB, lines ...string) *List {
	t.Helper()
	var b Builder
	for _, line := range lines {
		if err := b.Add(line); err != nil {
			t.Fatal(err)
		}
	}
	return b.Build()
}

func parse(t testing.TB, raw string) weburl.URL {
	t.Helper()
	u, err := weburl.Parse(raw)
	if err != nil {
		t.Fatal(err)
	}
	return u
}

func TestWhatALineBlocks(t *testing.T) {
	const (
		domain    = "http://bad.test/ https://a.b.bad.test:8443/x http://bad.test./"
		notDomain = "http://notbad.test/ http://bad.test.example/ http://test/ http://ok.test/bad.test"
	)
	for _, c := range []struct{ line, blocked, free string }{
		{"bad.test", domain, notDomain},
		{" BAD.Test.\t# why", domain, notDomain},
		{"*.bad.test", domain, notDomain},
		{".bad.test", domain, notDomain},
		{"bad.test/", domain, notDomain},
		{`"bad.test",`, domain, notDomain},
		{"||bad.test^", domain, notDomain},
		{"||bad.test^$important,all", domain, notDomain},
		{"0.0.0.0 other.example bad.test#why", domain, notDomain + " http://0.0.0.0/"},
		{"127.0.0.1\tlocalhost bad.test", domain, "http://127.0.0.1/ http://localhost/"},
		{"bad.test/#/admin", "http://bad.test/#/admin/users", "http://bad.test/ http://bad.test/#/other"},
		{"*.zip", "http://a.zip/", "http://zip.test/a.zip"},
		{"Bücher.test", "http://www.xn--bcher-kva.test/", "http://bucher.test/"},
		{"예시.한국", "http://예시.한국/", "http://다른.한국/"},
		{"bad.test:8080", "http://bad.test:8080/ https://a.bad.test:8080/", "http://bad.test/ http://bad.test:8081/"},
		{"bad.test:443", "https://bad.test/", "https://bad.test:8443/"},
		{"192.0.2.7", "http://192.0.2.7:81/ http://[::ffff:192.0.2.7]/ http://0xc0000207/", "http://192.0.2.70/"},
		{"||192.0.2.7^", "http://192.0.2.7:81/", "http://192.0.2.8/"},
		{"192.0.2.7:81", "http://192.0.2.7:81/", "http://192.0.2.7/"},
		{"192.0.2.9/25 ; SBL1", "http://192.0.2.0/ http://192.0.2.127/", "http://192.0.2.128/"},
		{"0.0.0.0/0", "http://198.51.100.1/", "http://[2001:db8::1]/ http://a.test/"},
		{"2001:DB8:0::1", "http://[2001:db8::1]:81/", "http://[2001:db8::2]/"},
		{"[2001:db8:0::1]:81", "http://[2001:db8::1]:81/", "http://[2001:db8::1]/"},
		{"2001:db8::/32", "http://[2001:db8:f::1]/", "http://[2001:db9::1]/"},
		{"https://bad.test/ads/", "http://bad.test/ads/ https://bad.test/ads/x?y", "http://bad.test/ads http://bad.test/ADS/ http://a.bad.test/ads/ http://bad.test:81/ads/"},
		{"bad.test/%7euser/*", "http://bad.test/~user/a", "http://bad.test/~users"},
		{"bad.test/광고", "http://bad.test/광고/1", "http://bad.test/"},
		{"bad.test/find?", "http://bad.test/find?q=1", "http://bad.test/findings"},
		{"bad.test/p?price=$1", "http://bad.test/p?price=$10", "http://bad.test/p"},
		{"http://192.0.2.7/24", "http://192.0.2.7/24", "http://192.0.2.8/24"},
		{"http://bad.test", "https://bad.test/a", "http://a.bad.test/"},
	} {
		list := build(t, c.line)
		for _, raw := range strings.Fields(c.blocked) {
			if rule, ok := list.URL(parse(t, raw)); !ok || rule == "" {
				t.Errorf("%q does not block %s", c.line, raw)
			}
		}
		for _, raw := range strings.Fields(c.free) {
			if rule, ok := list.URL(parse(t, raw)); ok {
				t.Errorf("%q blocks %s by %q", c.line, raw, rule)
			}
		}
	}
}

func TestLinesThatAddNothing(t *testing.T) {
	for _, line := range []string{
		"", " \t", "# a.test", "! a.test", "; a.test", "[Adblock Plus 2.0]", ",,",
		"127.0.0.1 localhost", "fe80::1%lo0 localhost", "ff02::1 ip6-allnodes", "0.0.0.0 0.0.0.0",
		"@@||a.test^", "a.test##.banner", "a.test,b.test#@#div > p", "a.test#?#div:has(a)", "##amp-ad",
		"||a.test^$third-party", "||a.test^$domain=b.test", "||a.test^$badfilter", "||a.test/ads/*.gif",
		"||a.test^*/ads", "||ads.", "||adserver", "||ad*.test^", "|https://a.test/x|", "/^ad[0-9]+/", "-banner-", "&ad=",
		"a.test$script", "a.test/ads/$image,third-party",
	} {
		if n := build(t, line).Len(); n != 0 {
			t.Errorf("%q adds %d rules", line, n)
		}
	}
}

func TestJunkIsAnError(t *testing.T) {
	for _, line := range []string{
		"com", "*", ".", "*.", "/", "two words", "a.test b.test", "a..test", "a.*.test", "<html>", "me@a.test", "a.test,b.test",
		"a.test:0", "a.test:99999", "10.1", "192.0.2.256", "010.0.0.1", "192.0.2.0/33", "192.0.2.0/255.255.255.0",
		"192.0.2.1 192.0.2.9", "192.0.2.1-192.0.2.9", "ftp://a.test/", "http://", "http://*.a.test/", "||a..test^",
		"0.0.0.0 a.test b..test", strings.Repeat("a.", 200) + "test",
	} {
		var b Builder
		if err := b.Add(line); err == nil || b.Build().Len() != 0 {
			t.Errorf("%q: error %v, %d rules", line, err, b.Build().Len())
		}
	}
}

func TestRulesAreNamed(t *testing.T) {
	list := build(t, "bad.test", "port.test:81", "192.0.2.0/24", "http://some.test/ads", "http://whole.test:81/", "bad.test")
	for raw, want := range map[string]string{
		"http://a.bad.test/x":       "bad.test",
		"http://a.port.test:81/":    "port.test:81",
		"http://192.0.2.9/":         "192.0.2.0/24",
		"https://some.test/ads/1?a": "https://some.test/ads",
	} {
		if rule, _ := list.URL(parse(t, raw)); rule != want {
			t.Errorf("%s: rule %q, want %q", raw, rule, want)
		}
	}
	if _, ok := list.Host("some.test"); ok || !list.HasPrefixes("some.test") || list.HasPrefixes("bad.test") {
		t.Error("a URL prefix must mark its host without blocking it")
	}
	if _, ok := list.Host("whole.test:81"); !ok {
		t.Error("a prefix that covers a whole host must keep even robots.txt from being fetched")
	}
	if list.Len() != 5 {
		t.Errorf("Len = %d, want 5", list.Len())
	}
}

func TestNilAndEmptyListsMatchNothing(t *testing.T) {
	for _, list := range []*List{nil, build(t)} {
		_, url := list.URL(parse(t, "http://a.test/"))
		_, addr := list.Addr(netip.MustParseAddr("192.0.2.1"))
		if url || addr || list.HasPrefixes("a.test") || reload(t, list).Len() != 0 {
			t.Error("an empty list matched")
		}
	}
}

func TestCanonical(t *testing.T) {
	for typed, want := range map[string]string{
		" *.Bad.Test. ": "bad.test", "||bad.test^": "bad.test", ".ZIP": "*.zip", "LocalHost": "localhost",
		"bücher.test:0081": "xn--bcher-kva.test:81", "[2001:DB8::0:1]": "2001:db8::1", "192.0.2.9/24": "192.0.2.0/24",
		"192.0.2.9/32": "192.0.2.9", "HTTPS://A.test:443/%7ex#top": "https://a.test/~x", "a.test/x": "http://a.test/x",
		"# note": "", "0.0.0.0 a.test b.test": "", "@@||a.test^": "",
	} {
		if got, err := Canonical(typed); got != want || (err != nil) != (want == "") {
			t.Errorf("Canonical(%q) = %q, %v; want %q", typed, got, err, want)
		}
	}
}

func TestAgreesWithALinearSearch(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	name := func() string { return fmt.Sprintf("%c.%c.test", 'a'+random.IntN(26), 'a'+random.IntN(26)) }
	addr := func() netip.Addr { return netip.AddrFrom4([4]byte{10, 0, byte(random.Int()), byte(random.Int())}) }
	var domains, lines []string
	var ranges []netip.Prefix
	for range 200 {
		domains = append(domains, name()[2*(random.IntN(50)/49):])
		ranges = append(ranges, netip.PrefixFrom(addr(), 22+random.IntN(11)))
		lines = append(lines, domains[len(domains)-1], ranges[len(ranges)-1].String())
	}
	list := reload(t, build(t, lines...))
	for range 5000 {
		host, a := "www."+name(), addr()
		if _, got := list.Host(host); got != slices.ContainsFunc(domains, func(d string) bool { return strings.HasSuffix(host, "."+d) }) {
			t.Fatalf("Host(%s) = %v", host, got)
		}
		if _, got := list.Addr(a); got != slices.ContainsFunc(ranges, func(p netip.Prefix) bool { return p.Contains(a) }) {
			t.Fatalf("Addr(%s) = %v", a, got)
		}
	}
}

func TestLookUpsDoNotAllocate(t *testing.T) {
	list := build(t, "bad.test", "192.0.2.0/24", "2001:db8::/64", "some.test/ads")
	for _, raw := range []string{
		"http://a.bad.test/", "http://ok.test:81/", "http://some.test/ads/1", "http://some.test/a",
		"http://198.51.100.1:81/", "http://[2001:db8:1::1]/",
	} {
		u := parse(t, raw)
		if n := testing.AllocsPerRun(10, func() { list.URL(u) }); n != 0 {
			t.Errorf("%s: %v allocations", raw, n)
		}
	}
}

func FuzzCanonical(f *testing.F) {
	for _, seed := range []string{"*.a.test", "||a.test^$all", "0.0.0.0 a.test", "[::1]:81", "10.0.0.0/8", "https://ü.test/a?b*"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, typed string) {
		normal, err := Canonical(typed)
		if err != nil {
			return
		}
		if again, err := Canonical(normal); again != normal {
			t.Fatalf("%q gives %q, and that gives %q, %v", typed, normal, again, err)
		}
		if !slices.Equal(build(t, typed).keys, build(t, normal).keys) {
			t.Fatalf("%q and %q are different rules", typed, normal)
		}
	})
}
