package control

import (
	"context"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/proto"
)

// Settings reads the crawl's settings.
func (c *Client) Settings(ctx context.Context) (settings.Settings, error) {
	s, _, err := c.SettingsStore().Load(ctx)
	return s, err
}

// Configure changes the settings, and makes the frontier and the filter adopt them before they apply any later entry.
func (c *Client) Configure(ctx context.Context, change func(*settings.Settings) error) error {
	_, before, err := c.SettingsStore().Load(ctx)
	if err != nil {
		return err
	}
	revision, err := c.SettingsStore().Update(ctx, settings.Settings{}, func(s *settings.Settings) error {
		if err := change(s); err != nil {
			return err
		}
		return s.Validate()
	})
	if err != nil || revision == before {
		return err
	}
	return c.Publish(ctx,
		c.toAll(proto.Frontier, func(int) protobuf.Message { return &proto.FrontierBatch{SettingsRevision: revision} }),
		c.toAll(proto.Filter, func(int) protobuf.Message { return &proto.FilterBatch{SettingsRevision: revision} }))
}

// SetPaused stops or resumes all fetching. Requests that are in flight finish.
func (c *Client) SetPaused(ctx context.Context, paused bool) error {
	return c.Configure(ctx, func(s *settings.Settings) error {
		s.Paused = paused
		return nil
	})
}
