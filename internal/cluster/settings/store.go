package settings

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/spill"
	"github.com/seine-search/seine/storage"
)

// Key is the key in the state bucket that has the settings.
const Key = "settings"

// The key has the settings themselves or, if they are too large for it, the name of a spill that has them.
const (
	inlineFormat  = 1
	spilledFormat = 2
	spillPrefix   = "settings/whole-"
)

// maxInline is the size above which the settings are spilled even if a message could carry them, since every node reads
// the key now and then.
const maxInline = 1 << 20

// ErrNoCrawl means that no settings have been stored yet.
var ErrNoCrawl = errors.New("there is no crawl here yet")

// envelope is what the key has in either format. The layout says where the blob store is, so it is never spilled.
type envelope struct {
	Format int `json:"format"`
	Layout
	Spill string `json:"spill,omitempty"`
}

type inlineSettings struct {
	Format int `json:"format"`
	Settings
}

// Store is where a crawl's settings are kept.
type Store struct {
	State bus.CopiedBucket
	Blobs storage.Store
	// RequireFormat fails unless every live node can read a wire format.
	RequireFormat func(ctx context.Context, format int) error
}

// stored is the settings as they are read from the store.
type stored struct {
	envelope
	json     []byte // of inlineSettings
	revision uint64
}

func readKey(ctx context.Context, state *bus.Bucket) (s stored, err error) {
	s.json, s.revision, err = state.Get(ctx, Key)
	if err != nil {
		return s, err
	}
	if s.revision == 0 {
		return s, ErrNoCrawl
	}
	s.Layout = Default().Layout
	err = json.Unmarshal(s.json, &s.envelope)
	if s.Format > spilledFormat {
		return s, fmt.Errorf("the crawl's settings have format %d, and this seine reads up to %d: upgrade it", s.Format, spilledFormat)
	}
	if err != nil {
		return s, fmt.Errorf("the crawl's settings are damaged: %w", err)
	}
	return s, nil
}

// LoadLayout reads the part of the settings that is needed to open the blob store.
func LoadLayout(ctx context.Context, state *bus.Bucket) (Layout, error) {
	s, err := readKey(ctx, state)
	return s.Layout, err
}

// read returns the settings, decoded and as stored. Decoding starts from the defaults, so a setting that the stored
// data predates gets its default.
func (st Store) read(ctx context.Context) (Settings, stored, error) {
	for missing := ""; ; {
		s, err := readKey(ctx, st.State.Bucket)
		if errors.Is(err, ErrNoCrawl) {
			if err = st.Recover(ctx); err == nil {
				s, err = readKey(ctx, st.State.Bucket)
			}
		}
		if err == nil && s.Spill != "" {
			s.json, err = spill.Read(ctx, st.Blobs, s.Spill)
			if spill.IsLost(err) && s.Spill != missing { // an update may just have replaced it
				missing = s.Spill
				continue
			}
		}
		if err != nil {
			return Settings{}, s, err
		}
		decoded := inlineSettings{Settings: Default()}
		if err := json.Unmarshal(s.json, &decoded); err != nil {
			return Settings{}, s, fmt.Errorf("the crawl's settings are damaged: %w", err)
		}
		return decoded.Settings, s, nil
	}
}

// Recover brings the settings back if NATS has lost them.
func (st Store) Recover(ctx context.Context) error { return st.State.Recover(ctx, Key) }

// Load reads the settings and their revision.
func (st Store) Load(ctx context.Context) (Settings, uint64, error) {
	s, current, err := st.read(ctx)
	return s, current.revision, err
}

// Update changes the settings, which start as initial if there are none, and returns their revision.
// change may be called more than once.
func (st Store) Update(ctx context.Context, initial Settings, change func(*Settings) error) (uint64, error) {
	_ = st.Recover(ctx) // a failing blob store must not keep an operator from pausing the crawl
	for {
		s, current, err := st.read(ctx)
		if errors.Is(err, ErrNoCrawl) {
			s = initial
		} else if err != nil {
			return 0, err
		}
		rendered := current.revision != 0 && s.Renders()
		if err := change(&s); err != nil {
			return 0, err
		}
		if s.Renders() && !rendered {
			if err := st.RequireFormat(ctx, bus.BundleFormat); err != nil {
				return 0, fmt.Errorf("--render %s: %w", s.Render, err)
			}
		}
		if revision, err := st.replace(ctx, current, s); !errors.Is(err, bus.ErrConflict) {
			return revision, err
		}
	}
}

func (st Store) replace(ctx context.Context, current stored, s Settings) (uint64, error) {
	value, err := json.Marshal(inlineSettings{Format: inlineFormat, Settings: s})
	if err != nil || bytes.Equal(value, current.json) {
		return current.revision, err
	}
	if limit := st.State.ValueLimit(); len(value) > min(limit, maxInline) {
		if spilled, err := st.spill(ctx, s.Layout, value); err == nil {
			value = spilled
		} else if len(value) > limit {
			return 0, fmt.Errorf("the settings are too large for a NATS message, and must go to the blob store: %w", err)
		}
	}
	revision, err := st.State.CompareAndSwap(ctx, Key, value, current.revision)
	if err == nil && current.Spill != "" {
		_ = st.Blobs.Delete(ctx, current.Spill) // it only frees space
	}
	return revision, err
}

// spill stores the settings' JSON as a blob, and returns the value of the key that names it.
func (st Store) spill(ctx context.Context, layout Layout, data []byte) ([]byte, error) {
	if err := st.RequireFormat(ctx, bus.BundleFormat); err != nil {
		return nil, err
	}
	name := spill.Name(spillPrefix, data)
	if err := spill.Write(ctx, st.Blobs, name, data); err != nil {
		return nil, err
	}
	return json.Marshal(envelope{Format: spilledFormat, Layout: layout, Spill: name})
}
