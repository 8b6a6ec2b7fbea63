package control

import (
	"cmp"
	"context"
	"crypto/rand"
	"slices"
	"time"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// JobOptions say which pages a job revisits. It also fetches the URLs that have never been fetched.
type JobOptions struct {
	Watch         bool         // pages as they fall due, not only those that are due now
	All           bool         // every page
	Only          []weburl.URL // narrows the job to these prefixes
	Budget        uint64       // the most URLs to fetch; 0 is no limit
	RefreshRobots bool
	// ID, if it is set, names the job. Starting it a second time then has no effect.
	ID string
}

// Job is a crawl or recrawl that has been started.
type Job struct {
	client *Client
	id     string
}

// StartJob has the frontier start fetching. On a data directory, it goes on until End or until the primary process stops.
func (c *Client) StartJob(ctx context.Context, o JobOptions) (*Job, error) {
	_, revision, err := c.SettingsStore().Load(ctx)
	if err != nil {
		return nil, err
	}
	job := &proto.Run{Id: cmp.Or(o.ID, rand.Text()), Started: time.Now().UnixMilli(), Watch: o.Watch, All: o.All, RefreshRobots: o.RefreshRobots}
	for _, prefix := range o.Only {
		job.Only = append(job.Only, prefix.String())
	}
	var budgets []uint64
	if o.Budget > 0 {
		if budgets, err = c.splitBudget(ctx, job, o.Budget); err != nil {
			return nil, err
		}
	}
	return &Job{c, job.Id}, c.Publish(ctx, c.toAll(proto.Frontier, func(index int) protobuf.Message {
		share := protobuf.CloneOf(job)
		if budgets != nil {
			share.Budget = &budgets[index]
		}
		return &proto.FrontierBatch{SettingsRevision: revision, Run: share}
	}))
}

// splitBudget divides a job's budget among the frontier's partitions. It picks the revisits that gain most freshness,
// and gives each partition one fetch for each of its own. What is left is split evenly among the partitions that have
// URLs queued, or may find new ones.
func (c *Client) splitBudget(ctx context.Context, job *proto.Run, budget uint64) ([]uint64, error) {
	type revisit struct {
		gain  float32
		index int
	}
	var revisits []revisit
	var active []int
	request := protobuf.CloneOf(job)
	request.Budget = &budget
	for _, p := range c.Layout.PartitionsOf(proto.Frontier) {
		gains := &proto.Gains{}
		if err := c.requestOwner(ctx, p, proto.AskGains, request, gains); err != nil {
			return nil, err
		}
		for _, gain := range gains.Gains {
			revisits = append(revisits, revisit{gain, p.Index})
		}
		if len(gains.Gains) > 0 || gains.Queued > 0 {
			active = append(active, p.Index)
		}
	}
	slices.SortStableFunc(revisits, func(a, b revisit) int { return cmp.Compare(b.gain, a.gain) })
	revisits = revisits[:min(uint64(len(revisits)), budget)]
	shares := make([]uint64, c.Layout.Partitions)
	for _, r := range revisits {
		shares[r.index]++
	}
	left := budget - uint64(len(revisits))
	for i, index := range active {
		part := left / uint64(len(active)-i)
		shares[index], left = shares[index]+part, left-part
	}
	return shares, nil
}

// Finish returns when nothing is due, and all that was fetched is searchable and archived.
func (c *Client) Finish(ctx context.Context) error {
	if err := c.Drain(ctx, c.Layout.PartitionsOf(proto.Roles()...)); err != nil {
		return err
	}
	return c.ForceCheckpoint(ctx, c.Layout.PartitionsOf(proto.Indexer, proto.Archiver))
}

// End ends the job. A fleet carries on without it.
func (j *Job) End(ctx context.Context) error {
	return j.client.Publish(ctx, j.client.toAll(proto.Frontier, func(int) protobuf.Message {
		return &proto.FrontierBatch{Run: &proto.Run{Id: j.id, Ended: true}}
	}))
}
