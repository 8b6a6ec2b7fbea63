package partition

import (
	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/proto"
)

// batchBytes is the size at which a batch is closed, which keeps most under NATS's payload limit.
const batchBytes = 512 << 10

// Outbox gathers records for the partitions of one role into batches. It is not safe for concurrent use.
type Outbox[T any, M bus.Message[T]] struct {
	role      proto.Role
	batches   [][]M // by partition
	lastBytes []int // the size of each partition's last batch
	bytes     int
}

// NewOutbox returns an empty outbox for a role with the given number of partitions.
func NewOutbox[T any, M bus.Message[T]](role proto.Role, partitions int) *Outbox[T, M] {
	return &Outbox[T, M]{role: role, batches: make([][]M, partitions), lastBytes: make([]int, partitions)}
}

// For returns the batch to which the caller should add a record that has the given hash.
func (o *Outbox[T, M]) For(hash uint64, record protobuf.Message) M {
	return o.ForBytes(hash, protobuf.Size(record))
}

// ForBytes is For, for a record of a known size.
func (o *Outbox[T, M]) ForBytes(hash uint64, size int) M {
	i := hash % uint64(len(o.batches))
	if len(o.batches[i]) == 0 || o.lastBytes[i]+size > batchBytes {
		o.batches[i], o.lastBytes[i] = append(o.batches[i], new(T)), 0
	}
	o.lastBytes[i] += size
	o.bytes += size
	return o.batches[i][len(o.batches[i])-1]
}

// Bytes is the size of the records gathered.
func (o *Outbox[T, M]) Bytes() int { return o.bytes }

// Envelope is the batches for one partition, in order.
type Envelope struct {
	To      proto.Partition
	Batches []protobuf.Message
	Spill   bool // the batches go through the blob store, whatever their size
	// Compress allows the batches to be compressed. See Env.MayWriteBundleFormat.
	Compress bool
}

// Take empties the outbox, and returns an envelope for each partition that has records.
func (o *Outbox[T, M]) Take() []Envelope {
	var envelopes []Envelope
	for i, batches := range o.batches {
		if len(batches) == 0 {
			continue
		}
		envelope := Envelope{To: proto.Partition{Role: o.role, Index: i}}
		for _, batch := range batches {
			envelope.Batches = append(envelope.Batches, batch)
		}
		envelopes, o.batches[i] = append(envelopes, envelope), nil
	}
	o.bytes = 0
	return envelopes
}
