package console

import (
	"embed"
	"net/http"
	"slices"
	"strings"

	"github.com/seine-search/seine/cmd/seine/internal/console/access"
)

//go:embed templates static openapi.yaml
var files embed.FS

// handler is an HTTP handler that may return an error, which Server.fail then writes as the response.
type handler func(http.ResponseWriter, *http.Request) error

type route struct {
	pattern string
	level   access.Level
	handle  handler
}

func (s *Server) routes() []route {
	return []route{
		{"GET /search", access.Searcher, s.searchPage},
		{"GET /document", access.Searcher, asPage(s, "document", s.document)},
		{"GET /help", access.Searcher, s.helpPage},
		{"GET /{$}", access.Searcher, s.homePage},
		{"GET /hosts", access.Operator, page(s, "hosts", hostsEndpoint)},
		{"GET /hosts/{host}", access.Operator, page(s, "host", hostEndpoint)},
		{"GET /urls", access.Operator, page(s, "urls", urlsEndpoint)},
		{"GET /filtered", access.Operator, page(s, "filtered", filteredEndpoint)},
		{"GET /inspect", access.Operator, page(s, "inspect", inspectEndpoint)},
		{"GET /fleet", access.Operator, page(s, "fleet", statusEndpoint)},
		{"POST /seeds", access.Operator, form(s, s.addSeeds)},
		{"POST /block", access.Operator, form(s, block)},
		{"POST /allow", access.Operator, form(s, allow)},
		{"POST /pause", access.Operator, form(s, pause)},
		{"POST /resume", access.Operator, form(s, s.resume)},
		{"GET /login", access.Anyone, s.loginPage},
		{"POST /login", access.Anyone, s.login},
		{"POST /logout", access.Anyone, logout},
		{"GET /static/{file}", access.Probe, serveStatic},

		{"GET /api/v1/search", access.Searcher, asJSON(s.search)},
		{"GET /api/v1/document", access.Searcher, asJSON(s.document)},
		{"GET /api/v1/status", access.Operator, api(s, statusEndpoint)},
		{"GET /api/v1/report", access.Operator, api(s, reportEndpoint)},
		{"GET /api/v1/hosts", access.Operator, api(s, hostsEndpoint)},
		{"GET /api/v1/hosts/{host}", access.Operator, api(s, hostEndpoint)},
		{"GET /api/v1/urls", access.Operator, api(s, urlsEndpoint)},
		{"GET /api/v1/urls.csv", access.Operator, s.urlsCSV},
		{"GET /api/v1/explain", access.Operator, api(s, explainEndpoint)},
		{"POST /api/v1/seeds", access.Operator, api(s, withEntries(s.addSeeds))},
		{"POST /api/v1/block", access.Operator, api(s, withEntries(block))},
		{"POST /api/v1/allow", access.Operator, api(s, withEntries(allow))},
		{"POST /api/v1/pause", access.Operator, api(s, withoutBody(pause))},
		{"POST /api/v1/resume", access.Operator, api(s, withoutBody(s.resume))},
		{"GET /api/v1/openapi.yaml", access.Anyone, serveOpenAPI},

		{"GET /metrics", access.Operator, s.metrics.serve},
		{"GET /healthz", access.Probe, healthz},
		{"GET /readyz", access.Probe, s.readyz},
	}
}

func (s *Server) newHandler() http.Handler {
	mux := http.NewServeMux()
	for _, route := range append(s.routes(), route{"/", access.Anyone, noRoute(mux)}) {
		mux.Handle(route.pattern, s.withMiddleware(route))
	}
	return mux
}

// noRoute responds with 405 if the path has a route for another method, and otherwise with 404.
func noRoute(mux *http.ServeMux) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		allowed := slices.DeleteFunc([]string{http.MethodGet, http.MethodPost}, func(method string) bool {
			_, pattern := mux.Handler(&http.Request{Method: method, URL: r.URL})
			return pattern == "/"
		})
		if len(allowed) == 0 {
			return httpErrorf(http.StatusNotFound, "there is nothing at this address")
		}
		w.Header().Set("Allow", strings.Join(allowed, ", "))
		return httpErrorf(http.StatusMethodNotAllowed, "this address takes %s", strings.Join(allowed, " or "))
	}
}

func serveStatic(w http.ResponseWriter, r *http.Request) error {
	w.Header().Set("Cache-Control", "max-age=3600") // pages put the version in the URL, so an upgrade is seen at once
	http.ServeFileFS(w, r, files, "static/"+r.PathValue("file"))
	return nil
}

func serveOpenAPI(w http.ResponseWriter, r *http.Request) error {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8") // so that a browser shows it instead of saving it
	http.ServeFileFS(w, r, files, "openapi.yaml")
	return nil
}
