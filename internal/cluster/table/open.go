package table

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/bloom"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/seine-search/seine/internal/cluster/partition"
)

// formatKey stores the version of a role's keys and records. No role's keys start with a zero byte.
const formatKey = "\x00format"

// Options describe a role's table.
type Options struct {
	Format byte  // the version of the role's keys and records
	Memory int64 // for the block cache and memtables together; it is taken only as it is used

	readOnly bool
}

// Open opens the table in dir, which is empty or contains a snapshot.
func Open(dir string, o Options) (*Table, error) {
	t := &Table{dir: dir, pending: map[string][]byte{}, backgroundErr: make(chan error, 1)}
	report := func(err error) {
		select {
		case t.backgroundErr <- err:
		default:
		}
	}
	options := pebbleOptions(o.Memory)
	options.ReadOnly, options.Logger = o.readOnly, logger{dir}
	options.EventListener = &pebble.EventListener{
		BackgroundError: report,
		DataCorruption:  func(info pebble.DataCorruptionInfo) { report(info.Details) },
	}
	var err error
	t.db, err = pebble.Open(dir, options)
	if err != nil {
		return nil, fmt.Errorf("open table %s: %w", dir, err)
	}
	if stored := t.Get(formatKey); len(stored) > 0 && stored[0] > o.Format {
		t.Fail(fmt.Errorf("it has format %d, and this seine reads up to %d: upgrade it", stored[0], o.Format))
	}
	if err := t.Err(); err != nil {
		return nil, errors.Join(err, t.Close())
	}
	if !o.readOnly {
		t.Set(formatKey, []byte{o.Format})
	}
	t.changed = false
	return t, nil
}

func pebbleOptions(memory int64) *pebble.Options {
	options := &pebble.Options{
		FormatMajorVersion: pebble.FormatTableFormatV6,
		DisableWAL:         true,
		CacheSize:          memory,
		MemTableSize:       uint64(memory / 4),
		// Frequent checkpoints make many small files in level 0. Each spans all keys, so compacting them rewrites the
		// whole base level. So the base level is kept small, a compaction waits for several files, and many may
		// gather before writes stall.
		LBaseMaxBytes: 16 << 20, L0CompactionThreshold: 12, L0StopWritesThreshold: 64, MemTableStopWritesThreshold: 3,
		// Every checkpoint includes a copy of the manifest.
		MaxManifestFileSize: 1 << 20,
	}
	// Pebble's default scheduler wakes ten times a second in case more compactions are allowed at once, which here they
	// never are. Its default file system has timers too, for slow-disk events that nothing listens to.
	options.Experimental.CompactionScheduler, options.FS = pebble.NewConcurrencyLimitSchedulerWithNoPeriodicGrantingForTest(), vfs.Default
	for i := range options.Levels {
		options.Levels[i].FilterPolicy = bloom.FilterPolicy(10)
	}
	options.ApplyCompressionSettings(func() pebble.DBCompressionSettings { return pebble.DBCompressionFastest })
	return options
}

// Snapshot freezes the table as files, most of them links to its own.
func (t *Table) Snapshot(ctx context.Context) (partition.Snapshot, error) {
	t.commit()
	flushed, err := t.db.AsyncFlush()
	t.Fail(err)
	if err == nil {
		select { // Pebble retries a failed flush for ever
		case <-flushed:
		case err := <-t.backgroundErr:
			t.Fail(err)
		case <-ctx.Done():
			t.Fail(context.Cause(ctx))
		}
	}
	if err := t.Err(); err != nil {
		return partition.Snapshot{}, err
	}
	dir := filepath.Join(t.dir, "snapshot")
	if err := errors.Join(os.RemoveAll(dir), t.db.Checkpoint(dir)); err != nil {
		return partition.Snapshot{}, err
	}
	entries, err := os.ReadDir(dir)
	snapshot := partition.Snapshot{Release: func() { _ = os.RemoveAll(dir) }}
	for _, entry := range entries {
		snapshot.Files = append(snapshot.Files,
			partition.File{Path: filepath.Join(dir, entry.Name()), Immutable: filepath.Ext(entry.Name()) == ".sst"})
	}
	t.changed = false
	return snapshot, err
}

// Close drops whatever was written since the last snapshot.
func (t *Table) Close() error {
	t.closeReader()
	return t.db.Close()
}

// logger is quiet, since errors arrive as events.
type logger struct{ dir string }

func (logger) Infof(string, ...any)  {}
func (logger) Errorf(string, ...any) {}

// Fatalf must not return. Pebble calls it when it cannot write its manifest, as on a full disk.
func (l logger) Fatalf(format string, args ...any) {
	fmt.Fprintf(os.Stderr, "seine: table %s: %s; nothing is lost, so mend that and start again\n", l.dir, fmt.Sprintf(format, args...))
	os.Exit(1)
}
