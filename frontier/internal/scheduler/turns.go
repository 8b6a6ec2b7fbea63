package scheduler

import "time"

const (
	// turnLength is about how long a visit lasts while plain fetches and browsers both want its host.
	turnLength = time.Second
	// maxTurnRequests bounds such a visit to a host that has no gap.
	maxTurnRequests = 32
	// turnPatience is how long a host that is ready is kept for the side whose turn it is.
	turnPatience = 250 * time.Millisecond
	// browserPoll is the time within which a browser that waits for a host asks again.
	browserPoll = 2 * time.Second
	// browserMemory is for how long a browser's request shows that browsers want a host.
	browserMemory = 10 * time.Second
)

// hostTurn is what turns keeps for a host while it is in memory.
type hostTurn struct {
	browserAsked time.Time // when a browser last asked for a visit
	browserWaits bool      // and it has not had one since
	browserLast  bool      // the last visit was for a browser
	freeSince    time.Time // when the host was first found ready since that visit
}

// turns shares a host's gap between plain fetches and browsers: while both want the host, they have short visits
// alternately. Either side goes ahead if the other does not take its turn.
type turns struct {
	clock      *clock
	politeness *politeness
}

func newTurns(clock *clock, politeness *politeness) *turns { return &turns{clock, politeness} }

// size is the most requests in a visit to a host that both sides want.
func (t *turns) size(h *host) int {
	return int(min(maxTurnRequests, max(1, turnLength/max(1, t.politeness.gap(h)))))
}

func (t *turns) wantedByBrowser(h *host) bool {
	return t.clock.now.Sub(h.turn.browserAsked) < browserMemory
}

// forBrowser notes that a browser wants a host, and returns when it may have it.
func (t *turns) forBrowser(h *host, ready time.Time) time.Time {
	h.turn.browserAsked, h.turn.browserWaits = t.clock.now, true
	return t.after(h, ready, h.turn.browserLast && h.heapIndex != 0)
}

// forPlainFetch returns when a host may have a visit for its queued URLs.
func (t *turns) forPlainFetch(h *host, ready time.Time) time.Time {
	return t.after(h, ready, !h.turn.browserLast && h.turn.browserWaits && t.clock.now.Sub(h.turn.browserAsked) < browserPoll)
}

func (t *turns) after(h *host, ready time.Time, othersTurn bool) time.Time {
	if !othersTurn || h.visit != nil || ready.After(t.clock.now) {
		return ready
	}
	if h.turn.freeSince.IsZero() {
		h.turn.freeSince = t.clock.now
	}
	return h.turn.freeSince.Add(turnPatience)
}

// note follows the start of a visit.
func (t *turns) note(h *host, forBrowser bool) {
	h.turn.browserWaits = h.turn.browserWaits && !forBrowser
	h.turn.browserLast, h.turn.freeSince = forBrowser, time.Time{}
}
