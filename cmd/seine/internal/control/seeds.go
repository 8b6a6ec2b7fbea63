package control

import (
	"context"
	"iter"

	"github.com/seine-search/seine/internal/cluster/bus"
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
	u = s.normalizer.Page(u)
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

// Seed is a seed of the crawl. Its JSON is what `seeds list` prints.
type Seed struct {
	URL   string `json:"url"`
	State string `json:"state"`
	Given bool   `json:"given"` // by the operator
	// RedirectedFrom is the seed that led to one which was not given.
	RedirectedFrom string `json:"redirected_from,omitempty"`
}

// Seeds yields the seeds, host by host, and stops after an error.
func (c *Client) Seeds(ctx context.Context) iter.Seq2[Seed, error] {
	return func(yield func(Seed, error) bool) {
		// An older frontier would answer with all its URLs.
		if err := c.RequireFormat(ctx, bus.BundleFormat, proto.Frontier); err != nil {
			yield(Seed{}, err)
			return
		}
		for info, err := range c.seedInfos(ctx) {
			if err != nil {
				yield(Seed{}, err)
			} else if !yield(Seed{info.Url, info.State.Name(), info.Seed.GetGiven(), info.Seed.GetRedirectedFrom()}, nil) {
				return
			}
		}
	}
}

// seedInfos includes the seeds that are still in the frontier's logs.
func (c *Client) seedInfos(ctx context.Context) iter.Seq2[*proto.URLInfo, error] {
	if err := c.awaitFrontier(ctx); err != nil {
		return func(yield func(*proto.URLInfo, error) bool) { yield(nil, err) }
	}
	return c.urlInfos(ctx, URLFilter{seedsOnly: true})
}

func (c *Client) awaitFrontier(ctx context.Context) error {
	if err := c.requireRoles(ctx, proto.Frontier); err != nil {
		return err
	}
	return c.awaitApplied(ctx, proto.Frontier)
}
