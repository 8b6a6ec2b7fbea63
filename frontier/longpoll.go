package frontier

import (
	"context"
	"time"
)

// longPoll calls attempt, under the lock, until it is done or the deadline has passed. An attempt that is not done
// returns when the next is worth making, or zero. One is also made after each step of the scheduler.
func (s *state) longPoll(ctx context.Context, deadline time.Time, attempt func(now time.Time) (done bool, next time.Time)) error {
	for {
		done, next, wake, err := s.attemptOnce(attempt)
		if err != nil || done || !time.Now().Before(deadline) {
			return err
		}
		if next.IsZero() || next.After(deadline) {
			next = deadline
		}
		select {
		case <-wake:
		case <-time.After(time.Until(next)):
		case <-ctx.Done():
			return errChangingOwner
		}
	}
}

func (s *state) attemptOnce(attempt func(time.Time) (bool, time.Time)) (done bool, next time.Time, wake <-chan struct{}, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stopping || !s.Owned() {
		return false, next, nil, errChangingOwner
	}
	done, next = attempt(time.Now())
	if s.asleep && s.scheduler.Working() {
		s.Wake()
	}
	return done, next, s.wake, s.table.Err()
}
