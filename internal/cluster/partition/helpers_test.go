package partition_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/partition/partitiontest"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/proto"
)

// The tests' role is a list of words, and each checkpoint adds a file with those that are new.
type (
	word  = wrapperspb.StringValue
	words struct {
		*partition.Partition
		mu      sync.Mutex
		files   []string
		all     []string
		unsaved int
	}
)

const (
	role         = proto.Dedup
	wordsRequest = proto.Request("words")
	poison       = "poison"
)

var first = proto.Partition{Role: role}

// wordsRole writes checkpoints only when it is asked to, or leaves.
func wordsRole(opened func(*partition.Partition)) partition.Role[*word] {
	return partition.Role[*word]{
		Name: role, CheckpointEvery: time.Hour,
		Open: func(ctx context.Context, p *partition.Partition) (partition.State[*word], error) {
			opened(p)
			return openWords(ctx, p)
		},
	}
}

func openWords(ctx context.Context, p *partition.Partition) (*words, error) {
	w := &words{Partition: p, files: partition.FileNames(p.Restored.Files)}
	for _, name := range w.files {
		data, err := os.ReadFile(filepath.Join(p.Dir, name))
		if err != nil {
			return nil, err
		}
		w.all = append(w.all, strings.Fields(string(data))...)
	}
	return w, partition.Respond(ctx, p, wordsRequest, func(context.Context, *word) (*word, error) {
		w.mu.Lock()
		defer w.mu.Unlock()
		return wrapperspb.String(strings.Join(w.all, " ")), nil
	})
}

// Apply takes "merge" as an order to replace all the files with one.
func (w *words) Apply(_ context.Context, _ partition.Entry, message *word) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.all, w.unsaved = append(w.all, message.Value), w.unsaved+1
	switch message.Value {
	case poison:
		panic("the state is half changed")
	case "merge":
		w.files, w.unsaved = nil, len(w.all)
	}
	return 1, nil
}

func (w *words) Snapshot(context.Context, bool) (snapshot partition.Snapshot, err error) {
	if w.unsaved > 0 {
		name := fmt.Sprintf("to-%d", len(w.all))
		err = os.WriteFile(filepath.Join(w.Dir, name), []byte(strings.Join(w.all[len(w.all)-w.unsaved:], " ")), 0o600)
		w.files, w.unsaved = append(w.files, name), 0
	}
	for _, name := range w.files {
		snapshot.Files = append(snapshot.Files, partition.File{Path: filepath.Join(w.Dir, name), Immutable: true})
	}
	return snapshot, err
}

func (*words) Flush(context.Context, bool) (time.Time, error)   { return time.Time{}, nil }
func (*words) Changed() bool                                    { return false }
func (*words) Describe(context.Context, *proto.PartitionStatus) {}
func (*words) Close() error                                     { return nil }

type fleet struct {
	*partitiontest.Fleet
	t     *testing.T
	blobs *partitiontest.Blobs
}

func newFleet(t *testing.T, partitions int) *fleet {
	t.Parallel()
	s := settings.Default()
	s.Partitions = partitions
	f := &fleet{Fleet: partitiontest.New(t, s), t: t}
	f.blobs = &partitiontest.Blobs{Store: f.Blobs}
	f.Blobs = f.blobs
	return f
}

func (f *fleet) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

type node struct {
	*partitiontest.Node
	mu     sync.Mutex
	opened []*partition.Partition
}

func (f *fleet) start() *node { return f.startIn("") }

func (f *fleet) startIn(dir string) *node {
	n := &node{}
	n.Node = f.Start(role, func(ctx context.Context, env *partition.Env) error {
		if dir != "" {
			env.Dir = dir
		}
		return partition.Serve(ctx, env, wordsRole(func(p *partition.Partition) {
			n.mu.Lock()
			defer n.mu.Unlock()
			n.opened = append(n.opened, p)
		}))
	})
	return n
}

// awaitPartition waits for the node to have opened a partition, and returns the latest.
func (n *node) awaitPartition(t *testing.T) (p *partition.Partition) {
	t.Helper()
	partitiontest.Await(t, "the node to own a partition", func() bool {
		n.mu.Lock()
		defer n.mu.Unlock()
		if len(n.opened) > 0 {
			p = n.opened[len(n.opened)-1]
		}
		return p != nil
	})
	return p
}

func (f *fleet) appendWords(text string) {
	f.t.Helper()
	for _, value := range strings.Fields(text) {
		f.Append(first, wrapperspb.String(value))
	}
}

func (f *fleet) requestWords(p proto.Partition) (string, error) {
	ctx, cancel := context.WithTimeout(f.t.Context(), 5*time.Second)
	defer cancel()
	reply := &word{}
	err := f.Request(ctx, p, wordsRequest, &word{}, reply)
	return reply.Value, err
}

// wantWords waits for the log to be applied, and compares the state.
func (f *fleet) wantWords(p proto.Partition, want string) {
	f.t.Helper()
	var got string
	partitiontest.Await(f.t, "an idle owner", func() bool {
		before := f.progress(p)
		var err error
		got, err = f.requestWords(p)
		return err == nil && before.Idle() && f.progress(p).Status.GetEpoch() == before.Status.Epoch
	})
	if got != want {
		f.t.Fatalf("%s has %.200q, want %.200q", p, got, want)
	}
}

func (f *fleet) progress(p proto.Partition) partition.Progress {
	f.t.Helper()
	progress, err := f.ReadProgress(f.t.Context(), []proto.Partition{p})
	f.must(err)
	return progress[0]
}

func (f *fleet) checkpoint() *proto.Checkpoint {
	f.t.Helper()
	checkpoint, err := f.Checkpoint(f.t.Context(), first)
	f.must(err)
	return checkpoint
}

func (f *fleet) blobNames(prefix string) (names []string) {
	f.t.Helper()
	blobs, err := f.Blobs.List(f.t.Context(), prefix)
	f.must(err)
	for _, blob := range blobs {
		names = append(names, blob.Name)
	}
	return names
}

// awaitProblem waits until a node reports a problem with the first partition.
func (f *fleet) awaitProblem(n *node, want string) {
	f.t.Helper()
	leases, err := f.Bus.Bucket(f.t.Context(), f.Bus.Crawl.LeaseBucket())
	f.must(err)
	partitiontest.Await(f.t, "the problem "+want, func() bool {
		members, _ := n.Env.Node.Membership()
		problems, err := members.Problems(f.t.Context(), leases, n.Env.Node.ID)
		f.must(err)
		return strings.Contains(problems[first.String()], want)
	})
}
