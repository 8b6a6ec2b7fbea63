package bus

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// version is a release of nats-server: major, minor and patch.
type version [3]int

func (v version) String() string { return fmt.Sprintf("%d.%d.%d", v[0], v[1], v[2]) }

var (
	// oldestUsable is the first server to tell its own time, and to say when a pull for messages has ended.
	oldestUsable = version{2, 10, 0}
	// oldestTested is the server against which the promise to lose nothing is tested.
	oldestTested = version{2, 15, 3}
)

// CheckVersion fails if the server is too old to work with. It returns a warning for one that is only older than advised.
func (c *Conn) CheckVersion() (warning string, err error) {
	var v version
	if _, err := fmt.Sscanf(c.NATS.ConnectedServerVersion(), "%d.%d.%d", &v[0], &v[1], &v[2]); err != nil {
		return "", nil // it is reconnecting
	}
	switch {
	case slices.Compare(v[:], oldestUsable[:]) < 0:
		return "", fmt.Errorf("the NATS server is version %s, and Seine cannot work with one before %s: upgrade it to %s or later", v, oldestUsable, oldestTested)
	case slices.Compare(v[:], oldestTested[:]) < 0:
		return fmt.Sprintf("the NATS server is version %s, with which Seine's recovery from faults is not tested: upgrade it to %s or later", v, oldestTested), nil
	}
	return "", nil
}

// Replicas is the number of copies to ask for of a new crawl's streams: three if the server names a cluster. A single
// leaf node names one too, which EnsureBucket then finds out.
func (c *Conn) Replicas() int {
	if c.NATS.ConnectedClusterName() == "" {
		return 1
	}
	return 3
}

// Clustered reports whether there is a sign that JetStream runs on several servers.
func (c *Conn) Clustered() bool {
	// A server in no cluster takes its own name for that of its cluster, if it is a leaf node.
	cluster := c.NATS.ConnectedClusterName()
	return cluster != "" && cluster != c.NATS.ConnectedServerName()
}

// StreamQuota returns the most streams with some number of replicas that the account may have, which is 0 or less
// if there is no limit. others is how many it has that are not this crawl's.
func (c *Conn) StreamQuota(ctx context.Context, replicas int) (others, most int, err error) {
	err = c.Retry(ctx, func(ctx context.Context) error {
		account, err := c.JS.AccountInfo(ctx)
		if err != nil {
			return err
		}
		tier, tiered := account.Tiers[fmt.Sprint("R", replicas)]
		if !tiered {
			tier = account.Tier
		}
		if others, most = 0, tier.Limits.MaxStreams; most <= 0 {
			return nil
		}
		streams := c.JS.ListStreams(ctx)
		for stream := range streams.Info() {
			if !strings.Contains(stream.Config.Name, "seine_"+string(c.Crawl)+"_") && (!tiered || stream.Config.Replicas == replicas) {
				others++
			}
		}
		return streams.Err()
	})
	return others, most, err
}

// MessageLimit is the most bytes that the server takes in the body of one message. A stream's store takes less than a
// server may announce, and reads come back in base64, so the limit is well below that of the store.
func (c *Conn) MessageLimit() int { return min(int(c.NATS.MaxPayload()), 16<<20) - headerRoom }
