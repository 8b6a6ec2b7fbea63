package control

import (
	"context"
	"errors"
	"slices"
	"time"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// linkMargin widens the time in which links may have been lost, for the fetchers' delay and for clocks that disagree.
const linkMargin = time.Minute

// RepairResult is what a Repair did.
type RepairResult struct {
	Losses  []Loss `json:"losses"`
	Queued  int    `json:"queued"`  // URLs to be fetched again
	Removed int    `json:"removed"` // documents whose deletion had been lost
}

// repair is one run of Repair. The frontier knows what every URL should have come to, so it is what the archive and
// the index are compared with.
type repair struct {
	*Client
	result RepairResult
	losses []partition.Loss
	began  time.Time // what was fetched before has had time to arrive

	toFrontier *partition.Outbox[proto.FrontierBatch, *proto.FrontierBatch]
	toFilter   *partition.Outbox[proto.FilterBatch, *proto.FilterBatch]
	toIndexer  *partition.Outbox[proto.IndexBatch, *proto.IndexBatch]
}

// Repair finds what the recorded losses have left undone, queues the pages to be fetched again, and clears the record.
// On a data directory it takes a job to fetch them. It is safe to run again, and while the crawl goes on.
func (c *Client) Repair(ctx context.Context) (RepairResult, error) {
	r := &repair{
		Client: c, result: RepairResult{Losses: []Loss{}}, began: time.Now(),
		toFrontier: partition.NewOutbox[proto.FrontierBatch](proto.Frontier, c.Layout.Partitions),
		toFilter:   partition.NewOutbox[proto.FilterBatch](proto.Filter, c.Layout.Partitions),
		toIndexer:  partition.NewOutbox[proto.IndexBatch](proto.Indexer, c.Layout.Shards),
	}
	err := r.run(ctx)
	return r.result, err
}

func (r *repair) run(ctx context.Context) (err error) {
	// Once the owners have read their logs, they have recorded any damage in them.
	for _, step := range []func(context.Context) error{r.verifyStoredReceipts, r.AwaitPipeline, r.readLosses} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	if len(r.losses) == 0 {
		return nil
	}
	if err := r.RequireFormat(ctx, bus.BundleFormat, proto.Frontier, proto.Dedup); err != nil {
		return errors.Join(errors.New("cannot ask for pages to be fetched again"), err)
	}
	if slices.ContainsFunc(r.losses, func(l partition.Loss) bool { return l.Role != proto.Archiver }) {
		err = r.auditIndex(ctx)
	} else {
		err = r.auditURLs(ctx, func(*proto.URLInfo) (bool, error) { return false, nil })
	}
	if err == nil {
		err = r.send(ctx)
	}
	if err != nil {
		return err
	}
	return r.ClearLosses(ctx, r.losses)
}

func (r *repair) readLosses(ctx context.Context) (err error) {
	r.losses, err = r.Losses(ctx)
	for _, loss := range r.losses {
		r.result.Losses = append(r.result.Losses, lossOf(loss))
	}
	return err
}

// period returns the time in which a role's lost input may have been fetched. It is empty if the role has lost none.
func (r *repair) period(role proto.Role, margin time.Duration) period {
	var p period
	for _, loss := range r.losses {
		if loss.Role == role {
			p = p.union(period{loss.Since.Add(-margin), loss.Noticed.Add(margin)})
		}
	}
	return p
}

// auditURLs has each URL fetched again that the archive lacks, whose links may be lost, or that isMissing picks.
func (r *repair) auditURLs(ctx context.Context, isMissing func(*proto.URLInfo) (bool, error)) error {
	archive, err := r.readCaptures(ctx, r.period(proto.Archiver, captureMargin))
	if err != nil {
		return err
	}
	linksLost := r.period(proto.Frontier, linkMargin)
	for info, err := range r.urlInfos(ctx, URLFilter{}) {
		if err != nil {
			return err
		}
		// A URL whose link was lost may be known only from its verdict. It is then FETCHED, and has never been tried.
		tried := lastTried(info)
		if tried.IsZero() && info.State != proto.State_STATE_FETCHED || tried.After(r.began) {
			continue
		}
		missing, err := isMissing(info)
		if err == nil && (missing || linksLost.contains(tried) || archive.lacks(info)) {
			err = r.refetch(ctx, info)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func lastTried(info *proto.URLInfo) time.Time {
	if len(info.History) == 0 {
		return time.Time{}
	}
	return proto.Time(info.History[len(info.History)-1].Time)
}

func (r *repair) refetch(ctx context.Context, info *proto.URLInfo) error {
	batch := r.toFrontier.ForBytes(partition.BySite(weburl.Trusted(info.Url)), len(info.Url))
	batch.Refetches = append(batch.Refetches, info.Url)
	r.result.Queued++
	return r.sendIfFull(ctx)
}

func (r *repair) sendIfFull(ctx context.Context) error {
	if r.toFrontier.Bytes()+r.toFilter.Bytes()+r.toIndexer.Bytes() < batchBytes {
		return nil
	}
	return r.send(ctx)
}

func (r *repair) send(ctx context.Context) error {
	return r.Submit(ctx, r.toIndexer.Take(), r.toFilter.Take(), r.toFrontier.Take())
}

// repeatDecisions has dedup decide again on every page that has a duplicate, and waits for the effect. That makes up
// for lost decisions and withdrawals, which no fetch would.
func (r *repair) repeatDecisions(ctx context.Context) error {
	err := r.Submit(ctx, r.toAll(proto.Dedup, func(int) protobuf.Message { return &proto.DedupBatch{RepeatDecisions: true} }))
	if err != nil {
		return err
	}
	return r.AwaitPipeline(ctx)
}

// period is a stretch of time. The zero value is empty.
type period struct{ from, to time.Time }

func (p period) contains(t time.Time) bool { return t.After(p.from) && t.Before(p.to) }

func (p period) union(other period) period {
	if p.to.IsZero() || other.from.Before(p.from) {
		p.from = other.from
	}
	if other.to.After(p.to) {
		p.to = other.to
	}
	return p
}
