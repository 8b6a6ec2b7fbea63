package browser

import (
	"context"
	"errors"
	"time"
)

const (
	probeInterval = 50 * time.Millisecond
	// Quiet is counted in probes, which the page's own thread answers, so a busy machine does not shorten it.
	quietProbes = 6
	// longProbes is how long to wait after the last request for a page that is blank, or that never stops changing.
	// One that never stops setting timers gets twice that.
	longProbes = 70
)

// activity is what activity.js reports.
type activity struct {
	Parsed, Loaded bool
	Blank          bool // there is next to no text
	Timers         int  // that are worth waiting for
	Changes        int
	Sockets        int
	FirstSocket    string
}

// settle waits until the page is done or has set out for another, and then reports true; or until its time is up.
func (r *rendering) settle(ctx context.Context, timeUp <-chan struct{}) (last activity, settled bool, err error) {
	var quiet, idle, answered int
	for {
		select {
		case <-ctx.Done():
			return last, false, context.Cause(ctx)
		case <-timeUp:
			return last, false, nil
		case <-time.After(probeInterval):
		}
		var now activity
		var reloading *protocolError
		switch err := r.tab.evaluate(ctx, 0, "__seineActivity()", &now); {
		case errors.Is(err, errScript):
			now = activity{Parsed: true, Loaded: true, Blank: true} // the page broke the probe, and gets the long wait
		case err != nil && !errors.As(err, &reloading):
			return last, false, err
		}

		r.probed.Store(true)
		s := r.requests.status()
		quiet, idle = quiet+1, idle+1
		if s.waiting || s.answered != answered || !now.Parsed {
			quiet, idle = 0, 0
		}
		if now.Changes != last.Changes || now.Timers > 0 || !now.Loaded || now.Blank {
			quiet = 0
		}
		last, answered = now, s.answered
		if s.left || quiet >= quietProbes || idle >= longProbes && now.Timers == 0 || idle >= 2*longProbes {
			return last, true, nil
		}
	}
}
