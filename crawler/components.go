package crawler

import (
	"context"
	"fmt"
	"net/http"
	"net/netip"
	"sync"

	"github.com/seine-search/seine/crawler/internal/extract"
	"github.com/seine-search/seine/crawler/internal/fetch"
	"github.com/seine-search/seine/crawler/internal/robots"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/content/quality"
	"github.com/seine-search/seine/internal/format/weburl"
)

// components are the HTTP client, the extractor and the other parts that are built from one revision of the settings.
type components struct {
	*settings.Current
	rules      *settings.Rules
	agent      string // the name by which robots.txt addresses this crawler
	header     http.Header
	client     *fetch.Client
	extractor  *extract.Extractor
	normalizer *weburl.Normalizer
	topic      *quality.Judge // nil without a topic filter
	users      sync.WaitGroup // the visits that have acquired it
}

func newComponents(s *settings.Current, rules *settings.Rules, maxIdle int) (*components, error) {
	c := &components{Current: s, rules: rules, agent: robots.Token(s.UserAgent), normalizer: s.Normalizer()}
	var err error
	c.header, err = s.Header()
	if err != nil {
		return nil, err
	}
	if len(s.TopicCore) > 0 {
		c.topic, err = quality.New(quality.Config{
			NoSpam: true, TopicCore: s.TopicCore, TopicAttributes: s.TopicAttributes, TopicThreshold: s.TopicThreshold,
		})
		if err != nil {
			return nil, err
		}
	}
	c.extractor, err = extract.New(c.extractOptions())
	if err != nil {
		return nil, err
	}
	c.client, err = fetch.New(fetch.Options{
		UserAgent: s.UserAgent, Timeout: s.Timeout, Proxy: s.Proxy, CA: s.CA, MaxIdle: maxIdle, Wanted: extract.Wanted,
		MaxBody: max(int(s.MaxBody), robots.MaxSize), // --max-body must not hide a site's rules
		Blocked: func(addr netip.Addr) bool { return rules.Addr(addr).Blocked != "" },
	})
	if err != nil {
		_ = c.extractor.Close()
		return nil, err
	}
	return c, nil
}

func (c *components) extractOptions() extract.Options {
	return extract.Options{
		Agent: c.agent, Forms: c.Forms, ContentSelector: c.ContentSelector, DropSelector: c.DropSelector,
		Normalizer: c.normalizer, MaxBody: int(c.MaxBody),
	}
}

// release undoes componentCache.acquire.
func (c *components) release() { c.users.Done() }

// close waits until every user has called release.
func (c *components) close() {
	c.users.Wait()
	c.client.Close()
	_ = c.extractor.Close() // it only frees memory
}

// Check reports why a fetcher could not work with the given settings, if it could not.
func Check(s settings.Settings) error {
	c, err := newComponents(&settings.Current{Settings: s}, settings.NewRules(nil, nil), 1)
	if err == nil {
		c.close()
	}
	return err
}

// componentCache builds new components when the settings change, and closes the old ones after their last visit.
type componentCache struct {
	watcher *settings.Watcher
	maxIdle int

	mu      sync.Mutex
	current *components
	closing sync.WaitGroup
}

// acquire returns the components for a revision of the settings, or for a later one. The caller must release them.
func (cache *componentCache) acquire(ctx context.Context, revision uint64) (*components, error) {
	cache.mu.Lock()
	defer cache.mu.Unlock()
	s, err := cache.watcher.AtLeast(ctx, revision)
	if err != nil {
		return nil, err
	}
	if cache.current == nil || cache.current.Current != s {
		rules, err := cache.watcher.Rules(ctx, s)
		if err != nil {
			return nil, err
		}
		next, err := newComponents(s, rules, cache.maxIdle)
		if err != nil {
			return nil, fmt.Errorf("fetcher: %w", err)
		}
		cache.replace(next)
	}
	cache.current.users.Add(1)
	return cache.current, nil
}

func (cache *componentCache) replace(next *components) {
	if cache.current != nil {
		cache.closing.Go(cache.current.close)
	}
	cache.current = next
}

func (cache *componentCache) close() {
	cache.replace(nil)
	cache.closing.Wait()
}
