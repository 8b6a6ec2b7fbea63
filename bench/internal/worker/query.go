package worker

import (
	"encoding/json"
	"fmt"
	"os"
	"time"
)

// Kind says how the words of a query combine.
type Kind string

// The kinds of query.
const (
	Term   Kind = "term"
	And    Kind = "AND"
	Or     Kind = "OR"
	Phrase Kind = "phrase"
)

// Query is one search for the top ten.
type Query struct {
	Kind  Kind   `json:"kind"`
	Words string `json:"words"`
	Seine string `json:"seine"` // the same in Seine's query language
}

// Workload is the JSON file that tells an engine what to search for.
type Workload struct {
	Queries []Query       `json:"queries"`
	Warmup  time.Duration `json:"warmup"` // for this long, the queries are run in turn and not timed
	Passes  int           `json:"passes"`
}

// Timing is one run of a query. A worker prints each as a line of JSON.
type Timing struct {
	Kind Kind          `json:"kind"`
	Time time.Duration `json:"time"`
	Hits int           `json:"hits"`
}

// Run times the queries, one at a time.
func (w Workload) Run(search func(Query) (hits int, err error)) ([]Timing, error) {
	for i, began := 0, time.Now(); time.Since(began) < w.Warmup; i++ {
		if _, err := search(w.Queries[i%len(w.Queries)]); err != nil {
			return nil, err
		}
	}
	timings := make([]Timing, w.Passes*len(w.Queries))
	for i := range timings {
		q, began := w.Queries[i%len(w.Queries)], time.Now()
		hits, err := search(q)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", q.Seine, err)
		}
		timings[i] = Timing{q.Kind, time.Since(began), hits}
	}
	return timings, nil
}

// Search runs the workload in a file, and prints the timings.
func Search(path string, search func(Query) (hits int, err error)) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var w Workload
	if err := json.Unmarshal(data, &w); err != nil {
		return err
	}
	timings, err := w.Run(search)
	for _, t := range timings {
		if err := json.NewEncoder(os.Stdout).Encode(t); err != nil {
			return err
		}
	}
	return err
}
