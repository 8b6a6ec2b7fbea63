package bundle

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/seine-search/seine/internal/cluster/bus"
)

// A bundle's name starts with the generation in which it was written. The collector raises the generation by one in
// each of its rounds, and what may be done with a bundle depends only on its age in generations, so no clock counts.
const (
	// closedAge is the age from which new references to a bundle do not count. A writer that finds its bundle this old
	// after it has published the references writes the pages again.
	closedAge = 2
	// collectedAge is reached only after every entry from before closedAge has had all its effects checkpointed.
	collectedAge = closedAge + 1
)

// GenerationKey is the key in the state bucket that has the current generation, in decimal.
const GenerationKey = "bundle-generation"

func (s *Store) generation(ctx context.Context) (generation, revision uint64, err error) {
	value, revision, err := s.state.Get(ctx, GenerationKey)
	if revision != 0 {
		generation, err = strconv.ParseUint(string(value), 10, 64)
	}
	return generation, revision, err
}

func (s *Store) isCollected(ctx context.Context, name string) (bool, error) {
	current, _, err := s.generation(ctx)
	return isCollectedBy(name, current), err
}

func isCollectedBy(name string, generation uint64) bool {
	var written uint64
	_, err := fmt.Sscanf(name, Prefix+"%d-", &written)
	return err == nil && written+collectedAge <= generation
}

// Collect begins a new generation, and deletes the bundles that this leaves unused. Any number of processes may call it.
// awaitReaders must return once dedup, the filter and the indexer, in that order, have checkpointed what is in their logs.
func (s *Store) Collect(ctx context.Context, awaitReaders func(context.Context) error) error {
	bundles, err := s.blobs.List(ctx, Prefix)
	if err != nil || len(bundles) == 0 {
		return err
	}
	generation, revision, err := s.generation(ctx)
	if err != nil {
		return err
	}
	if err := awaitReaders(ctx); err != nil {
		return err
	}
	generation++
	_, err = s.state.CompareAndSwap(ctx, GenerationKey, strconv.AppendUint(nil, generation, 10), revision)
	if errors.Is(err, bus.ErrConflict) {
		return nil // another process has just done all this
	}
	for _, bundle := range bundles {
		if err == nil && isCollectedBy(bundle.Name, generation) {
			err = s.blobs.Delete(ctx, bundle.Name)
		}
	}
	return err
}
