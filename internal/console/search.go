package console

import (
	"context"
	"net/http"

	"github.com/seine-search/seine/search"
)

// searchRequest reads the parameters that stand for the flags of `seine search`.
func searchRequest(p *params) search.Request {
	r := search.Request{
		Query: p.text("q"), Match: search.Match(p.text("match")), Sort: search.Sort(p.text("sort")),
		Similar: p.flag("similar"), Facets: p.flag("facets"), Explain: p.flag("explain"),
	}
	w := p.window(10)
	r.Offset, r.Limit = w.Offset, w.Limit
	return r
}

func (s *Server) searchQuery(r *http.Request) (operation[*search.Result], error) {
	p := paramsOf(r)
	request := searchRequest(p)
	if err := p.done(); err != nil {
		return nil, err
	}
	return s.search(request), request.Check()
}

func (s *Server) search(request search.Request) operation[*search.Result] {
	return func(ctx context.Context, c *crawl) (*search.Result, error) {
		select {
		case s.searches <- struct{}{}:
			defer func() { <-s.searches }()
			return c.Search().Search(ctx, request)
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func documentQuery(r *http.Request) (operation[*search.Document], error) {
	p := paramsOf(r)
	id := p.required("id")
	return func(ctx context.Context, c *crawl) (*search.Document, error) { return c.Search().Document(ctx, id) }, p.done()
}
