package frontier

import (
	"context"
	"encoding/json"
	"time"

	"github.com/seine-search/seine/frontier/internal/scheduler"
)

// quotasKey stores how many pages each partition may have under --max-pages. The figures are totals and
// not increments, so a partition that crashes finds its own again.
const quotasKey = "page-claims"

// updateQuota reserves more of --max-pages for a partition that needs it, or gives back what it cannot use.
func (s *state) updateQuota(ctx context.Context) error {
	s.quotaMu.Lock()
	defer s.quotaMu.Unlock()
	s.mu.Lock()
	limit, quota := s.configured.MaxPages, s.scheduler.Quota()
	if limit == 0 || !s.mayUpdateQuota() || !needsUpdate(quota, limit != s.quotaLimit) {
		s.mu.Unlock()
		return nil
	}
	s.scheduler.Grant(min(quota.Granted, quota.Used)) // it must not spend what it is about to give back
	s.mu.Unlock()

	var granted uint64
	_, err := s.State.Update(ctx, quotasKey, func(data []byte) ([]byte, error) {
		quotas := map[int]uint64{}
		if data != nil {
			if err := json.Unmarshal(data, &quotas); err != nil {
				return nil, err
			}
		}
		granted = nextQuota(quotas, s.ID.Index, s.Layout.Partitions, limit, quota)
		quotas[s.ID.Index] = granted
		return json.Marshal(quotas)
	})
	if err == nil {
		s.mu.Lock()
		s.scheduler.Grant(granted)
		s.quotaLimit = limit
		s.mu.Unlock()
		if granted > quota.Granted {
			s.Wake()
		}
	}
	return err
}

// mayUpdateQuota reports whether the partition knows for certain how many pages it has used.
func (s *state) mayUpdateQuota() bool {
	return !s.stopping && s.Owned() && s.replayed && !s.awaitsOldVisits()
}

func needsUpdate(quota scheduler.Quota, limitChanged bool) bool {
	hasSurplus := quota.Idle && quota.Granted > quota.Used
	return limitChanged || quota.Starved || hasSurplus
}

// awaitsOldVisits reports whether a dead owner's visits may still be spending the quota.
func (s *state) awaitsOldVisits() bool {
	return s.configured.MaxPages > 0 && time.Now().Before(s.oldVisitsEnd)
}

// nextQuota takes a part of what is free, and a smaller one as that runs out, so that other partitions get some too.
func nextQuota(quotas map[int]uint64, self, partitions int, limit uint64, quota scheduler.Quota) uint64 {
	taken := quota.Used
	for index, pages := range quotas {
		if index != self && index < partitions { // an owner that a resize had replaced may have written late
			taken += pages
		}
	}
	if free := limit - min(limit, taken); quota.Starved && free > 0 {
		return quota.Used + max(1, free/uint64(2*partitions-1))
	}
	return quota.Used
}
