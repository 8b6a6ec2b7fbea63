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
	reply := &proto.Visits{}
	err := s.longPoll(ctx, deadline, func(now time.Time) (done bool, next time.Time) {
		s.scheduler.RenewVisits(now, request.Held)
		request.Held, reply.SettingsRevision = nil, s.configured.Revision
		if s.replayed && s.scheduler.HostsWaiting() {
			reply.Visits, next = s.dispatch(ctx, now, int(min(request.Want, maxVisitsPerReply)))
		}
		for _, visit := range reply.Visits {
			visit.Deadline += int64(now.Sub(received)) // the fetcher counts from when it sent the request
		}
		return len(reply.Visits) > 0 || request.Want == 0, next
	})
	return reply, err
}

// dispatch gives out visits, unless a stage lags. It also returns when to try again, or zero if no host waits.
func (s *state) dispatch(ctx context.Context, now time.Time, want int) (visits []*proto.Visit, next time.Time) {
	pressure := s.pressure.read(ctx)
	if pressure.lagging != "" {
		return nil, now.Add(busyInterval)
	}
	if pressure.stored > 0 {
		s.scheduler.SetShare(float64(pressure.storedBy[s.ID.Index]) / float64(pressure.stored))
	}
	return s.scheduler.Dispatch(now, want)
}
