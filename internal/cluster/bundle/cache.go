package bundle

import (
	"context"
	"math"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"golang.org/x/sync/singleflight"
)

// A bundle is wanted for as long as its pages take from dedup to the index. cacheBytes holds that long a stretch of a
// fleet that fetches a billion pages a day.
const (
	cacheTime  = 4 * time.Second
	cacheBytes = 192 << 20
)

// cache keeps the bundles that were used last.
type cache struct {
	loading singleflight.Group

	mu      sync.Mutex
	bundles *simplelru.LRU[string, *cached]
	bytes   int
}

type cached struct {
	data []byte
	used time.Time
}

func newCache() *cache {
	c := &cache{}
	c.bundles, _ = simplelru.NewLRU(math.MaxInt, func(_ string, b *cached) { c.bytes -= cap(b.data) }) // the size is valid
	return c
}

func (c *cache) add(name string, data []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.bundles.Remove(name)
	c.bundles.Add(name, &cached{data, time.Now()})
	c.bytes += cap(data)
	for {
		_, oldest, ok := c.bundles.GetOldest()
		if !ok || c.bytes <= cacheBytes && time.Since(oldest.used) < cacheTime {
			return
		}
		c.bundles.RemoveOldest()
	}
}

func (c *cache) get(name string) ([]byte, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	b, ok := c.bundles.Get(name)
	if !ok {
		return nil, false
	}
	b.used = time.Now()
	return b.data, true
}

// load returns a bundle from the cache, or else reads it once for all who want it at the time.
func (c *cache) load(ctx context.Context, name string, read func(context.Context, string) ([]byte, error)) ([]byte, error) {
	for {
		if data, ok := c.get(name); ok {
			return data, nil
		}
		own := false
		data, err, _ := c.loading.Do(name, func() (any, error) {
			own = true
			data, err := read(ctx, name)
			if err == nil {
				c.add(name, data)
			}
			return data, err
		})
		if err == nil || own { // another caller's read may have failed only because its context ended
			return data.([]byte), err
		}
	}
}
