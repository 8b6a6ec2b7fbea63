package console

import (
	"context"
	"net/http"
	"strings"

	"github.com/seine-search/seine/search"
)

// A limiter is a semaphore that bounds concurrent searches. Any more wait.
type limiter chan struct{}

// limiters are separate so that the public cannot starve an operator, nor the public's expensive searches its cheap ones.
type limiters struct{ operator, cheap, expensive limiter }

func newLimiters() limiters { return limiters{make(limiter, 32), make(limiter, 8), make(limiter, 1)} }

func (s *Server) limiterFor(r *http.Request, request search.Request) limiter {
	switch {
	case s.config.Access.IsOperator(r):
		return s.limiters.operator
	case isCheap(request):
		return s.limiters.cheap
	}
	return s.limiters.expensive
}

// isCheap reports whether a request asks for no more than an early page of a short query under the default ranking.
// It errs towards no, which only makes a request wait longer.
func isCheap(r search.Request) bool {
	const maxQueryBytes, maxHits, maxSkipped = 160, 50, 500
	expandsTerms := strings.ContainsAny(strings.TrimSuffix(r.Query, "?"), "*?~")
	upper := strings.ToUpper(r.Query)
	usesProximity := strings.Contains(upper, "NEAR/") || strings.Contains(upper, "ORDER/")
	f := r.Feedback
	readsDocuments := r.RelatedTerms || r.Links || r.Like+r.Related+f.Method != "" || f.Docs+f.Terms+len(f.Relevant)+len(f.NotRelevant) > 0
	return len(r.Query) <= maxQueryBytes && r.Limit <= maxHits && r.Offset <= maxSkipped && r.Model == "" &&
		!expandsTerms && !usesProximity && !readsDocuments
}

// search counts against the limit until the search node has responded, even if the client disconnects. The node
// goes on working, so a disconnect must not make room for another search.
func (l limiter) search(request search.Request) query[*search.Result] {
	type response struct {
		result *search.Result
		err    error
	}
	return func(ctx context.Context, index *search.Client) (*search.Result, error) {
		select {
		case l <- struct{}{}:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		done := make(chan response, 1)
		go func() {
			result, err := index.Search(context.WithoutCancel(ctx), request)
			<-l
			done <- response{result, err}
		}()
		select {
		case r := <-done:
			return r.result, r.err
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}
