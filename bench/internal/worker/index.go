package worker

import (
	"encoding/json"
	"fmt"
	"os"
	"runtime"
	"strconv"
	"time"
)

// Document is a line of a corpus, which is JSON Lines as `seine import` reads it.
type Document struct {
	ID    string `json:"id"`
	URL   string `json:"url,omitempty"`
	Title string `json:"title,omitempty"`
	Text  string `json:"text"`
}

// ReadCorpus loads a whole corpus.
func ReadCorpus(path string) (docs []Document, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	for lines := json.NewDecoder(file); lines.More(); {
		var d Document
		if err := lines.Decode(&d); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		docs = append(docs, d)
	}
	return docs, nil
}

// Build is the cost of building an index once. A worker prints each as a line of JSON.
type Build struct {
	CPU       time.Duration `json:"cpu"`
	Wall      time.Duration `json:"wall"`
	Documents int           `json:"documents"` // as the finished index counts them
}

// Index carries out the arguments CORPUS DIR PASSES: it has build index the corpus into an empty
// directory so many times. Reading the corpus is not timed, and the last index stays.
func Index(args []string, build func(dir string, docs []Document) (indexed int, err error)) error {
	if len(args) != 3 {
		return fmt.Errorf("want CORPUS DIR PASSES, not %q", args)
	}
	passes, err := strconv.Atoi(args[2])
	if err != nil {
		return err
	}
	docs, err := ReadCorpus(args[0])
	if err != nil {
		return err
	}
	for range passes {
		if err := os.RemoveAll(args[1]); err != nil {
			return err
		}
		runtime.GC()
		cpu, began := CPU(), time.Now()
		indexed, err := build(args[1], docs)
		if err != nil {
			return err
		}
		if err := json.NewEncoder(os.Stdout).Encode(Build{CPU() - cpu, time.Since(began), indexed}); err != nil {
			return err
		}
	}
	return nil
}
