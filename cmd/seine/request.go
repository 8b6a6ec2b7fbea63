package main

import (
	"slices"

	"github.com/spf13/pflag"

	"github.com/seine-search/seine/search"
)

// requestFlags fills a search request from flags, by the same parameters as the HTTP API.
type requestFlags struct {
	request   search.Request
	thesaurus string
}

// add makes a flag of each parameter that is named, or of all if none is.
func (r *requestFlags) add(flags *pflag.FlagSet, names ...string) {
	for _, p := range search.Parameters() {
		if len(names) > 0 && !slices.Contains(names, p.Name) {
			continue
		}
		set := func(value string) error { return r.request.Set(p.Name, value) }
		if p.Switch {
			flags.BoolFunc(p.Name, p.Usage, set)
		} else {
			flags.Func(p.Name, p.Usage, set)
		}
	}
	flags.StringVar(&r.thesaurus, "thesaurus", "", "widen words by the synonyms and narrower terms in a `FILE`")
	markPaths(flags, "thesaurus")
}

// load returns the request with its thesaurus.
func (r *requestFlags) load() (request search.Request, err error) {
	if request = r.request; r.thesaurus != "" {
		request.Thesaurus, err = search.ReadThesaurus(r.thesaurus)
	}
	return request, err
}
