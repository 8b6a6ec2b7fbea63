package console

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strings"
)

// endpoint parses a request, and returns the operation that serves it. A page and its route in the API share one.
type endpoint[T any] func(*http.Request) (operation[T], error)

// call parses a request and runs its operation.
func call[T any](s *Server, r *http.Request, e endpoint[T]) (result T, err error) {
	op, err := e(r)
	if err != nil {
		return result, err
	}
	return execute(r.Context(), s.conn, op)
}

// api serves an endpoint as JSON.
func api[T any](s *Server, e endpoint[T]) handler {
	return asJSON(func(r *http.Request) (T, error) { return call(s, r, e) })
}

func asJSON[T any](answer func(*http.Request) (T, error)) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		result, err := answer(r)
		if err == nil {
			writeJSON(w, http.StatusOK, result)
		}
		return err
	}
}

// page serves an endpoint through a template.
func page[T any](s *Server, view string, e endpoint[T]) handler {
	return asPage(s, view, func(r *http.Request) (T, error) { return call(s, r, e) })
}

func asPage[T any](s *Server, view string, answer func(*http.Request) (T, error)) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		result, err := answer(r)
		if err == nil {
			s.render(w, r, http.StatusOK, view, result)
		}
		return err
	}
}

// entriesBody is the body of an action in the API.
type entriesBody struct {
	Entries []string `json:"entries"`
}

// withEntries makes an endpoint of an action that takes its entries from the request's body.
func withEntries[T actionResult](act action[T]) endpoint[T] {
	return func(r *http.Request) (operation[T], error) {
		var body entriesBody
		decoder := json.NewDecoder(r.Body)
		decoder.DisallowUnknownFields()
		err := decoder.Decode(&body)
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
			return nil, err
		} else if err != nil {
			return nil, badRequestf(`the body must be JSON such as {"entries": ["example.org"]}: %v`, err)
		}
		return act(body.Entries)
	}
}

func withoutBody[T actionResult](act action[T]) endpoint[T] {
	return func(*http.Request) (operation[T], error) { return act(nil) }
}

// form runs the action of an HTML form, and redirects to the form's page, which shows the result as a flash message.
func form[T actionResult](s *Server, act action[T]) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		if err := parseForm(r); err != nil {
			return err
		}
		result, err := call(s, r, func(*http.Request) (operation[T], error) { return act(strings.Fields(r.PostForm.Get("entries"))) })
		if err != nil {
			setFlash(w, flash{Text: s.toHTTPError(r, err).Message, Failed: true})
		} else {
			setFlash(w, flash{Text: result.message()})
		}
		http.Redirect(w, r, returnPath(r), http.StatusSeeOther)
		return nil
	}
}

func parseForm(r *http.Request) error {
	err := r.ParseForm()
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); err != nil && !tooLarge {
		return badRequestf("the form is malformed: %v", err)
	}
	return err
}

// returnPath is the page that a request came from or, for a GET, that it asks for.
func returnPath(r *http.Request) string {
	if r.Method == http.MethodGet {
		return localPath(r.URL.RequestURI())
	}
	return localPath(r.Referer())
}

// localPath keeps the path and query of a URL, in a form that cannot lead a browser to another site.
func localPath(raw string) string {
	u, err := url.Parse(raw)
	if err != nil || u.Opaque != "" {
		return "/"
	}
	return "/" + strings.TrimLeft(u.RequestURI(), `/\`)
}
