package partition

import (
	"context"
	"time"

	"github.com/seine-search/seine/internal/cluster/bundle"
	"github.com/seine-search/seine/proto"
)

// Role describes a stateful role whose log entries are messages of type M.
type Role[M any] struct {
	Name proto.Role
	// CheckpointEvery is the longest that applied work waits for a checkpoint.
	CheckpointEvery time.Duration
	// Open makes the state from the checkpoint's files, which are the only files in p.Dir. The context ends
	// when the state is about to be closed.
	Open func(ctx context.Context, p *Partition) (State[M], error)
}

// State is a role's state in one partition. Its methods are called from one goroutine, except Describe.
// After any error it is closed, and made again from the last checkpoint.
type State[M any] interface {
	// Apply applies one entry. It returns the number of records in it.
	Apply(ctx context.Context, entry Entry, message M) (records int, err error)
	// Flush makes the output so far durable, and does a step of any work that the log does not drive.
	// It is called after each group of entries, and at the time that it returns, unless that is zero.
	Flush(ctx context.Context, caughtUp bool) (next time.Time, err error)
	// Changed reports whether there is something to checkpoint although no entry was applied.
	Changed() bool
	// Snapshot freezes the state for a checkpoint. If last is set, only Close follows.
	Snapshot(ctx context.Context, last bool) (Snapshot, error)
	// Describe adds what the role knows to a status. It may be called after Close.
	Describe(ctx context.Context, status *proto.PartitionStatus)
	Close() error
}

// Entry places a message in its log. It is the same on every replay.
type Entry struct {
	Sequence uint64 // it only grows, even if damage sets the log's own numbers back
	Time     time.Time
	Bundles  bundle.Set // those that the message refers to
}

// Snapshot is a state frozen as files, which stay as they are until Release.
type Snapshot struct {
	Files   []File
	Meta    []byte
	Release func() // may be nil
}

// File is one file of a snapshot.
type File struct {
	Path string
	// Immutable says that a file of this name in the previous checkpoint is the same file, so it is not uploaded again.
	Immutable bool
	// Permanent, if set, is a blob name under which the file is stored for good, outside the checkpoint.
	Permanent string
}
