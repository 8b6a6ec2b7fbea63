// Package control implements what an operator can do with a crawl, in the same way on a data directory and on a fleet.
// The commands and the console are thin layers over it.
//
// A [Client] keeps nothing but a cache. It changes a crawl by updating the settings or appending to the roles' logs, and
// inspects it by requests to the partitions or by reading their checkpoints. Start with [Client.Block] in override.go,
// which does all of these, and then read propagate.go for how a call waits until its change has reached the index.
package control

import (
	"context"
	"fmt"
	"time"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search"
)

// Client controls and inspects one crawl. It is safe for concurrent use.
type Client struct {
	partition.Crawl
	// TempDir is the directory for temporary copies of shards. If it is empty, the system's is used.
	TempDir string

	blobSizes blobSizes
}

// Search returns a client for the crawl's index.
func (c *Client) Search() *search.Client { return search.NewClient(c.Bus.NATS, string(c.Bus.Crawl)) }

// toAll addresses one entry to each partition of a role.
func (c *Client) toAll(role proto.Role, entry func(index int) protobuf.Message) (envelopes []partition.Envelope) {
	for _, p := range c.Layout.PartitionsOf(role) {
		envelopes = append(envelopes, partition.Envelope{To: p, Batches: []protobuf.Message{entry(p.Index)}})
	}
	return envelopes
}

// ownerTimeout is long enough for another node to take a partition over after a crash.
const ownerTimeout = 30 * time.Second

// requestOwner sends a request to a partition. While the partition has no owner it retries, unless no live node has
// the role.
func (c *Client) requestOwner(ctx context.Context, p proto.Partition, kind proto.Request, request, reply protobuf.Message) error {
	began, backoff := time.Now(), wait.NewBackoff(2*time.Millisecond, 200*time.Millisecond)
	for {
		attempt, cancel := context.WithTimeout(ctx, ownerTimeout/2)
		err := c.Request(attempt, p, kind, request, reply)
		cancel()
		if err == nil || ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if time.Since(began) > ownerTimeout {
			return fmt.Errorf("%s does not answer (`seine status` may say why): %w", p, err)
		}
		if time.Since(began) > time.Second {
			if err := c.requireRoles(ctx, p.Role); err != nil {
				return err
			}
		}
		if err := backoff.Sleep(ctx); err != nil {
			return err
		}
	}
}
