package session

import (
	"context"
	"slices"
	"time"

	"github.com/seine-search/seine/cmd/seine/internal/datadir"
	"github.com/seine-search/seine/cmd/seine/internal/node"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
)

// standIn runs, in a command's own process, the roles with partitions for which a fleet has no node. Maintenance needs
// them all, and must work on a fleet that is stopped too. It never fetches.
type standIn struct {
	*runner
	crawl partition.Crawl
	stops []func()
}

// withStandIn runs the command on a fleet, and stands in for each role that lacks a node then or later.
func (r *runner) withStandIn(ctx context.Context, s *Session) error {
	in := &standIn{runner: r, crawl: s.Crawl}
	defer func() {
		for _, stop := range in.stops {
			stop()
		}
	}()
	if err := in.startMissingRoles(ctx); err != nil {
		return err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		for wait.Sleep(ctx, 2*time.Second) == nil {
			if err := in.startMissingRoles(ctx); err != nil {
				cancel(err)
			}
		}
	}()
	defer func() { cancel(nil); <-stopped }()
	return r.runCommand(ctx, s)
}

func (in *standIn) startMissingRoles(ctx context.Context) error {
	members, _, err := partition.FindMembership(ctx, in.crawl.Bus)
	if err != nil {
		return err
	}
	missing := slices.DeleteFunc(proto.Roles(), func(role proto.Role) bool {
		return in.crawl.Layout.Count(role) == 0 || len(members.NodesWith(role)) > 0
	})
	if len(missing) == 0 {
		return nil
	}
	in.out.Log.Info("some roles have no node, so this command runs them until it ends", "roles", missing)
	conn, err := in.target.Connect(in.out.Log) // a node waits out faults that a command reports
	if err != nil {
		return err
	}
	dir, remove, err := datadir.MakeTemp("")
	if err != nil {
		conn.NATS.Close()
		return err
	}
	running, err := node.Start(ctx, node.Config{
		Bus: conn, Roles: missing, Dir: dir, Log: in.out.Log, Timing: partition.DefaultTiming(), Batching: partition.FleetBatching(),
		Open: func(ctx context.Context) (partition.Crawl, error) { return partition.Open(ctx, conn, "") },
	})
	in.stops = append(in.stops, func() {
		if running != nil {
			_ = running.Stop() // a handover that fails becomes a takeover
		}
		conn.NATS.Close()
		remove()
	})
	return err
}
