package shard

import "github.com/seine-search/seine/internal/analysis"

// Count returns the number of live documents in a commit, from its manifest alone.
func Count(files []string, meta []byte) (uint64, error) {
	m, err := parseManifest(files, meta, analysis.Options{})
	return m.Docs, err
}
