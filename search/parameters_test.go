package search_test

import (
	"errors"
	"net/url"
	"reflect"
	"testing"

	"github.com/seine-search/seine/search"
)

func TestAQueryStringFillsARequest(t *testing.T) {
	values, err := url.ParseQuery("limit=3&offset=&links=on&model=bm25+inference&field_weights=title=2,url=0&gamma=0&relevant=a&relevant=b&not-relevant=c")
	if err != nil {
		t.Fatal(err)
	}
	got := search.Request{Query: "q"}
	for name, list := range values {
		for _, value := range list {
			err = errors.Join(err, got.Set(name, value))
		}
	}
	want := search.Request{
		Query: "q", Limit: 3, Links: true, Model: "bm25 inference", FieldWeights: map[string]float64{"title": 2, "url": 0},
		Fusion: search.Fusion{Gamma: new(0.0)}, Feedback: search.Feedback{Relevant: []string{"a", "b"}, NotRelevant: []string{"c"}},
	}
	if err = errors.Join(err, got.Check()); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v (%v)", got, want, err)
	}
	for name, value := range map[string]string{"limit": "0", "offset": "x", "links": "maybe", "field-weights": "title", "gamma": "NaN", "colour": "red"} {
		if _, ok := errors.AsType[*search.QueryError](got.Set(name, value)); !ok {
			t.Errorf("%s=%s is not refused", name, value)
		}
	}
}
