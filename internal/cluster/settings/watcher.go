package settings

import (
	"context"
	"fmt"
	"sync"

	"github.com/seine-search/seine/internal/content/blocklist"
)

// Current is the settings at one revision. It is never changed.
type Current struct {
	Settings
	Revision uint64
}

// Watcher keeps a process's view of the settings up to date.
type Watcher struct {
	store Store

	mu      sync.Mutex
	current *Current

	// The blocklist and the overrides may be large, so the roles of a process share them.
	rulesMu  sync.Mutex
	listName string
	list     *blocklist.List
	rulesOf  *Current
	rules    *Rules
}

// NewWatcher reads the settings. Run keeps them current.
func NewWatcher(ctx context.Context, store Store) (*Watcher, error) {
	w := &Watcher{store: store, current: &Current{}}
	_, err := w.AtLeast(ctx, 1)
	return w, err
}

// Run follows changes until the context ends.
func (w *Watcher) Run(ctx context.Context) error {
	seen := w.Current().Revision
	return w.store.State.Watch(ctx, Key, func(_ []byte, revision uint64) error {
		if revision < seen { // NATS has cut the bucket, and gives the same revisions again
			w.mu.Lock()
			w.current = &Current{Settings: w.current.Settings}
			w.mu.Unlock()
		}
		seen = revision
		_, err := w.AtLeast(ctx, revision)
		return err
	})
}

// Current returns the newest settings seen. The pointer changes only when they do.
func (w *Watcher) Current() *Current {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.current
}

// AtLeast returns the settings at a given revision or a later one. It reads them if the watcher has not seen it yet.
func (w *Watcher) AtLeast(ctx context.Context, revision uint64) (*Current, error) {
	if current := w.Current(); current.Revision >= revision {
		return current, nil
	}
	s, revision, err := w.store.Load(ctx)
	if err != nil {
		return nil, err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if revision > w.current.Revision {
		w.current = &Current{Settings: s, Revision: revision}
	}
	return w.current, nil
}

// Rules returns what the settings block and allow.
func (w *Watcher) Rules(ctx context.Context, s *Current) (*Rules, error) {
	w.rulesMu.Lock()
	defer w.rulesMu.Unlock()
	if s == w.rulesOf {
		return w.rules, nil
	}
	if s.Blocklist == "" {
		w.listName, w.list = "", nil
	} else if s.Blocklist != w.listName {
		data, err := Attachment(ctx, w.store.Blobs, s.Blocklist)
		if err != nil {
			return nil, fmt.Errorf("load the blocklist (give --blocklist again to replace it): %w", err)
		}
		list, err := blocklist.Load(data)
		if err != nil {
			return nil, err
		}
		w.listName, w.list = s.Blocklist, list
	}
	w.rulesOf, w.rules = s, NewRules(w.list, s.Overrides)
	return w.rules, nil
}
