package partition

import (
	"maps"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/seine-search/seine/internal/cluster/bus"
)

// changeDetector tells a node when the membership is worth reading, so that a quiet fleet need not poll it.
//
// NATS does not announce that a key has expired. So each node sends a heartbeat, which is its id, whenever it renews its
// key, and an empty notice when it lets a key go. These are only hints: if one is lost, the nodes poll for a while.
type changeDetector struct {
	conn    *bus.Conn
	ttl     time.Duration // of the keys
	noticed chan struct{} // signalled when changed is set

	mu      sync.Mutex
	changed time.Time            // the last sign of a change
	heard   map[string]time.Time // each node's last heartbeat
}

func newChangeDetector(conn *bus.Conn, ttl time.Duration) *changeDetector {
	return &changeDetector{conn: conn, ttl: ttl, noticed: make(chan struct{}, 1), heard: map[string]time.Time{}}
}

func (d *changeDetector) subject() string { return d.conn.Crawl.Subject("membership") }

func (d *changeDetector) sendHeartbeat(id string) { _ = d.conn.NATS.Publish(d.subject(), []byte(id)) }
func (d *changeDetector) sendNotice()             { d.sendHeartbeat("") }

func (d *changeDetector) listen() (stop func(), err error) {
	subscription, err := d.conn.NATS.Subscribe(d.subject(), func(message *nats.Msg) {
		d.mu.Lock()
		defer d.mu.Unlock()
		id := string(message.Data)
		if id == "" || time.Since(d.heard[id]) > d.overdueAfter() { // a notice, or a node that is new or back
			d.changed = time.Now()
			select {
			case d.noticed <- struct{}{}:
			default:
			}
		}
		d.heard[id] = time.Now()
	})
	return func() { _ = subscription.Unsubscribe() }, err
}

// overdueAfter is the silence after which a node's keys may be about to expire.
func (d *changeDetector) overdueAfter() time.Duration { return 2 * d.ttl / renewalsPerLease }

// noteChange is called with a membership that differs from the one before.
func (d *changeDetector) noteChange(members *Membership) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.changed = time.Now()
	maps.DeleteFunc(d.heard, func(id string, _ time.Time) bool { return members.Nodes[id] == nil })
}

// mayBeChanging is true for a lease time after a sign of change, by when all that follows from it has shown.
// It is also true while some node is silent, as one of the first format always is.
func (d *changeDetector) mayBeChanging(members *Membership) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	for id := range members.Nodes {
		if time.Since(d.heard[id]) > d.overdueAfter() {
			return true
		}
	}
	return time.Since(d.changed) < d.ttl
}
