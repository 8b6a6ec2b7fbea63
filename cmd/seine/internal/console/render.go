package console

import (
	"bytes"
	"html/template"
	"io/fs"
	"maps"
	"net/http"
	"net/url"
	"path"
	"strings"

	"github.com/seine-search/seine/cmd/seine/internal/console/access"
)

// views are the templates of the pages, by name. Each defines "title" and "main", which layout.html includes.
type views map[string]*template.Template

func parseViews() views {
	shared := template.Must(template.New("layout.html").Funcs(formatters()).ParseFS(files, "templates/shared/*.html"))
	names, _ := fs.Glob(files, "templates/*.html") // the pattern is valid
	all := views{}
	for _, name := range names {
		all[strings.TrimSuffix(path.Base(name), ".html")] = template.Must(template.Must(shared.Clone()).ParseFS(files, name))
	}
	return all
}

// viewData is what every template is given.
type viewData struct {
	View       string
	Data       any // of the type that the view expects
	Params     url.Values
	Flash      flash
	Version    string
	Operator   bool
	CanInspect bool // an operator, on a server that has a crawl
	CanSearch  bool
	HasToken   bool
}

func (s *Server) render(w http.ResponseWriter, r *http.Request, status int, view string, data any) {
	policy := s.config.Access
	v := viewData{
		View: view, Data: data, Params: r.URL.Query(), Flash: takeFlash(w, r), Version: s.config.Version,
		Operator: policy.IsOperator(r), CanSearch: policy.Check(r, access.Searcher) == nil, HasToken: policy.Token != "",
	}
	v.CanInspect = v.Operator && !s.config.Exported
	var html bytes.Buffer
	if err := s.views[view].Execute(&html, v); err != nil {
		s.config.Log.Error("a page could not be rendered", "view", view, "cause", err)
		http.Error(w, "the page could not be rendered; the server's log says why", http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_, _ = html.WriteTo(w) // it fails only if the client has gone
}

// With is a link to this page with one parameter changed, or removed if the value is empty. It leads to the start of a list.
func (v viewData) With(name, value string) string {
	params := url.Values{}
	maps.Copy(params, v.Params)
	params.Del("offset")
	if params.Del(name); value != "" {
		params.Set(name, value)
	}
	return "?" + params.Encode()
}
