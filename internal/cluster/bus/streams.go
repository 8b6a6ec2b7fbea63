package bus

import (
	"context"
	"errors"
	"fmt"
	"regexp"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/seine-search/seine/proto"
)

// crawlStream matches the name of a crawl's log or bucket. A crawl's name has no underscore, so no two crawls share a match.
var crawlStream = regexp.MustCompile(`^(?:KV_|OBJ_)?seine_([A-Za-z0-9-]{1,48})_.`)

// StreamsByCrawl lists the streams of every crawl in the account, those of buckets included.
func (c *Conn) StreamsByCrawl(ctx context.Context) (streams map[proto.Crawl][]string, err error) {
	err = c.retry(ctx, callTimeout, func(ctx context.Context) error {
		streams = map[proto.Crawl][]string{}
		names := c.JS.StreamNames(ctx)
		for name := range names.Name() {
			if match := crawlStream.FindStringSubmatch(name); match != nil {
				streams[proto.Crawl(match[1])] = append(streams[proto.Crawl(match[1])], name)
			}
		}
		return names.Err()
	})
	return streams, err
}

// DeleteStreams deletes every stream of the crawl. Its state bucket goes last, so that it can say what is going on.
func (c *Conn) DeleteStreams(ctx context.Context) error {
	streams, err := c.StreamsByCrawl(ctx)
	if err != nil {
		return err
	}
	state := (&Bucket{name: c.Crawl.StateBucket()}).stream()
	for _, name := range streams[c.Crawl] {
		if name == state {
			continue
		}
		if err := c.deleteStream(ctx, name); err != nil {
			return err
		}
	}
	return c.deleteStream(ctx, state)
}

func (c *Conn) deleteStream(ctx context.Context, name string) error {
	err := c.retry(ctx, callTimeout, func(ctx context.Context) error {
		if err := c.JS.DeleteStream(ctx, name); !errors.Is(err, jetstream.ErrStreamNotFound) {
			return err
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("delete the stream %s: %w", name, err)
	}
	return nil
}

// For returns a connection to another crawl on the same servers.
func (c *Conn) For(crawl proto.Crawl) (*Conn, error) {
	other, err := New(c.NATS, crawl)
	if err == nil {
		other.OnStall = c.OnStall
	}
	return other, err
}
