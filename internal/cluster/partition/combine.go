package partition

import (
	"context"
	"sync"
	"time"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
)

// combineWindow is how long a batch waits for those of the node's other partitions, which flush on the same tick.
const combineWindow = 15 * time.Millisecond

// combiner is group commit for a node: it joins the batches that its partitions send to one log at about the same
// time into one entry. Without it, the entries between two roles would grow with the square of the partitions.
// The batches must have only repeated fields. The zero value is ready to use.
type combiner struct {
	mu   sync.Mutex
	open map[proto.Partition]*combination // by destination
}

// combination is the batches that will be one entry. The sender of the first appends it.
type combination struct {
	batches []protobuf.Message
	bytes   int
	done    chan struct{}
	receipt *proto.Receipt // nil if the append failed
}

// appendFunc appends a batch to a log.
type appendFunc func(context.Context, protobuf.Message) (*proto.Receipt, error)

// append returns once a batch is durable, on its own or with others.
func (c *combiner) append(ctx context.Context, to proto.Partition, batch protobuf.Message, appendEntry appendFunc) (*proto.Receipt, error) {
	group, first := c.join(to, batch)
	if !first {
		select {
		case <-group.done:
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
		if group.receipt == nil { // perhaps only because the first sender has lost its partition
			return appendEntry(ctx, batch)
		}
		return group.receipt, nil
	}
	defer close(group.done)
	err := wait.Sleep(ctx, combineWindow)
	if joined := c.close(to, group); err == nil {
		group.receipt, err = appendEntry(ctx, joined)
	}
	return group.receipt, err
}

func (c *combiner) join(to proto.Partition, batch protobuf.Message) (group *combination, first bool) {
	size := protobuf.Size(batch)
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.open == nil {
		c.open = map[proto.Partition]*combination{}
	}
	group = c.open[to]
	if first = group == nil || group.bytes+size > batchBytes; first {
		group = &combination{done: make(chan struct{})}
		c.open[to] = group
	}
	group.batches, group.bytes = append(group.batches, batch), group.bytes+size
	return group, first
}

// close lets no more batches join a group, and returns them as one.
func (c *combiner) close(to proto.Partition, group *combination) protobuf.Message {
	c.mu.Lock()
	if c.open[to] == group {
		delete(c.open, to)
	}
	c.mu.Unlock()
	for _, batch := range group.batches[1:] {
		protobuf.Merge(group.batches[0], batch)
	}
	return group.batches[0]
}
