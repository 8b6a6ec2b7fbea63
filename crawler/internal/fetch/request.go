package fetch

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/seine-search/seine/internal/format/weburl"
)

const (
	accept         = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"
	acceptEncoding = "gzip, deflate, br" // not zstd, which replay tools cannot decode
	redacted       = "[redacted]"
)

// An outgoing is a Request that is ready to be sent by either protocol.
type outgoing struct {
	url     weburl.URL
	fields  []field  // Host comes first
	secrets []string // names of the fields that must stay out of the archive
	anyType bool
}

func newOutgoing(r Request, userAgent string) (*outgoing, error) {
	out := &outgoing{url: r.URL, anyType: r.AnyType, fields: []field{
		{"Host", r.URL.Host()}, {"User-Agent", userAgent}, {"Accept", accept}, {"Accept-Encoding", acceptEncoding},
	}}
	if len(r.Header) > 0 {
		if err := out.addHeader(r.Header); err != nil {
			return nil, err
		}
	}
	if r.Jar != nil {
		out.addCookies(r.Jar.Cookies(cookieURL(r.URL)))
	}
	return out, nil
}

func (r *outgoing) addHeader(header http.Header) error {
	for _, key := range slices.Sorted(maps.Keys(header)) {
		name, separator := http.CanonicalHeaderKey(key), ", "
		switch name {
		case "Connection", "Content-Length", "Transfer-Encoding", "Upgrade":
			continue // these would change how the connection is framed
		case "If-Modified-Since", "If-None-Match", "If-Match", "If-Unmodified-Since", "If-Range":
		case "Cookie":
			separator = "; "
			fallthrough
		default:
			r.secrets = append(r.secrets, name)
		}
		f := field{name, strings.Join(header[key], separator)}
		if !f.valid() {
			return permanent(Protocol, nil, "the header %q holds characters that HTTP forbids; check --header", name)
		}
		r.set(f)
	}
	return nil
}

func (r *outgoing) addCookies(cookies []*http.Cookie) {
	if len(cookies) == 0 {
		return
	}
	var pairs []string
	if i := r.find("Cookie"); i >= 0 {
		pairs = append(pairs, r.fields[i].value)
	}
	for _, cookie := range cookies {
		pair := cookie.Name + "=" + cookie.Value
		if cookie.Quoted {
			pair = cookie.Name + `="` + cookie.Value + `"`
		}
		pairs = append(pairs, pair)
	}
	if f := (field{"Cookie", strings.Join(pairs, "; ")}); f.valid() {
		r.set(f)
		r.secrets = append(r.secrets, f.name)
	}
}

func (r *outgoing) find(name string) int {
	return slices.IndexFunc(r.fields, func(f field) bool { return f.name == name })
}

func (r *outgoing) set(f field) {
	if i := r.find(f.name); i >= 0 {
		r.fields[i] = f
	} else {
		r.fields = append(r.fields, f)
	}
}

// archived returns the head of the request without its secrets.
func (r *outgoing) archived() []byte {
	fields := r.fields
	if len(r.secrets) > 0 {
		fields = slices.Clone(fields)
		for _, name := range r.secrets {
			fields[r.find(name)].value = redacted
		}
	}
	return appendHead(nil, "GET "+r.url.RequestURI()+" HTTP/1.1", fields)
}

// cookieURL returns as much of u as a cookie jar looks at.
func cookieURL(u weburl.URL) *url.URL {
	return &url.URL{Scheme: u.Scheme(), Host: u.Host(), Path: u.Path()}
}
