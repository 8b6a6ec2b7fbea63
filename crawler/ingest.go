package crawler

import (
	"cmp"
	"context"
	"iter"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/warc"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// Archived is a response from a WARC file, to be put through the pipeline as if it had just been fetched.
type Archived struct {
	Record  *warc.Record
	URL     weburl.URL
	Version uint64
	Anchors []string
	// Known says that it comes from this crawl's own archive, so only its page is published.
	Known bool
}

// Ingest extracts responses as a fetcher would, with no network, and returns once their outputs
// are durable. It follows no links.
func Ingest(ctx context.Context, crawl partition.Crawl, s settings.Settings, responses iter.Seq2[Archived, error]) error {
	c, err := newComponents(&settings.Current{Settings: s}, settings.NewRules(nil, nil), 1)
	if err != nil {
		return err
	}
	defer c.close()
	pub := newPublisher(newSender(crawl))
	group, groupCtx := errgroup.WithContext(ctx)
	group.Go(func() error { return pub.run(ctx) })
	group.Go(func() error {
		defer pub.close()
		var workers errgroup.Group
		workers.SetLimit(runtime.GOMAXPROCS(0))
		defer workers.Wait() //nolint:errcheck // the workers return none
		for response, err := range responses {
			if err != nil || groupCtx.Err() != nil {
				return err
			}
			workers.Go(func() error {
				if out := c.ingest(ctx, response); out != nil {
					pub.add(out)
				}
				return nil
			})
		}
		return nil
	})
	if err := cmp.Or(group.Wait(), context.Cause(ctx)); err != nil {
		return err
	}
	return crawl.StoreReceipts(ctx, pub.sender.witness.Receipts())
}

func (c *components) ingest(ctx context.Context, a Archived) *output {
	e := archivedExchange(a.URL, a.Record)
	e.archived = a.Known
	out := c.process(ctx, &proto.Target{Url: a.URL.String(), Version: a.Version, Anchors: a.Anchors}, e)
	if out == nil {
		return nil
	}
	out.outcome.Imported = true
	if a.Known {
		out.outcome = nil
	}
	return out
}
