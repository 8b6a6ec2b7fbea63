package console

import (
	"cmp"
	"context"
	"net/http"
	"strconv"
	"strings"

	"github.com/seine-search/seine/search"
)

const defaultHits = 10

// searchRequest reads the parameters that correspond to the flags of `seine search`.
func (s *Server) searchRequest(p *params) search.Request {
	r := search.Request{Query: p.text("q")}
	for _, parameter := range search.Parameters() {
		for _, value := range p.searchValues(parameter) {
			if err := r.Set(parameter.Name, value); err != nil {
				p.failf("%v", err)
			}
		}
	}
	r.Limit = cmp.Or(r.Limit, defaultHits)
	if r.Limit > maxLimit || r.Offset > maxOffset {
		p.failf("limit may be at most %d, and offset %d", maxLimit, maxOffset)
	}

	// A request only says whether to use the server's thesaurus. It never names a file.
	switch use, err := strconv.ParseBool(cmp.Or(p.lower("thesaurus"), strconv.FormatBool(s.config.Thesaurus != nil))); {
	case err != nil:
		p.failf("thesaurus must be true or false: the file is the one that the server was given with --thesaurus")
	case use && s.config.Thesaurus == nil:
		p.failf("this server has no thesaurus: start it with --thesaurus FILE")
	case use:
		r.Thesaurus = s.config.Thesaurus
	}
	return r
}

// searchValues returns the values of a search parameter. In its name, _ is accepted in place of -.
func (p *params) searchValues(parameter search.Parameter) []string {
	name := parameter.Name
	if other := strings.ReplaceAll(name, "-", "_"); other != name && p.values.Has(other) {
		p.values[name] = append(p.values[name], p.values[other]...)
		p.values.Del(other)
	}
	if parameter.Repeats {
		return p.list(name)
	}
	value := p.text(name)
	if parameter.Switch && value == "" && p.values.Has(name) {
		value = "true"
	}
	return []string{value}
}

func (s *Server) search(r *http.Request) (*search.Result, error) {
	p := paramsOf(r)
	request := s.searchRequest(p)
	if err := p.done(); err != nil {
		return nil, err
	}
	if err := request.Check(); err != nil {
		return nil, err
	}
	return runQuery(r.Context(), s, s.limiterFor(r, request).search(request))
}

func (s *Server) document(r *http.Request) (*search.Document, error) {
	p := paramsOf(r)
	id := p.required("id")
	if err := p.done(); err != nil {
		return nil, err
	}
	return runQuery(r.Context(), s, documentQuery(id))
}

func documentQuery(id string) query[*search.Document] {
	return func(ctx context.Context, index *search.Client) (*search.Document, error) {
		return index.Document(ctx, id)
	}
}
