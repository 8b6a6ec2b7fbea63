// Package frontier is the role that knows every URL and decides who may visit a host, and when.
//
// The decisions are made in internal/scheduler. This package connects a scheduler to its partition: it applies the
// log, responds to fetchers and operators, and publishes the scheduler's output. Start reading at open.
// It also does the three things that involve other partitions: back-pressure (backpressure.go), the limit for each
// IP address (slots.go), and the division of --max-pages (quota.go).
package frontier

import (
	"context"
	"errors"
	"sync"
	"time"

	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/seine-search/seine/frontier/internal/scheduler"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/cluster/table"
	"github.com/seine-search/seine/proto"
)

const (
	// checkpointEvery bounds the log that a restart must replay.
	checkpointEvery = 5 * time.Second
	// A scheduler that has work on hand is given a step in each busyInterval. Any other gets one when a timer is due,
	// and in each idleInterval, to take up pages of --max-pages that other partitions have given back.
	busyInterval = 100 * time.Millisecond
	idleInterval = 5 * time.Second
	// These are shared among the partitions of a crawl, down to minMemory each, and taken only as needed.
	tableMemory = 128 << 20
	linkMemory  = 256 << 20
	minMemory   = 64 << 20
)

// Run owns this node's share of the sites until the context ends.
func Run(ctx context.Context, env *partition.Env) error {
	pressure := &backPressure{env: env}
	return partition.Serve(ctx, env, partition.Role[*proto.FrontierBatch]{
		Name: proto.Frontier, CheckpointEvery: checkpointEvery,
		Open: func(ctx context.Context, p *partition.Partition) (partition.State[*proto.FrontierBatch], error) {
			return open(ctx, p, pressure)
		},
	})
}

var errChangingOwner = errors.New("the partition is changing hands")

// state is one partition that this node owns.
type state struct {
	*partition.Partition
	pressure *backPressure
	slots    *slots

	quotaMu    sync.Mutex // serializes updateQuota
	quotaLimit uint64     // --max-pages when the quota was last updated

	oldVisitsEnd        time.Time // see oldVisitsEnd; a checkpoint's Meta passes it to the next owner
	oldVisitsEndUnsaved bool

	// mu lets requests use the scheduler between the steps of the partition's own loop.
	mu         sync.Mutex
	table      *table.Table
	scheduler  *scheduler.Scheduler
	configured *settings.Current
	replayed   bool          // the scheduler has applied all the entries that earlier owners may have seen
	publishing bool          // output has left the scheduler and is not yet durable
	stopping   bool          // the scheduler must not change any more
	asleep     bool          // the scheduler's next step is more than busyInterval away
	wake       chan struct{} // closed when there may be more visits to give out
}

