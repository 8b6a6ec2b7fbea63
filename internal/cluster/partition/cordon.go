package partition

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
)

const (
	// probeBytes is enough that the last free blocks of a full disk do not pass for room.
	probeBytes = 8 << 20
	// minCordonLeases is the shortest cordon, in lease times. It lets other nodes get some work done even if
	// this one's disk fills up again whenever it takes a partition.
	minCordonLeases = 3
)

// cordonIfDiskFails is called when a partition has failed. If the disk takes no writes, it cordons the node, which
// gives its whole share of the role to other nodes, and returns when the disk works again. Without a cordon the node
// would fail at its share for ever, since the others take no more than theirs.
//
// A cordon is a key in the lease bucket, so it is lifted by letting it expire.
func cordonIfDiskFails(ctx context.Context, env *Env, failed proto.Partition) {
	cause := probeDisk(env.Dir)
	if cause == nil {
		return
	}
	env.Log.Error("leaving partitions to other nodes until the disk takes writes", "role", failed.Role, "cause", cause)
	_ = os.RemoveAll(env.cacheDir(failed)) // it may be what fills the disk
	cordon := &lease{node: env.Node, key: cordonKey(env.Node.ID, failed)}
	defer env.Node.changes.sendNotice()
	earliestEnd := time.Now().Add(minCordonLeases * env.Timing.Lease)
	for time.Now().Before(earliestEnd) || probeDisk(env.Dir) != nil {
		env.Node.ReportProblem(failed.String(), fmt.Errorf("left to other nodes until the disk takes writes: %w", cause))
		if errors.Is(cordon.renew(ctx), bus.ErrConflict) { // it had expired
			cordon.revision = 0
		}
		if wait.Sleep(ctx, env.Timing.Lease/renewalsPerLease) != nil {
			return
		}
	}
}

// probeDisk tests whether a file can be written in dir.
func probeDisk(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	file, err := os.CreateTemp(dir, "probe-")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	_, err = file.Write(make([]byte, probeBytes))
	return errors.Join(err, file.Sync(), file.Close())
}
