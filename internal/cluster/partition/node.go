package partition

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"maps"
	"os"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
)

// membershipPoll is how often the membership is read while it may be changing. A partition that is handed over waits
// about two of these.
const membershipPoll = 250 * time.Millisecond

// Node is this process as a member of a fleet.
type Node struct {
	ID      string
	Joined  time.Time
	roles   []proto.Role
	conn    *bus.Conn
	leases  *bus.Bucket
	changes *changeDetector

	mu       sync.Mutex
	members  *Membership
	updated  chan struct{} // closed when members is replaced
	problems map[string]string
	// olderJoined is when a node that reads less than this one last joined a fleet that had none.
	olderJoined time.Time

	revision uint64 // of the node's key; only Join and Run use it
}

var notInKey = regexp.MustCompile(`[^A-Za-z0-9-]+`)

// Join announces a node with the given roles. Run keeps it alive.
func Join(ctx context.Context, conn *bus.Conn, roles []proto.Role, timing Timing, standalone bool) (*Node, error) {
	leases, err := ensureLeases(ctx, conn, timing, standalone)
	if err != nil {
		return nil, err
	}
	hostname, _ := os.Hostname()
	n := &Node{
		ID:     notInKey.ReplaceAllString(hostname, "-") + "-" + strings.ToLower(rand.Text()[:5]),
		Joined: time.Now(), roles: roles, conn: conn, leases: leases, changes: newChangeDetector(conn, leases.TTL),
		updated: make(chan struct{}), problems: map[string]string{},
	}
	return n, errors.Join(n.announce(ctx), n.refresh(ctx))
}

// A standalone process keeps leases in memory: they die with it, and the next one need not wait them out.
func ensureLeases(ctx context.Context, conn *bus.Conn, timing Timing, standalone bool) (*bus.Bucket, error) {
	return conn.EnsureBucket(ctx, conn.Crawl.LeaseBucket(), bus.BucketOptions{Replicas: conn.Replicas(), TTL: timing.Lease, InMemory: standalone})
}

// Run renews the node's key and follows the membership until the context ends, and then deletes the key.
func (n *Node) Run(ctx context.Context) error {
	stopListening, err := n.changes.listen()
	if err != nil {
		return err
	}
	defer stopListening()
	defer n.leave(ctx)
	renewal := time.NewTimer(0)
	defer renewal.Stop()
	for refreshed := time.Now(); ; {
		members, _ := n.Membership()
		var poll <-chan time.Time
		if n.changes.mayBeChanging(members) || time.Since(refreshed) >= n.leases.TTL {
			poll = time.After(membershipPoll - time.Since(refreshed))
		}
		select {
		case <-n.changes.noticed:
		case <-renewal.C:
			err = n.announce(ctx)
			renewal.Reset(wait.UntilTick(n.leases.TTL/renewalsPerLease, 0))
		case <-poll:
			if members.Nodes[n.ID] == nil { // its key has expired, and it has no share until that is back
				err = n.announce(ctx)
			}
			err, refreshed = cmp.Or(err, n.refresh(ctx)), time.Now()
		case <-ctx.Done():
			return context.Cause(ctx)
		}
		if err != nil {
			return err
		}
	}
}

func (n *Node) leave(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), n.leases.TTL/renewalsPerLease)
	defer cancel()
	_ = n.leases.CompareAndDelete(ctx, nodeKey(n.ID, n.roles), n.revision) // otherwise it expires
	n.changes.sendNotice()
}

// announce writes the node's key, with its problems as the value.
func (n *Node) announce(ctx context.Context) error {
	n.ReportProblem("NATS or the blob store", n.conn.Stall())
	n.mu.Lock()
	value, err := json.Marshal(n.problems)
	n.mu.Unlock()
	if err != nil {
		return err
	}
	key := nodeKey(n.ID, n.roles)
	for expected := n.revision; ; {
		revision, err := n.leases.CompareAndSwap(ctx, key, value, expected)
		if err == nil {
			n.revision = revision
			n.changes.sendHeartbeat(n.ID)
		}
		if !errors.Is(err, bus.ErrConflict) {
			return err
		}
		if _, expected, err = n.leases.Get(ctx, key); err != nil { // it had expired
			return err
		}
	}
}

func (n *Node) refresh(ctx context.Context) error {
	previous, _ := n.Membership()
	members, err := ReadMembership(ctx, n.leases, previous)
	if err != nil {
		return err
	}
	if previous == nil || !maps.Equal(previous.keys, members.keys) {
		n.changes.noteChange(members)
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if previous != nil && previous.AllRead(bus.LatestFormat, proto.Roles()...) && !members.AllRead(bus.LatestFormat, proto.Roles()...) {
		n.olderJoined = time.Now()
	}
	close(n.updated)
	n.members, n.updated = members, make(chan struct{})
	return nil
}

// Membership returns the latest membership, and a channel that is closed when it has been read again. That is several
// times a second for a lease time after any change, and otherwise once in a lease time.
func (n *Node) Membership() (*Membership, <-chan struct{}) {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.members, n.updated
}

// mayRebalance is false for a lease time after an older node has joined. Senders go back to its format meanwhile, and the
// present owners apply the entries that it could not read.
func (n *Node) mayRebalance() bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return time.Since(n.olderJoined) > n.leases.TTL
}

// ReportProblem records, for `seine status`, why something is not working. A nil error clears the problem.
func (n *Node) ReportProblem(about string, err error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if err == nil {
		delete(n.problems, about)
	} else {
		n.problems[about] = err.Error()
	}
}
