package exported

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"sync"
	"time"

	"github.com/seine-search/seine/internal/format/place"
	"github.com/seine-search/seine/storage"
)

// ErrClosed means that a Reader was used after Close.
var ErrClosed = errors.New("the exported index is closed")

// A Reader keeps the last good generation of an exported index open. It is safe for concurrent use.
//
// It searches verified copies of its own, so nothing that happens in the place later can harm what it has loaded.
type Reader struct {
	place string
	from  storage.Store

	loading sync.Mutex // held by Refresh and Close, which alone change current
	staging staging

	mu      sync.Mutex
	current *Generation // nil once closed
	failure error       // of the last Refresh
}

// Open loads the latest generation in a place, which is a directory or an s3:// URL. It writes nothing there.
func Open(ctx context.Context, at string) (*Reader, error) {
	from, err := place.OpenToRead(ctx, at)
	r := &Reader{place: at, from: from}
	if err == nil {
		err = r.loadLatest(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

// Acquire returns the current generation, which the caller must Release.
func (r *Reader) Acquire() (*Generation, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.current == nil {
		return nil, ErrClosed
	}
	r.current.retain()
	return r.current, nil
}

// Failure returns the error of the last Refresh.
func (r *Reader) Failure() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.failure
}

// Refresh takes the latest generation, if it is another. After an error the one before stays.
func (r *Reader) Refresh(ctx context.Context) error {
	r.loading.Lock()
	defer r.loading.Unlock()
	if r.current == nil {
		return ErrClosed
	}
	err := r.loadLatest(ctx)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.failure = err
	return err
}

// loadLatest turns to a later manifest if a file has gone, since the export of that one may have removed it.
func (r *Reader) loadLatest(ctx context.Context) error {
	var tried *Manifest
	var failure error
	for {
		m, err := manifestFile().Read(ctx, r.from)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			return fmt.Errorf("there is no exported index in %s, which lacks %s: make one with `seine export index`", r.place, manifestName)
		case err != nil:
			return fmt.Errorf("read the exported index in %s: %w", r.place, err)
		case r.current != nil && !r.current.damaged.Load() && m.equal(r.current.Manifest):
			return nil
		case tried != nil && m.equal(tried):
			return failure
		}
		next, err := r.staging.load(ctx, r.from, m, r.current)
		if err == nil {
			r.swap(next)
			return nil
		}
		tried, failure = m, fmt.Errorf("load generation %d of the exported index in %s: %w", m.Generation, r.place, err)
		if !errors.Is(err, fs.ErrNotExist) {
			return failure
		}
	}
}

func (r *Reader) swap(next *Generation) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.current != nil {
		r.current.Release()
	}
	r.current = next
}

// Close releases the index. Searches that are running may finish.
func (r *Reader) Close() error {
	r.loading.Lock()
	defer r.loading.Unlock()
	r.swap(nil)
	return r.staging.remove()
}

// Follow refreshes the index every second until the context ends. It logs each new generation, and each new failure.
func (r *Reader) Follow(ctx context.Context, log *slog.Logger) {
	const interval = time.Second
	var logged *Generation
	var warned string
	for pause := time.Duration(0); ; {
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return
		}
		began := time.Now()
		failure := r.Refresh(ctx)
		g, err := r.Acquire()
		if err != nil {
			return
		}
		if g != logged {
			log.Info("serving the exported index", "generation", g.Generation, "shards", len(g.Shards), "documents", g.Documents())
		}
		g.Release()
		logged, pause = g, interval
		if failure == nil || ctx.Err() != nil {
			warned = ""
			continue
		}
		if failure.Error() != warned {
			log.Warn("keeping the last good generation of the exported index", "generation", g.Generation, "cause", failure)
		}
		// A large damaged file must not be downloaded without a break.
		warned, pause = failure.Error(), min(max(interval, 10*time.Since(began)), 5*time.Minute)
	}
}
