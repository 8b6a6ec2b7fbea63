package weburl

import "strings"

// HasRoute reports whether a reference ends in a fragment by which scripts name a page: one that starts with #/ or #!.
func HasRoute(ref string) bool {
	_, fragment, _ := strings.Cut(ref, "#")
	return fragment != "" && (fragment[0] == '/' || fragment[0] == '!')
}

// Route returns the hash route with its #, or "" if there is none.
func (u URL) Route() string { return u.text[u.route:] }

// WithoutRoute returns the URL of the document, which is what a server is asked for.
func (u URL) WithoutRoute() URL {
	u.text = u.text[:u.route]
	return u
}

// Relative returns all that follows the origin: the path, the query and the route.
func (u URL) Relative() string { return u.text[u.path:] }

// ResolveRoute is Resolve, but keeps a hash route. A route that names an application's first page, as #/ does, is
// the URL without one.
func (u URL) ResolveRoute(ref string) (URL, error) {
	resolved, err := u.Resolve(ref)
	if err != nil || !HasRoute(ref) {
		return resolved, err
	}
	_, fragment, _ := strings.Cut(trimControls(ref), "#")
	fragment, _, _ = strings.Cut(fragment, "#") // a place within the route's page
	route := []byte{'#'}
	for _, c := range []byte(fragment) {
		switch {
		case c == '\t' || c == '\n' || c == '\r':
		case c <= ' ' || c > '~' || strings.IndexByte("\"<>`", c) >= 0:
			route = appendEscape(route, c)
		default:
			route = append(route, c)
		}
	}
	if resolved = resolved.withRoute(string(route)); len(resolved.text) > MaxLength {
		return URL{}, ErrTooLong
	}
	return resolved, nil
}

func (u URL) withRoute(route string) URL {
	u = u.WithoutRoute()
	if route != "#/" && route != "#!" && route != "#!/" {
		u.text += route
	}
	return u
}

// WithRoutes returns a Normalizer for a crawl in which hash routes are pages.
func (n *Normalizer) WithRoutes() *Normalizer {
	return &Normalizer{stripped: n.stripped, kept: n.kept, routes: true}
}

// KeepsRoutes reports whether hash routes are pages.
func (n *Normalizer) KeepsRoutes() bool { return n != nil && n.routes }

// Page returns the URL of the page that u names: it is normalized, and has a route only if routes are pages.
func (n *Normalizer) Page(u URL) URL {
	if !n.KeepsRoutes() {
		u = u.WithoutRoute()
	}
	return n.Normalize(u)
}

// Resolve returns the URL of the page that ref names on the page at base.
func (n *Normalizer) Resolve(base URL, ref string) (URL, error) {
	resolve := base.Resolve
	if n.KeepsRoutes() {
		resolve = base.ResolveRoute
	}
	u, err := resolve(ref)
	return n.Normalize(u), err
}

// normalizeRoute treats a route as a path and a query, as routers do.
func (n *Normalizer) normalizeRoute(route string) string {
	path, query, _ := strings.Cut(route, "?")
	if query = n.strip(query, "&"); query != "" {
		return normalizeEscapes(path) + "?" + query
	}
	return normalizeEscapes(path)
}
