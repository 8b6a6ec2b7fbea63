// Bleve builds and searches an index with Bleve.
//
//	bleve index CORPUS DIR PASSES
//	bleve search DIR WORKLOAD
package main

import (
	"errors"
	"os"

	"github.com/blevesearch/bleve/v2"
	"github.com/blevesearch/bleve/v2/analysis/analyzer/custom"
	"github.com/blevesearch/bleve/v2/analysis/lang/cjk"
	"github.com/blevesearch/bleve/v2/analysis/lang/en"
	"github.com/blevesearch/bleve/v2/analysis/token/lowercase"
	"github.com/blevesearch/bleve/v2/analysis/tokenizer/unicode"
	"github.com/blevesearch/bleve/v2/index/scorch"
	"github.com/blevesearch/bleve/v2/mapping"
	"github.com/blevesearch/bleve/v2/search/query"

	"github.com/seine-search/seine/bench/internal/worker"
)

// batchBytes is the text in one batch. Large batches spare Bleve most of its merging.
const batchBytes = 16 << 20

func main() {
	worker.Main(func() error {
		switch args := os.Args[1:]; {
		case len(args) > 0 && args[0] == "index":
			return worker.Index(args[1:], build)
		case len(args) == 3 && args[0] == "search":
			return search(args[1], args[2])
		}
		return errors.New("want index CORPUS DIR PASSES, or search DIR WORKLOAD")
	})
}

func newMapping() (mapping.IndexMapping, error) {
	m := bleve.NewIndexMapping()
	m.DefaultAnalyzer, m.DefaultField, m.ScoringModel = "stemmed", "text", "bm25"
	m.DefaultMapping = bleve.NewDocumentStaticMapping()
	m.DefaultMapping.AddSubDocumentMapping("_all", bleve.NewDocumentDisabledMapping())
	for _, name := range []string{"title", "text"} {
		field := bleve.NewTextFieldMapping() // stored, with positions
		field.IncludeInAll, field.DocValues = false, false
		m.DefaultMapping.AddFieldMappingsAt(name, field)
	}
	return m, m.AddCustomAnalyzer(m.DefaultAnalyzer, map[string]any{
		"type": custom.Name, "tokenizer": unicode.Name,
		"token_filters": []string{lowercase.Name, cjk.BigramName, en.SnowballStemmerName},
	})
}

func build(dir string, docs []worker.Document) (int, error) {
	m, err := newMapping()
	if err != nil {
		return 0, err
	}
	index, err := bleve.NewUsing(dir, m, scorch.Name, scorch.Name, map[string]any{"numSnapshotsToKeep": 1})
	if err != nil {
		return 0, err
	}
	batch, size := index.NewBatch(), 0
	for i, d := range docs {
		err = batch.Index(d.ID, map[string]string{"title": d.Title, "text": d.Text})
		if size += len(d.Text); err == nil && (size >= batchBytes || i == len(docs)-1) {
			err = index.Batch(batch)
			batch, size = index.NewBatch(), 0
		}
		if err != nil {
			return 0, errors.Join(err, index.Close())
		}
	}
	count, err := index.DocCount()
	return int(count), errors.Join(err, index.Close())
}

func search(dir, workload string) error {
	index, err := bleve.OpenUsing(dir, map[string]any{"read_only": true})
	if err != nil {
		return err
	}
	defer index.Close()
	return worker.Search(workload, func(q worker.Query) (int, error) {
		result, err := index.Search(bleve.NewSearchRequest(parse(q)))
		if err != nil {
			return 0, err
		}
		return len(result.Hits), nil
	})
}

func parse(q worker.Query) query.Query {
	if q.Kind == worker.Phrase {
		return bleve.NewMatchPhraseQuery(q.Words)
	}
	match := bleve.NewMatchQuery(q.Words)
	if q.Kind == worker.And {
		match.SetOperator(query.MatchQueryOperatorAnd)
	}
	return match
}
