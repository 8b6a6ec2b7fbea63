package crawler

import (
	"context"
	"sync"
	"time"

	"github.com/seine-search/seine/proto"
)

const (
	// minLinger is how long a record waits for others even where messages are cheap. Each still costs a sync of a disk.
	minLinger = 50 * time.Millisecond
	// maxBuffered is the size of the buffered records, in bytes, above which add blocks.
	maxBuffered = 16 << 20
	// entriesPerLinger bounds the entries that a fetcher sends in hurried rounds, as when many visits end with no --delay.
	entriesPerLinger = 100
)

// publisher buffers outputs, and decides when each round of them is published.
type publisher struct {
	sender *sender
	sooner chan struct{} // signalled when due has been brought forward

	mu      sync.Mutex
	hasRoom sync.Cond // broadcast when the round has been taken
	round   *round
	due     time.Time // when the round must start; zero while it is empty
	closed  bool
}

func newPublisher(s *sender) *publisher {
	p := &publisher{sender: s, sooner: make(chan struct{}, 1), round: s.newRound()}
	p.hasRoom.L = &p.mu
	return p
}

// linger is how long a record that is added now may wait.
func (p *publisher) linger() time.Duration {
	return max(minLinger, p.sender.batching.UntilFlush(proto.Fetcher))
}

// startWithin has the round start no later than after d.
func (p *publisher) startWithin(d time.Duration) {
	if due := time.Now().Add(d); p.due.IsZero() || due.Before(p.due) {
		p.due = due
	} else if d > 0 {
		return
	}
	select {
	case p.sooner <- struct{}{}:
	default:
	}
}

// add buffers an output. It blocks while the buffer is full.
func (p *publisher) add(out *output) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for !p.closed && p.round.bytes() > maxBuffered {
		p.startWithin(0)
		p.hasRoom.Wait()
	}
	p.round.add(out)
	p.startWithin(p.linger())
}

// addVisitEnd buffers the end of a visit, and calls onDurable once it is published. It lingers for half the host's gap
// at most, so that the next visit need not start late.
func (p *publisher) addVisitEnd(end *proto.VisitEnd, gap time.Duration, onDurable func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.round.ends = append(p.round.ends, visitEnd{end, time.Now()})
	p.round.onDurable = append(p.round.onDurable, onDurable)
	p.startWithin(min(p.linger(), gap/2))
}

// close makes run return after one more round.
func (p *publisher) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closed = true
	p.hasRoom.Broadcast()
	p.startWithin(0)
}

// run publishes until close is called or publishing fails.
func (p *publisher) run(ctx context.Context) error {
	defer p.close()
	for notBefore := time.Now(); ; {
		r, last := p.take(notBefore)
		began := time.Now()
		entries, err := p.sender.send(ctx, r)
		if err != nil || last {
			return err
		}
		notBefore = began.Add(p.sender.batching.Linger * time.Duration(min(entries, entriesPerLinger/2)) / entriesPerLinger)
	}
}

// take waits until the round is due, and replaces it with an empty one. Only a full or last round starts before notBefore.
func (p *publisher) take(notBefore time.Time) (r *round, last bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for !p.closed && p.round.bytes() <= maxBuffered {
		var timeout <-chan time.Time
		if !p.due.IsZero() {
			remaining := max(time.Until(p.due), time.Until(notBefore))
			if remaining <= 0 {
				break
			}
			timeout = time.After(remaining)
		}
		p.mu.Unlock()
		select {
		case <-p.sooner:
		case <-timeout:
		}
		p.mu.Lock()
	}
	r, p.round, p.due = p.round, p.sender.newRound(), time.Time{}
	p.hasRoom.Broadcast()
	return r, p.closed
}
