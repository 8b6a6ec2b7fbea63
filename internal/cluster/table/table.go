package table

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"

	"github.com/cockroachdb/pebble/v2"
	protobuf "google.golang.org/protobuf/proto"
)

// pendingLimit bounds the writes that are buffered. The buffer merges writes to one key, and gives Pebble the rest in order.
const pendingLimit = 4 << 20

// Table is an open table. It is not safe for concurrent use.
type Table struct {
	db            *pebble.DB
	dir           string
	backgroundErr chan error // from Pebble's background work

	// reader serves every Get until the next commit. Unlike Pebble's own Get, it keeps its files and blocks
	// open for the next key, which is mostly near the last.
	reader *pebble.Iterator
	key    []byte // reused by Get

	pending      map[string][]byte // nil deletes
	pendingBytes int
	changed      bool
	err          error
}

// Get returns a key's value, which the caller must not change, or nil if the key is absent.
func (t *Table) Get(key string) []byte {
	if value, ok := t.pending[key]; ok {
		return value
	}
	if t.reader == nil {
		var err error
		// Most keys that are looked up are absent, so the Bloom filters of the last level are worth reading too.
		t.reader, err = t.db.NewIter(&pebble.IterOptions{UseL6Filters: true})
		if err != nil {
			t.Fail(err)
			return nil
		}
	}
	t.key = append(t.key[:0], key...)
	if !t.reader.SeekPrefixGE(t.key) {
		t.Fail(t.reader.Error())
		return nil
	}
	return append([]byte{}, t.reader.Value()...)
}

func (t *Table) closeReader() {
	if t.reader != nil {
		t.Fail(t.reader.Close())
		t.reader = nil
	}
}

// Load decodes a key's value into record, and reports whether there was one.
func (t *Table) Load(key string, record protobuf.Message) bool {
	value := t.Get(key)
	return value != nil && t.Decode(value, record)
}

// Decode decodes a value that Scan gave.
func (t *Table) Decode(value []byte, record protobuf.Message) bool {
	err := protobuf.Unmarshal(value, record)
	t.Fail(err)
	return err == nil
}

// Set stores a value, which the caller must not change afterwards.
func (t *Table) Set(key string, value []byte) {
	if value == nil {
		value = []byte{}
	}
	t.write(key, value)
}

// Store encodes and stores a record.
func (t *Table) Store(key string, record protobuf.Message) { t.Set(key, t.Encode(record)) }

// Encode returns a record as a value.
func (t *Table) Encode(record protobuf.Message) []byte {
	value, err := protobuf.Marshal(record)
	t.Fail(err)
	return value
}

// Delete removes a key.
func (t *Table) Delete(key string) { t.write(key, nil) }

func (t *Table) write(key string, value []byte) {
	const mapEntry = 64
	t.pending[key], t.changed = value, true
	t.pendingBytes += len(key) + len(value) + mapEntry
	if t.pendingBytes > pendingLimit {
		t.commit()
	}
}

// commit moves the pending writes into Pebble.
func (t *Table) commit() {
	if len(t.pending) == 0 {
		return
	}
	t.closeReader()
	batch := t.db.NewBatchWithSize(t.pendingBytes)
	defer batch.Close()
	keys := slices.AppendSeq(make([]string, 0, len(t.pending)), maps.Keys(t.pending))
	slices.Sort(keys)
	for _, key := range keys {
		if value := t.pending[key]; value == nil {
			t.Fail(batch.Delete([]byte(key), nil))
		} else {
			t.Fail(batch.Set([]byte(key), value, nil))
		}
	}
	t.Fail(batch.Commit(pebble.NoSync))
	// Ranging over a map that was once large stays slow, so only one that was full is used again.
	if t.pendingBytes > pendingLimit {
		clear(t.pending)
	} else {
		t.pending = map[string][]byte{}
	}
	t.pendingBytes = 0
}

// Scan yields the keys from lower up to but not including upper, as they were when it began.
// A value is valid until the next is yielded.
func (t *Table) Scan(lower, upper string) iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		if lower >= upper {
			return
		}
		t.commit()
		it, err := t.db.NewIter(&pebble.IterOptions{LowerBound: []byte(lower), UpperBound: []byte(upper)})
		if err != nil {
			t.Fail(err)
			return
		}
		defer func() { t.Fail(it.Close()) }()
		for it.First(); it.Valid() && yield(string(it.Key()), it.Value()); {
			it.Next()
		}
	}
}

// Prefix is Scan for the keys that start with prefix.
func (t *Table) Prefix(prefix string) iter.Seq2[string, []byte] { return t.Scan(prefix, After(prefix)) }

// After returns the first key past all that start with prefix, which must have a byte other than 0xff.
func After(prefix string) string {
	end := len(prefix) - 1
	for prefix[end] == 0xff {
		end--
	}
	return prefix[:end] + string([]byte{prefix[end] + 1})
}

// Fail makes an error sticky. A nil error is ignored.
func (t *Table) Fail(err error) {
	if err != nil {
		t.err = cmp.Or(t.err, fmt.Errorf("table %s: %w", t.dir, err))
	}
}

// Err returns the first error. After one, nothing that was read or written can be trusted.
func (t *Table) Err() error {
	select {
	case err := <-t.backgroundErr:
		t.Fail(err)
	default:
	}
	return t.err
}

// Changed reports whether anything was written since the last snapshot.
func (t *Table) Changed() bool { return t.changed }
