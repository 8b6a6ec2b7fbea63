package console

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/seine-search/seine/cmd/seine/internal/console/access"
	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/search"
)

// httpError is an error that is safe to show to the client. Its JSON is the body of every failure in the API.
type httpError struct {
	Status  int    `json:"-"`
	Message string `json:"error"`
	// For a syntax error, these are the search query and the byte at which it is wrong.
	Query  string `json:"query,omitempty"`
	Offset *int   `json:"offset,omitempty"`
}

func (e *httpError) Error() string { return e.Message }

func httpErrorf(status int, format string, args ...any) *httpError {
	return &httpError{Status: status, Message: fmt.Sprintf(format, args...)}
}

func badRequestf(format string, args ...any) *httpError {
	return httpErrorf(http.StatusBadRequest, format, args...)
}

// toHTTPError gives an error its HTTP status. The cause of an internal error is logged, and shown only to an operator.
func (s *Server) toHTTPError(r *http.Request, err error) *httpError {
	if e, ok := errors.AsType[*httpError](err); ok {
		return e
	}
	if queryErr, ok := errors.AsType[*search.QueryError](err); ok {
		e := badRequestf("%s", queryErr.Message)
		if queryErr.Query != "" {
			e.Query, e.Offset = queryErr.Query, &queryErr.Offset
		}
		return e
	}
	if denied, ok := errors.AsType[*access.DeniedError](err); ok {
		return httpErrorf(denied.Status, "%v", err)
	}
	_, noNode := errors.AsType[control.NoNodeError](err)
	_, tooLarge := errors.AsType[*http.MaxBytesError](err)
	switch {
	case isEntryError(err):
		return badRequestf("%v", err)
	case tooLarge:
		return httpErrorf(http.StatusRequestEntityTooLarge, "the body is larger than %d bytes", maxBodyBytes)
	case errors.Is(err, search.ErrNotFound):
		return httpErrorf(http.StatusNotFound, "%v", err)
	case noNode || errors.Is(err, search.ErrNoSearchNode) || errors.Is(err, bus.ErrUnreachable):
		return httpErrorf(http.StatusServiceUnavailable, "%v", err)
	case r.Context().Err() != nil || errors.Is(err, context.DeadlineExceeded):
		return httpErrorf(http.StatusServiceUnavailable, "the crawl did not answer in time")
	}
	s.config.Log.Error("a request failed", "route", r.Pattern, "cause", err)
	if !s.config.Access.IsOperator(r) {
		return httpErrorf(http.StatusInternalServerError, "the server failed; its log says why")
	}
	return httpErrorf(http.StatusInternalServerError, "%v", err)
}

func isEntryError(err error) bool {
	_, is := errors.AsType[control.EntryError](err)
	return is
}

// fail responds with an error: as JSON in the API, as text to probes and scrapers, and otherwise as a page.
func (s *Server) fail(w http.ResponseWriter, r *http.Request, err error) {
	e := s.toHTTPError(r, err)
	if e.Status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	switch path := r.URL.Path; {
	case strings.HasPrefix(path, "/api/"):
		writeJSON(w, e.Status, e)
	case path == "/metrics" || path == "/readyz":
		http.Error(w, e.Message, e.Status)
	case e.Status == http.StatusUnauthorized:
		s.render(w, r, e.Status, "login", loginPage{Next: returnPath(r)})
	default:
		s.render(w, r, e.Status, "error", e)
	}
}

func writeJSON[T any](w http.ResponseWriter, status int, value T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(value) // it fails only if the client has gone
}
