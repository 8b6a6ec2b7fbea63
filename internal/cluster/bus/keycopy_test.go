package bus_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/bus/bustest"
	"github.com/seine-search/seine/storage"
)

// copied is the state bucket of a new server, with its copies in dir.
type copied struct {
	bus.CopiedBucket
	t         *testing.T
	ctx       context.Context
	server    *bustest.Server
	recovered []string
}

func newCopied(t *testing.T, dir string) *copied {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	c := &copied{t: t, ctx: ctx, server: bustest.Start(t)}
	conn := c.server.Connect()
	conn.OnRecovery = func(key string) { c.recovered = append(c.recovered, key) }
	bucket, err := conn.EnsureBucket(ctx, conn.Crawl.StateBucket(), bus.BucketOptions{Replicas: 1})
	must(t, err)
	blobs, err := storage.OpenDirectory(dir)
	must(t, err)
	c.CopiedBucket = bucket.CopiedTo(blobs)
	return c
}

func (c *copied) append(key, text string) {
	c.t.Helper()
	_, err := c.Update(c.ctx, key, func(value []byte) ([]byte, error) { return append(value, text...), nil })
	must(c.t, err)
}

func (c *copied) want(key, want string) {
	c.t.Helper()
	must(c.t, c.Recover(c.ctx, key))
	if got, _, err := c.Get(c.ctx, key); err != nil || string(got) != want {
		c.t.Errorf("%s is %q (%v), want %q", key, got, err, want)
	}
}

func TestAnUpdateThatDamageInterruptsDoesNotBuildOnTheOldValue(t *testing.T) {
	t.Parallel()
	c := newCopied(t, t.TempDir())
	c.append("other", "x")
	for _, text := range []string{"a", "b", "c"} {
		c.append("key", text)
	}
	damage := sync.OnceFunc(func() { c.server.DamageState(bustest.Truncate, func(records int) int { return records - 1 }, true) })
	_, err := c.Update(c.ctx, "key", func(value []byte) ([]byte, error) {
		damage()
		return append(value, "d"...), nil
	})
	must(t, err)
	c.want("key", "abcd")
}

func TestKeysComeBackWhereverTheirBucketIsDamaged(t *testing.T) {
	for _, kind := range []bustest.Damage{bustest.FlipBit, bustest.Truncate} {
		for _, crashed := range []bool{false, true} {
			for record := range 6 {
				t.Run(fmt.Sprint(kind, crashed, record), func(t *testing.T) {
					t.Parallel()
					c := newCopied(t, t.TempDir())
					for _, key := range []string{"a", "b", "a", "c", "a", "b"} {
						c.append(key, key)
					}
					c.server.DamageState(kind, func(records int) int { return min(record, records-1) }, crashed)
					c.append("a", "!")
					c.want("b", "bb")
					c.want("c", "c")
					c.append("b", "!") // perhaps at a lower revision than its first copy had
					c.want("a", "aaa!")
					c.want("b", "bb!")
				})
			}
		}
	}
}

func TestAWatcherRecoversAKeyAndSeesItsLowerRevisions(t *testing.T) {
	t.Parallel()
	c := newCopied(t, t.TempDir())
	for range 5 {
		c.append("key", "x")
	}
	var values []string
	errDone := errors.New("done")
	err := c.Watch(c.ctx, "key", func(value []byte, _ uint64) error {
		values = slices.Compact(append(values, string(value)))
		switch {
		case len(values) > 1:
			return errDone
		case c.recovered == nil:
			c.server.DamageState(bustest.FlipBit, func(int) int { return 1 }, true)
		default:
			c.append("key", "y")
		}
		return nil
	})
	if !errors.Is(err, errDone) || !slices.Equal(values, []string{"xxxxx", "xxxxxy"}) || !slices.Equal(c.recovered, []string{"key"}) {
		t.Errorf("it saw %q, recovered %q and ended with %v", values, c.recovered, err)
	}
}

func TestACopyThatIsDamagedOrAnotherCrawlsIsIgnoredAndReplaced(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	earlier := newCopied(t, dir)
	earlier.append("key", "old")
	earlier.append("key", "er")
	c := newCopied(t, dir)
	c.want("key", "")
	c.append("key", "new")

	path := filepath.Join(dir, bus.KeyCopyPrefix, "key")
	data, err := os.ReadFile(path)
	must(t, err)
	data[slices.Index(data, '\n')-1] = '9' // its revision
	must(t, os.WriteFile(path, data, 0o600))
	c.want("key", "new")
	if len(c.recovered) > 0 {
		t.Errorf("it recovered %q", c.recovered)
	}
	c.server.DamageState(bustest.Truncate, func(int) int { return 0 }, true)
	c.want("key", "new")
}
