package frontier

import (
	"context"
	"time"

	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
)

// maxVisitsPerReply spreads a burst of ready hosts over the fetchers that are waiting.
const maxVisitsPerReply = 64

// maxIdleWait is less than the time for which a fetcher waits for a reply, and which it delays a node that is stopping.
const maxIdleWait = 2 * time.Second

// visits responds to a fetcher as soon as there is a visit for it, or after a wait with none. The wait is short for a
// fetcher that has visits to renew.
func (s *state) visits(ctx context.Context, request *proto.VisitRequest) (*proto.Visits, error) {
	received := time.Now()
	deadline := received.Add(s.Timing.Visit / 10)
	if request.Idle {
		deadline = received.Add(wait.UntilTick(min(s.Timing.Visit/2, maxIdleWait), 0))
	}
	for {
		reply, next, wake, err := s.dispatch(ctx, request, received)
		if err != nil || len(reply.Visits) > 0 || request.Want == 0 || !time.Now().Before(deadline) {
			return reply, err
		}
		if next.IsZero() || next.After(deadline) {
			next = deadline
		}
		request.Held = nil // they have been renewed
		select {
		case <-wake:
		case <-time.After(time.Until(next)):
		case <-ctx.Done():
			return nil, errChangingOwner
		}
	}
}

// dispatch makes one attempt. If it gives no visit, the next is worth making at the time next, or when wake is closed.
func (s *state) dispatch(ctx context.Context, request *proto.VisitRequest, received time.Time) (
	reply *proto.Visits, next time.Time, wake <-chan struct{}, err error,
) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stopping || !s.Owned() {
		return nil, next, nil, errChangingOwner
	}
	now := time.Now()
	s.scheduler.RenewVisits(now, request.Held)
	reply = &proto.Visits{SettingsRevision: s.configured.Revision}
	if !s.replayed || !s.scheduler.HostsWaiting() {
		return reply, next, s.wake, nil
	}
	pressure := s.pressure.read(ctx)
	if pressure.lagging != "" {
		return reply, now.Add(busyInterval), s.wake, nil
	}
	if pressure.stored > 0 {
		s.scheduler.SetShare(float64(pressure.storedBy[s.ID.Index]) / float64(pressure.stored))
	}
	reply.Visits, next = s.scheduler.Dispatch(now, int(min(request.Want, maxVisitsPerReply)))
	if s.asleep && s.scheduler.Working() {
		s.Wake()
	}
	for _, visit := range reply.Visits {
		visit.Deadline += int64(now.Sub(received)) // the fetcher counts from when it sent the request
	}
	return reply, next, s.wake, s.table.Err()
}
