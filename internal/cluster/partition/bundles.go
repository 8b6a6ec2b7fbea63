package partition

import (
	"context"
	"slices"
	"time"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
)

// bundleReaders are the roles whose logs may refer to bundles, in the order in which a reference passes through them.
func bundleReaders() []proto.Role { return []proto.Role{proto.Dedup, proto.Filter, proto.Indexer} }

// MayWriteBundleFormat reports whether references to bundles, and compressed entries for the frontier, would be
// understood. A role that has no node might get an old one.
func (e *Env) MayWriteBundleFormat() bool {
	members, _ := e.Node.Membership()
	readers := append(bundleReaders(), proto.Frontier)
	return members.AllRead(bus.BundleFormat, readers...) &&
		!slices.ContainsFunc(readers, func(role proto.Role) bool { return len(members.NodesWith(role)) == 0 })
}

// CollectBundles deletes unused bundles until the context ends. Each node of a fleet runs it, and one does the work.
// A bundle lasts for three or four rounds, so a little less than the grace period of other files.
func (e *Env) CollectBundles(ctx context.Context) error {
	for wait.Sleep(ctx, max(e.Timing.Grace/5, time.Second)) == nil {
		var err error
		if members, _ := e.Node.Membership(); members.isFirstToRead(bus.BundleFormat, e.Node.ID) {
			err = e.Bundles.Collect(ctx, e.checkpointBundleReaders)
		}
		e.Node.ReportProblem("the deletion of bundles", err)
	}
	return context.Cause(ctx)
}

func (e *Env) checkpointBundleReaders(ctx context.Context) error {
	for _, role := range bundleReaders() {
		if err := e.ForceCheckpoint(ctx, e.Layout.PartitionsOf(role)); err != nil {
			return err
		}
	}
	return nil
}
