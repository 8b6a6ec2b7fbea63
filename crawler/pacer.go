package crawler

import (
	"context"
	"errors"
	"math/rand/v2"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/crawler/internal/fetch"
	"github.com/seine-search/seine/internal/bus"
	"github.com/seine-search/seine/internal/settings"
	"github.com/seine-search/seine/proto"
)

// errVisitOver means that no more requests may start in this visit.
var errVisitOver = errors.New("the visit is over")

// requestsPerAddress is how many requests all the hosts on one IP address get in each --delay.
const requestsPerAddress = 4

// pacer times the requests of a visit, and measures the gaps that it really kept.
type pacer struct {
	settings *settings.Settings
	deadline time.Time

	turn sync.Mutex // held by the connection that is next to make a request

	mu           sync.Mutex
	crawlDelay   time.Duration
	responseTime time.Duration // a moving average
	last         time.Time     // when a request last started or ended; zero if unknown
	pauseUntil   time.Time
	over         bool
	overloaded   bool
	unanswered   uint32
	address      netip.Addr
	traffic      proto.Traffic
}

func (p *pacer) begin(s *settings.Settings, order *proto.Visit, asked time.Time) {
	p.settings, p.deadline = s, asked.Add(time.Duration(order.Deadline))
	p.crawlDelay, p.responseTime = time.Duration(order.Robots.GetCrawlDelay()), time.Duration(order.ResponseTime)
	if order.Rested > 0 {
		p.last = time.Now().Add(-time.Duration(order.Rested))
	}
}

func (p *pacer) obey(crawlDelay time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.crawlDelay = crawlDelay
}

// next returns how long it is until the host may be asked again, and whether that is within the visit.
func (p *pacer) next() (time.Duration, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	var wait time.Duration
	if !p.last.IsZero() {
		wait = max(0, p.settings.Gap(p.crawlDelay, p.responseTime)-time.Since(p.last))
	}
	return wait, !p.over && wait < time.Until(p.deadline)
}

func (p *pacer) hasTime() bool {
	_, ok := p.next()
	return ok
}

// pause ends the visit, and has the frontier leave the host alone for a time.
func (p *pacer) pause(d time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.over, p.pauseUntil = true, time.Now().Add(d)
}

// start notes that a request is about to go out, unless the deadline has passed. It is the last word before
// the network, so that a process that was frozen while it waited stays silent.
func (p *pacer) start() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	if p.over || !now.Before(p.deadline) {
		return errVisitOver
	}
	if !p.last.IsZero() {
		kept := &proto.Traffic{Gaps: 1, ShortestGap: int64(now.Sub(p.last))}
		if now.Sub(p.last) < max(p.settings.Delay, p.crawlDelay) && p.settings.HostConnections == 1 {
			kept.GapsBroken = 1
		}
		p.traffic.Add(kept)
	}
	p.last = now
	return nil
}

// answered notes the end of a request; response is nil if it got none. Only the host's own answers steer the pace.
func (p *pacer) answered(response *fetch.Response, own bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.last = time.Now()
	counts := &proto.Traffic{Requests: 1, Statuses: make([]uint64, 6)}
	defer p.traffic.Add(counts)
	if response == nil {
		counts.Statuses[0]++
		p.unanswered++
		p.over = p.over || p.unanswered >= maxUnanswered
		return
	}
	counts.Statuses[min(response.Status/100, 5)]++
	counts.Bytes = uint64(len(response.ResponseHead) + len(response.Raw))
	p.unanswered = 0
	if own && response.Addr.IsValid() {
		p.address = response.Addr
	}
	// The average rises faster than it falls: a server that slows down is given room at once.
	if response.Wait > p.responseTime {
		p.responseTime = (p.responseTime + response.Wait) / 2
	} else {
		p.responseTime = (3*p.responseTime + response.Wait) / 4
	}
	if response.Status == http.StatusTooManyRequests || response.Status == http.StatusServiceUnavailable {
		p.over, p.overloaded = true, true
		if until := p.last.Add(fetch.RetryAfter(response.Header, p.last)); until.After(p.pauseUntil) {
			p.pauseUntil = until
		}
	}
}

// report fills in the end of the visit, and returns the gap that the host is now owed.
func (p *pacer) report(end *proto.VisitEnd) time.Duration {
	end.Traffic, end.ResponseTime, end.Unanswered, end.Overloaded = &p.traffic, int64(p.responseTime), p.unanswered, p.overloaded
	end.Pause = int64(max(0, time.Until(p.pauseUntil)))
	if !p.last.IsZero() {
		end.Rested = int64(time.Since(p.last))
	}
	if p.address.IsValid() {
		end.Address = p.address.String()
	}
	return p.settings.Gap(p.crawlDelay, p.responseTime)
}

// awaitTurn returns when a request may go out: after the host's gap, and at a turn of its IP address.
func (v *visit) awaitTurn(ctx context.Context, request fetch.Request) error {
	v.pacer.turn.Lock()
	defer v.pacer.turn.Unlock()
	wait, ok := v.pacer.next()
	if !ok {
		return errVisitOver
	}
	if wait > 0 {
		_ = bus.Sleep(ctx, wait)
	}
	if v.kit.Delay > 0 {
		// A name that does not resolve fails again in Get, from the cache, and nothing is sent.
		if address, err := v.kit.client.Resolve(ctx, request.URL, request.AllowPrivate); err == nil && address.IsValid() {
			if err := v.awaitAddress(ctx, address); err != nil {
				return err
			}
		}
	}
	// New settings may pause the crawl or block the host.
	if ctx.Err() != nil || v.fetcher.Settings.Current() != v.kit.Current {
		return errVisitOver
	}
	return v.pacer.start()
}

// awaitAddress takes a turn from the partition that the address hashes to. The hosts on one address may belong
// to any partitions and be visited by any fetchers, but all their turns come from there.
func (v *visit) awaitAddress(ctx context.Context, address netip.Addr) error {
	spacing := v.kit.Delay / requestsPerAddress
	slack := spacing / 10 // a turn may be used this much late without crowding the next
	request := &proto.TurnRequest{Address: address.String(), Spacing: int64(spacing + slack)}
	owner := v.fetcher.Of(proto.Frontier, xxhash.Sum64String(request.Address))
	ctx, cancel := context.WithDeadline(ctx, v.pacer.deadline)
	defer cancel()
	for {
		asked, turn := time.Now(), &proto.Turn{}
		request.Patience = int64(v.pacer.deadline.Sub(asked))
		if err := v.fetcher.Ask(ctx, owner, proto.AskTurn, request, turn); err != nil {
			if bus.Sleep(ctx, 100*time.Millisecond) != nil {
				return errVisitOver
			}
			continue
		}
		wait := time.Duration(turn.Wait)
		if !turn.Granted {
			v.pacer.pause(wait + rand.N(wait+1)) // spread out, so that the crowd does not come back together
			return errVisitOver
		}
		if wait > 0 && bus.Sleep(ctx, wait) != nil {
			return errVisitOver
		}
		const schedulingNoise = 20 * time.Millisecond
		if time.Since(asked)-wait <= max(slack, schedulingNoise) {
			return nil
		}
	}
}
