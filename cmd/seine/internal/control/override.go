package control

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/content/blocklist"
	"github.com/seine-search/seine/proto"
)

// EntryError means that the operator typed a malformed URL, or a malformed entry for Block or Allow.
type EntryError struct{ error }

// OverrideResult is the result of a Block or an Allow.
type OverrideResult struct {
	Entries []string `json:"entries"` // in their normal form
	// Pages is how many more URLs are blocked, or how many fewer are kept out of the index, than before.
	Pages int64 `json:"pages"`
}

// Block stops the crawl from contacting some domains, hosts, URL prefixes or address ranges, and returns once
// their pages are out of the index. A NoNodeError means that the block is stored but has yet to take effect.
func (c *Client) Block(ctx context.Context, entries ...string) (OverrideResult, error) {
	result, before, after, err := c.addOverrides(ctx, false, entries)
	result.Pages = max(0, after.In(proto.State_STATE_BLOCKED)-before.In(proto.State_STATE_BLOCKED))
	return result, err
}

// Allow overrides blocks and verdicts for some pages or hosts, and returns once the pages are back in the index.
func (c *Client) Allow(ctx context.Context, entries ...string) (OverrideResult, error) {
	result, before, after, err := c.addOverrides(ctx, true, entries)
	if err != nil {
		return result, err
	}
	// The filter stores the pages that it rejects, and releases them itself. Pages in these states were removed by the
	// frontier, so they must be read from the archive.
	removed := []proto.State{proto.State_STATE_BLOCKED, proto.State_STATE_SOFT_404}
	if after.In(removed...) < before.In(removed...) {
		if _, err = c.reingest(ctx, func(info *proto.URLInfo) bool { return info.AwaitsRestore }); err != nil {
			return result, err
		}
		err = c.AwaitPipeline(ctx)
	}
	keptOut := slices.Concat(removed, []proto.State{proto.State_STATE_SPAM, proto.State_STATE_HARMFUL, proto.State_STATE_OFF_TOPIC,
		proto.State_STATE_TRAP, proto.State_STATE_FOLDED, proto.State_STATE_MIRROR})
	result.Pages = max(0, before.In(keptOut...)-after.In(keptOut...))
	return result, err
}

// addOverrides stores an override for each entry and waits for the effect. It returns the totals before and after.
func (c *Client) addOverrides(ctx context.Context, allow bool, typed []string) (result OverrideResult, before, after *proto.Tally, err error) {
	var overrides []settings.Override
	for _, entry := range typed {
		canonical, err := blocklist.Canonical(strings.TrimSpace(entry))
		if err != nil {
			return result, nil, nil, EntryError{err}
		}
		result.Entries = append(result.Entries, canonical)
		overrides = append(overrides, settings.Override{Entry: canonical, Allow: allow})
	}
	// Without a frontier the override is stored all the same, and Propagate reports the missing role.
	before, err = c.tally(ctx)
	if _, noNode := errors.AsType[NoNodeError](err); err != nil && !noNode {
		return result, nil, nil, err
	}
	err = c.Configure(ctx, func(s *settings.Settings) error {
		s.AddOverrides(overrides...)
		return nil
	})
	if err == nil {
		err = c.Propagate(ctx)
	}
	if err != nil {
		return result, nil, nil, err
	}
	after, err = c.tally(ctx)
	return result, before, after, err
}
