package node

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/proto"
)

// replicationFactor is how many nodes each shard is assigned to.
const replicationFactor = 2

// rendezvousOrder orders the live search nodes for a shard by rendezvous hashing, which moves few shards when a node
// joins or leaves. The shard is assigned to the first replicationFactor of them.
func (v *view) rendezvousOrder(shard int) []string {
	membership, _ := v.Node.Membership()
	ids := membership.NodesWith(proto.Search)
	if !slices.Contains(ids, v.Node.ID) {
		ids = append(ids, v.Node.ID)
	}
	weight := func(id string) uint64 { return xxhash.Sum64String(id + "." + strconv.Itoa(shard)) }
	slices.SortFunc(ids, func(a, b string) int { return cmp.Compare(weight(a), weight(b)) })
	return ids
}

func (v *view) isAssigned(shard int) bool {
	return slices.Index(v.rendezvousOrder(shard), v.Node.ID) < replicationFactor
}

// rebalance loads and drops replicas as the membership changes, until the context ends.
func (v *view) rebalance(ctx context.Context) {
	// A replica lingers after its handover, so that every node has time to learn of the new assignment.
	linger, handedOver := v.Timing.Lease/2, make([]time.Time, len(v.shards))
	for {
		_, updated := v.Node.Membership()
		for i, r := range v.shards {
			switch {
			case v.isAssigned(i):
				r.setWanted(true)
				handedOver[i] = time.Time{}
			case !r.isWanted() || !v.isServedByAssignedNodes(ctx, i):
				handedOver[i] = time.Time{}
			case handedOver[i].IsZero():
				handedOver[i] = time.Now()
			case time.Since(handedOver[i]) > linger:
				r.setWanted(false)
			}
		}
		select {
		case <-updated:
		case <-ctx.Done():
			return
		}
	}
}

// isServedByAssignedNodes reports whether every node that a shard is assigned to can serve it now.
func (v *view) isServedByAssignedNodes(ctx context.Context, shard int) bool {
	ctx, cancel := context.WithTimeout(ctx, hedgeDelay)
	defer cancel()
	ids := v.rendezvousOrder(shard)
	return !slices.ContainsFunc(ids[:min(len(ids), replicationFactor)], func(id string) bool {
		_, err := v.requestStep(ctx, id, &proto.ShardRequest{LayoutVersion: v.LayoutVersion, Shard: uint32(shard)})
		return err != nil
	})
}

// nodesToTry orders the nodes for a shard: first this one if the shard is assigned to it, or else a random one of those
// that it is assigned to, and then the rest.
func (v *view) nodesToTry(shard int) []string {
	ids := v.rendezvousOrder(shard)
	first := slices.Index(ids, v.Node.ID)
	if first >= replicationFactor {
		first = rand.IntN(replicationFactor)
	}
	ids[0], ids[first] = ids[first], ids[0]
	return ids
}
