package crawler

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/bundle"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// archiverRunBytes is how much a fetcher sends to one archiver partition before it turns to the next. Captures need no
// particular partition, and sending a whole round to one makes it a single entry and a single blob.
const archiverRunBytes = 32 << 20

// round is the outputs that are published together.
type round struct {
	pages        []*proto.Page
	pageBytes    int
	captures     [][]byte
	captureBytes int
	links        *partition.Outbox[proto.FrontierBatch, *proto.FrontierBatch]
	outcomes     *partition.Outbox[proto.FrontierBatch, *proto.FrontierBatch]
	ends         []visitEnd
	onDurable    []func()
}

// visitEnd is the end of a visit that waits to be published.
type visitEnd struct {
	*proto.VisitEnd
	added time.Time
}

func (r *round) bytes() int {
	return r.pageBytes + r.captureBytes + r.links.Bytes() + r.outcomes.Bytes()
}

func (r *round) add(out *output) {
	if out.page != nil {
		r.pages, r.pageBytes = append(r.pages, out.page), r.pageBytes+protobuf.Size(out.page)
	}
	if out.capture != nil {
		r.captures, r.captureBytes = append(r.captures, out.capture), r.captureBytes+len(out.capture)
	}
	for _, link := range out.externalLinks {
		batch := r.links.For(partition.BySite(weburl.Trusted(link.Url)), link)
		batch.Links = append(batch.Links, link)
	}
	if out.outcome != nil {
		batch := r.outcomes.For(partition.BySite(out.url), out.outcome)
		batch.Outcomes = append(batch.Outcomes, out.outcome)
	}
	if out.onDurable != nil {
		r.onDurable = append(r.onDurable, out.onDurable)
	}
}

// sender makes rounds durable, one at a time.
type sender struct {
	crawl                partition.Crawl
	batching             partition.Batching
	bundles              *bundle.Store // these two may be nil if batching has no BulkBytes
	mayWriteBundleFormat func() bool

	archiver uint64             // a hash that picks the partition for captures
	runBytes int                // sent to that partition so far
	witness  *partition.Witness // for all that has been sent
}

func newSender(crawl partition.Crawl) *sender {
	return &sender{crawl: crawl, archiver: rand.Uint64() >> 1, witness: partition.NewWitness(crawl)}
}

func newFetcherSender(env *partition.Env) *sender {
	s := newSender(env.Crawl)
	s.batching, s.bundles, s.mayWriteBundleFormat = env.Batching, env.Bundles, env.MayWriteBundleFormat
	return s
}

func (s *sender) newRound() *round {
	n := s.crawl.Layout.Partitions
	return &round{links: partition.NewOutbox[proto.FrontierBatch](proto.Frontier, n), outcomes: partition.NewOutbox[proto.FrontierBatch](proto.Frontier, n)}
}

func (s *sender) isBulk(bytes int) bool {
	return s.batching.BulkBytes > 0 && bytes > s.batching.BulkBytes
}

// compressed marks the frontier's envelopes for compression, in a fleet. They are mostly URLs that begin alike, and
// would be over half of all that NATS must replicate.
func (s *sender) compressed(toFrontier []partition.Envelope) []partition.Envelope {
	compress := s.batching.BulkBytes > 0 && s.mayWriteBundleFormat()
	for i := range toFrontier {
		toFrontier[i].Compress = compress
	}
	return toFrontier
}

// send makes pages, captures and external links durable first, and only then the outcomes that let the frontier count
// their URLs as fetched. So a crash can cause a second fetch, but cannot lose a page. It returns how many entries it appended.
func (s *sender) send(ctx context.Context, r *round) (entries int, err error) {
	var ofPages, ofOthers []*proto.Receipt
	var group errgroup.Group
	group.Go(func() (err error) {
		ofPages, err = s.sendPages(ctx, r)
		return err
	})
	group.Go(func() (err error) {
		ofOthers, err = s.crawl.Deliver(ctx, s.captureEnvelopes(r), s.compressed(r.links.Take()))
		return err
	})
	if err := group.Wait(); err != nil {
		return 0, err
	}
	receipts := slices.Concat(ofPages, ofOthers)
	if err := s.witness.Add(ctx, receipts); err != nil {
		return 0, err
	}
	ofOutcomes, err := s.crawl.Deliver(ctx, s.compressed(r.outcomeEnvelopes(receipts)))
	if err == nil {
		err = s.witness.Add(ctx, ofOutcomes)
	}
	if err != nil {
		return 0, err
	}
	for _, onDurable := range r.onDurable {
		onDurable()
	}
	return len(receipts) + len(ofOutcomes), nil
}

func (s *sender) sendPages(ctx context.Context, r *round) (receipts []*proto.Receipt, err error) {
	publish := func(pages []*proto.Page) (err error) {
		out := partition.NewOutbox[proto.DedupBatch](proto.Dedup, s.crawl.Layout.Partitions)
		for _, page := range pages {
			batch := out.For(partition.ByContent(page.Fingerprint), page)
			batch.Pages = append(batch.Pages, page)
		}
		receipts, err = s.crawl.Deliver(ctx, out.Take())
		return err
	}
	if s.isBulk(r.pageBytes) && s.mayWriteBundleFormat() {
		err = s.bundles.Write(ctx, r.pages, publish)
	} else {
		err = publish(r.pages)
	}
	return receipts, err
}

func (s *sender) captureEnvelopes(r *round) []partition.Envelope {
	if s.runBytes > archiverRunBytes {
		s.archiver, s.runBytes = s.archiver+1, 0
	}
	s.runBytes += r.captureBytes
	if s.isBulk(r.captureBytes) && !s.crawl.BlobsInNATS {
		return []partition.Envelope{{
			To: s.crawl.PartitionFor(proto.Archiver, s.archiver), Spill: true,
			Batches: []protobuf.Message{&proto.ArchiveBatch{Captures: r.captures}},
		}}
	}
	out := partition.NewOutbox[proto.ArchiveBatch](proto.Archiver, s.crawl.Layout.Partitions)
	for _, capture := range r.captures {
		batch := out.ForBytes(s.archiver, len(capture))
		batch.Captures = append(batch.Captures, capture)
	}
	return out.Take()
}

// outcomeEnvelopes has the outcomes and then the ends of visits. One frontier partition is given the receipts of what
// came before them, which is enough for a loss to be noticed.
func (r *round) outcomeEnvelopes(receipts []*proto.Receipt) []partition.Envelope {
	for _, end := range r.ends {
		if end.Rested > 0 { // the time that it lingered counts towards the host's gap
			end.Rested += int64(time.Since(end.added))
		}
		batch := r.outcomes.For(partition.BySite(weburl.Trusted(end.Origin+"/")), end.VisitEnd)
		batch.VisitEnds = append(batch.VisitEnds, end.VisitEnd)
	}
	envelopes := r.outcomes.Take()
	if len(envelopes) > 0 {
		envelopes[0].Batches[0].(*proto.FrontierBatch).Receipts = receipts
	}
	return envelopes
}
