package control

import (
	"context"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// Seeder adds seeds in batches, in bounded memory.
type Seeder struct {
	client     *Client
	settings   settings.Settings
	normalizer *weburl.Normalizer
	out        *partition.Outbox[proto.FrontierBatch, *proto.FrontierBatch]
}

// NewSeeder returns a Seeder, which must be flushed.
func (c *Client) NewSeeder(ctx context.Context) (*Seeder, error) {
	s, err := c.Settings(ctx)
	return &Seeder{c, s, s.Normalizer(), partition.NewOutbox[proto.FrontierBatch](proto.Frontier, c.Layout.Partitions)}, err
}

// Add adds a seed. guessedScheme says that it was typed without one.
func (s *Seeder) Add(ctx context.Context, u weburl.URL, guessedScheme bool) error {
	u = s.normalizer.Normalize(u)
	seed := &proto.Seed{Url: u.String(), GuessedScheme: guessedScheme}
	batch := s.out.For(partition.BySite(u), seed)
	batch.Seeds = append(batch.Seeds, seed)
	if s.out.Bytes() < batchBytes {
		return nil
	}
	// A seed costs the frontier much more work than its size suggests, so the backlog is kept short.
	if err := s.client.awaitRoom(ctx, s.settings.MaxBacklog/2, proto.Frontier); err != nil {
		return err
	}
	return s.Flush(ctx)
}

// Flush returns once every seed added is durable.
func (s *Seeder) Flush(ctx context.Context) error { return s.client.Submit(ctx, s.out.Take()) }
