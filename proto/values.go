package proto

import (
	"strings"
	"time"
)

// Time converts a time field, in which 0 means none.
func Time(millis int64) time.Time {
	if millis == 0 {
		return time.Time{}
	}
	return time.UnixMilli(millis).UTC()
}

// Millis converts a time for a time field.
func Millis(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.UnixMilli()
}

// Name is the state as commands print it, such as "off-topic".
func (s State) Name() string { return plainName(s.String(), "STATE_") }

// Name is the result as commands print it, such as "unchanged".
func (r Result) Name() string { return plainName(r.String(), "RESULT_") }

func plainName(constant, prefix string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimPrefix(constant, prefix)), "_", "-")
}

// Add adds other's counts to t's.
func (t *Traffic) Add(other *Traffic) {
	if other == nil {
		return
	}
	if other.Gaps > 0 && (t.Gaps == 0 || other.ShortestGap < t.ShortestGap) {
		t.ShortestGap = other.ShortestGap
	}
	t.Requests += other.Requests
	t.Bytes += other.Bytes
	t.Gaps += other.Gaps
	t.GapsBroken += other.GapsBroken
	t.Statuses = addCounts(t.Statuses, other.Statuses)
}

// Add adds other's counts to t's. Visits to different hosts overlap, so the active time is the longer of the two.
func (t *Tally) Add(other *Tally) {
	if t.Traffic == nil {
		t.Traffic = &Traffic{}
	}
	t.Traffic.Add(other.GetTraffic())
	t.States = addCounts(t.States, other.GetStates())
	t.Pages += other.GetPages()
	t.Revisits += other.GetRevisits()
	t.Changes += other.GetChanges()
	t.Renders += other.GetRenders()
	t.ToRender += other.GetToRender()
	t.NewToRender += other.GetNewToRender()
	t.Active = max(t.Active, other.GetActive())
}

// In counts the URLs that are in any of the given states.
func (t *Tally) In(states ...State) (urls int64) {
	for _, state := range states {
		if int(state) < len(t.GetStates()) {
			urls += t.States[state]
		}
	}
	return urls
}

// URLs counts the URLs in all states.
func (t *Tally) URLs() (urls int64) {
	for _, n := range t.GetStates() {
		urls += n
	}
	return urls
}

// Held counts the pages that have a stored copy, whether or not they are in the index.
func (t *Tally) Held() int64 {
	return t.In(State_STATE_FETCHED, State_STATE_INDEXED, State_STATE_DUPLICATE, State_STATE_FOLDED,
		State_STATE_SPAM, State_STATE_HARMFUL, State_STATE_OFF_TOPIC)
}

func addCounts[N int64 | uint64](sums, more []N) []N {
	for i, n := range more {
		if i == len(sums) {
			sums = append(sums, 0)
		}
		sums[i] += n
	}
	return sums
}
