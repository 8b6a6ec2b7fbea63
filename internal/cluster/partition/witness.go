package partition

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/seine-search/seine/proto"
)

// Witness keeps the latest receipt from each log that a sender depends on, and verifies them whenever NATS may have
// restarted. It is safe for concurrent use.
//
// A receipt stands for all earlier ones from its log, since a cut that took those would take it too. That does not hold
// across a restart, after which the log gives the same numbers again. So none is replaced until it has been verified.
type Witness struct {
	crawl Crawl

	mu         sync.Mutex
	receipts   Receipts
	reconnects uint64 // of the connection, at the last one that was noticed
	noticed    int64  // when that was, as a Receipt's time
}

// NewWitness returns a Witness with no receipts.
func NewWitness(c Crawl) *Witness {
	w := &Witness{crawl: c, reconnects: c.Bus.NATS.Stats().Reconnects}
	if w.reconnects > 0 {
		w.noticed = time.Now().UnixMilli() // an earlier one counts as recent, to be safe
	}
	return w
}

func (w *Witness) reconnectedWithin(d time.Duration) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.crawl.Bus.NATS.Stats().Reconnects != w.reconnects || time.Since(proto.Time(w.noticed)) < d
}

// Add takes receipts for entries that have just been appended.
func (w *Witness) Add(ctx context.Context, receipts []*proto.Receipt) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	// An append may have been acknowledged before a restart that Run has dealt with since.
	early := slices.ContainsFunc(receipts, func(r *proto.Receipt) bool { return r.Time <= w.noticed })
	if reconnects := w.crawl.Bus.NATS.Stats().Reconnects; reconnects != w.reconnects || early {
		if reconnects != w.reconnects {
			w.noticed = time.Now().UnixMilli()
		}
		intact, err := w.crawl.VerifyReceipts(ctx, slices.Concat(w.receipts.List(), receipts))
		if err != nil {
			return err
		}
		w.receipts, w.reconnects, receipts = nil, reconnects, intact
	}
	w.receipts.Add(receipts...)
	return nil
}

// AddOld takes receipts that may be from before a restart which this process has not seen, or has already dealt with.
func (w *Witness) AddOld(ctx context.Context, receipts []*proto.Receipt) error {
	intact, err := w.crawl.VerifyReceipts(ctx, receipts)
	if err != nil {
		return err
	}
	return w.Add(ctx, intact)
}

// Receipts returns the latest receipt from each log.
func (w *Witness) Receipts() []*proto.Receipt {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.receipts.List()
}

// Run verifies the receipts after each reconnection, until the context ends. It is for a sender that has no fold.
func (w *Witness) Run(ctx context.Context) error {
	reconnected, stop := w.crawl.Bus.Reconnections()
	defer stop()
	for {
		select {
		case <-reconnected:
			if err := w.Add(ctx, nil); err != nil && ctx.Err() == nil {
				return err
			}
		case <-ctx.Done():
			return nil
		}
	}
}
