package frontier

import (
	"context"
	"time"

	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
)

// render responds to a fetcher that has a browser, as visits does to any fetcher.
func (s *state) render(ctx context.Context, request *proto.RenderRequest) (*proto.Render, error) {
	patience := s.Timing.Visit / 10
	if len(request.Held) == 0 {
		patience = wait.UntilTick(min(s.Timing.Visit/2, maxIdleWait), 0)
	}
	reply := &proto.Render{}
	err := s.longPoll(ctx, time.Now().Add(patience), func(now time.Time) (done bool, next time.Time) {
		s.scheduler.RenewRenders(now, request.Held)
		request.Held = nil
		switch {
		case !request.Want || !s.replayed || !s.scheduler.RendersWaiting():
		case s.pressure.read(ctx).lagging != "":
			next = now.Add(busyInterval)
		default:
			reply = s.scheduler.DispatchRender(now)
			reply.SettingsRevision = s.configured.Revision
		}
		return reply.Target != nil || !request.Want, next
	})
	return reply, err
}

// visitOrigin responds once a browser may visit an origin, or after a short wait. Back-pressure does not apply, since
// the visit only finishes work that has begun.
func (s *state) visitOrigin(ctx context.Context, request *proto.OriginRequest) (*proto.OriginVisit, error) {
	received, reply := time.Now(), &proto.OriginVisit{}
	err := s.longPoll(ctx, received.Add(s.Timing.Visit/5), func(now time.Time) (done bool, next time.Time) {
		if !s.replayed {
			return false, next
		}
		reply, next = s.scheduler.VisitOrigin(now, request.Origin)
		reply.SettingsRevision = s.configured.Revision
		if reply.Visit != nil {
			reply.Visit.Deadline += int64(now.Sub(received))
		}
		return reply.Visit != nil || reply.Refusal != "" || reply.Stopped, next
	})
	return reply, err
}