func open(ctx context.Context, p *partition.Partition, pressure *backPressure) (*state, error) {
	t, err := table.Open(p.Dir, table.Options{Format: scheduler.Format, Memory: max(minMemory, tableMemory/int64(p.Layout.Partitions))})
	if err != nil {
		return nil, err
	}
	now := time.Now()
	options := scheduler.Options{
		Epoch:        p.Restored.Epoch,
		Partitions:   p.Layout.Partitions,
		VisitLength:  p.Timing.Visit,
		LinkMemory:   max(minMemory, linkMemory/p.Layout.Partitions),
		Fleet:        !p.Standalone,
		NodeStarted:  p.Node.Joined,
		HandedOver:   p.HandedOver() && !p.Standalone,
		OldVisitsEnd: oldVisitsEnd(p, now),
	}
	s := &state{
		Partition: p, pressure: pressure, table: t, scheduler: scheduler.Open(t, options, now), slots: newSlots(p),
		oldVisitsEnd: options.OldVisitsEnd, oldVisitsEndUnsaved: !p.HandedOver(),
		replayed: p.Restored.Position == p.ReplayEnd, wake: make(chan struct{}),
	}
	if err = s.configure(ctx, 0); err == nil {
		err = errors.Join(
			partition.Respond(ctx, p, proto.AskVisits, s.visits),
			partition.Respond(ctx, p, proto.AskRender, s.render),
			partition.Respond(ctx, p, proto.AskOrigin, s.visitOrigin),
			partition.Respond(ctx, p, proto.AskTurn, s.slots.reserve),
			partition.Respond(ctx, p, proto.AskNamed, handler(s, s.namesAddress)),
			partition.Respond(ctx, p, proto.AskURLs, handler(s, s.scheduler.URLs)),
			partition.Respond(ctx, p, proto.AskHosts, handler(s, s.scheduler.Hosts)),
			partition.Respond(ctx, p, proto.AskGains, handler(s, s.scheduler.Gains)),
		)
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// oldVisitsEnd returns the time by which any visit that the checkpoint does not list has made its last request.
func oldVisitsEnd(p *partition.Partition, now time.Time) (end time.Time) {
	switch {
	case p.HandedOver(): // perhaps by an owner that was itself still waiting
		_ = end.UnmarshalBinary(p.Restored.Meta) // a new partition has none
		return end
	case p.Standalone: // the last owner's fetcher died with it
		return now
	default: // the last owner may have given out visits until now
		return now.Add(p.Timing.Visit)
	}
}

// handler makes a request handler from a method of the scheduler.
func handler[Request, Reply any](s *state, method func(time.Time, Request) Reply) func(context.Context, Request) (Reply, error) {
	return func(_ context.Context, request Request) (reply Reply, err error) {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.stopping || !s.replayed {
			return reply, errChangingOwner
		}
		return method(time.Now(), request), s.table.Err()
	}
}

func (s *state) namesAddress(_ time.Time, address *wrapperspb.StringValue) *wrapperspb.BoolValue {
	return wrapperspb.Bool(s.scheduler.NamesAddress(address.Value))
}

func (s *state) configure(ctx context.Context, revision uint64) error {
	current, err := s.Settings.AtLeast(ctx, revision)
	if err != nil || current == s.configured {
		return err
	}
	rules, err := s.Settings.Rules(ctx, current)
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.configured = current
	return s.scheduler.Configure(time.Now(), &current.Settings, rules)
}

func (s *state) Apply(ctx context.Context, entry partition.Entry, batch *proto.FrontierBatch) (int, error) {
	if err := s.configure(ctx, batch.SettingsRevision); err != nil {
		return 0, err
	}
	if err := s.AdoptReceipts(ctx, entry, batch.Receipts); err != nil {
		return 0, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	records := s.scheduler.Apply(time.Now(), batch)
	s.replayed = entry.Sequence >= s.ReplayEnd+s.Restored.Rewound
	return records, s.table.Err()
}

func (s *state) Flush(ctx context.Context, caughtUp bool) (next time.Time, err error) {
	if err := errors.Join(s.configure(ctx, 0), s.updateQuota(ctx)); err != nil {
		return next, err
	}
	err = s.stepAndPublish(ctx, func() error {
		s.replayed = s.replayed || caughtUp // the last entry may have been a dead letter
		now := time.Now()
		next = now
		if more := s.scheduler.Work(now, caughtUp); !more {
			next = now.Add(s.pause(now))
		}
		s.asleep = next.Sub(now) > busyInterval
		close(s.wake)
		s.wake = make(chan struct{})
		return nil
	})
	return next, err
}

// pause is how long the scheduler can be left alone, if no entry comes.
func (s *state) pause(now time.Time) time.Duration {
	if s.awaitsOldVisits() || s.scheduler.Working() {
		return busyInterval
	}
	return max(busyInterval, min(idleInterval, s.scheduler.UntilNextTimer(now)))
}

// stepAndPublish calls step under the lock, and then publishes the scheduler's output without blocking requests.
func (s *state) stepAndPublish(ctx context.Context, step func() error) error {
	s.mu.Lock()
	err := errors.Join(step(), s.table.Err())
	toFrontier, toFilter := s.scheduler.TakeOutput()
	s.publishing = len(toFrontier)+len(toFilter) > 0
	s.mu.Unlock()
	if err == nil {
		err = s.Publish(ctx, toFrontier, toFilter)
	}
	s.mu.Lock()
	s.publishing = err != nil
	s.mu.Unlock()
	return err
}

func (s *state) Changed() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.scheduler.Changed() || s.oldVisitsEndUnsaved
}

func (s *state) Snapshot(ctx context.Context, last bool) (snapshot partition.Snapshot, err error) {
	err = s.stepAndPublish(ctx, func() (err error) {
		s.stopping = last
		s.scheduler.Flush(last)
		if snapshot, err = s.table.Snapshot(ctx); err == nil {
			snapshot.Meta, err = s.oldVisitsEnd.UTC().MarshalBinary()
			s.oldVisitsEndUnsaved = false
		}
		return err
	})
	return snapshot, err
}

func (s *state) Describe(ctx context.Context, status *proto.PartitionStatus) {
	// Pages that another partition has just given back must be reserved before this one can call itself idle.
	quotaFailed := s.updateQuota(ctx) != nil
	s.mu.Lock()
	defer s.mu.Unlock()
	status.Busy = true
	if s.stopping {
		return
	}
	status.Busy = quotaFailed || s.awaitsOldVisits() || s.publishing || s.scheduler.Busy()
	status.Frontier = s.scheduler.Status()
	status.Frontier.Reviewing = status.Frontier.Reviewing || s.publishing
	if s.scheduler.HostsWaiting() || s.scheduler.RendersWaiting() {
		status.Frontier.HeldBackBy = s.pressure.last().lagging
	}
}

func (s *state) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stopping = true
	s.scheduler.Close()
	return s.table.Close()
}
