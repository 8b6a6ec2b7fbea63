package control

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
)

// A recordKind is a kind of log record through which a change travels to the index.
type recordKind int

const (
	outcomeRecord     recordKind = iota // a fetch has ended, or the settings have changed
	removalRecord                       // a URL is gone or blocked
	withdrawalRecord                    // a URL no longer has some content
	promotionRecord                     // dedup's decision that a duplicate replaces the withdrawn page
	claimRecord                         // a page names another as its canonical
	answerRecord                        // whether that canonical page is indexed
	verdictRecord                       // the filter's verdict on a page
	indexUpdateRecord                   // a document to add or delete
)

// causality says which role applies each kind of record, and which records that can make it publish.
//
// The graph has no cycle, so a wait that follows it ends even while a crawl runs. For that, two causes are left out:
// a verdict can make the frontier remove more pages, as when it blocks a spam host, and a decision on a page whose
// content has changed withdraws the old content. Each of those begins a new chain.
var causality = map[recordKind]struct {
	appliedBy proto.Role
	causes    []recordKind
}{
	outcomeRecord:     {proto.Frontier, []recordKind{removalRecord}},
	removalRecord:     {proto.Filter, []recordKind{withdrawalRecord, answerRecord, indexUpdateRecord}},
	withdrawalRecord:  {proto.Dedup, []recordKind{promotionRecord}},
	promotionRecord:   {proto.Filter, []recordKind{claimRecord, answerRecord, verdictRecord, indexUpdateRecord}},
	claimRecord:       {proto.Filter, []recordKind{answerRecord}},
	answerRecord:      {proto.Filter, []recordKind{verdictRecord, indexUpdateRecord}},
	verdictRecord:     {proto.Frontier, nil},
	indexUpdateRecord: {proto.Indexer, nil},
}

// waitOrder lists the roles that apply a kind of record and all that it can cause, with every cause before its
// effects. It is a topological sort of causality, by depth-first search.
func waitOrder(origin recordKind) (roles []proto.Role) {
	seen := map[recordKind]bool{}
	var walk func(recordKind)
	walk = func(kind recordKind) {
		if seen[kind] {
			return
		}
		seen[kind] = true
		for _, effect := range slices.Backward(causality[kind].causes) {
			walk(effect)
		}
		roles = slices.Insert(roles, 0, causality[kind].appliedBy)
	}
	walk(origin)
	return roles
}

// Propagate waits until the entries that are in the logs now have had their effect on the index. Unlike a drain, it
// ends while a crawl is running. It returns a NoNodeError unless the frontier, filter, dedup and indexer are alive.
func (c *Client) Propagate(ctx context.Context) error {
	// Outcomes begin the longest chain. Each wait covers a role's whole log, and so the shorter chains too.
	return c.applyInOrder(ctx, waitOrder(outcomeRecord))
}

// AwaitIndex returns once all that was sent to the indexer is searchable.
func (c *Client) AwaitIndex(ctx context.Context) error {
	return c.applyInOrder(ctx, waitOrder(indexUpdateRecord))
}

// AwaitPipeline returns once all the pages that were sent to dedup are searchable and archived.
func (c *Client) AwaitPipeline(ctx context.Context) error {
	// Once these have applied the captures and the pages, dedup's decisions are in the filter's logs. Propagate then
	// follows even those that withdraw a page's old content.
	entryPoints := []proto.Role{proto.Archiver, proto.Dedup}
	if err := c.applyInOrder(ctx, entryPoints); err != nil {
		return err
	}
	return errors.Join(c.Propagate(ctx), c.ForceCheckpoint(ctx, c.Layout.PartitionsOf(proto.Archiver)))
}

// applyInOrder waits for one role after another, and then checkpoints the shards, which makes them searchable.
// A role's output is durable before its position moves, so each wait covers what the earlier ones caused.
func (c *Client) applyInOrder(ctx context.Context, roles []proto.Role) error {
	if err := c.requireRoles(ctx, roles...); err != nil {
		return err
	}
	for _, role := range roles {
		if err := c.awaitApplied(ctx, role); err != nil {
			return err
		}
	}
	return c.ForceCheckpoint(ctx, c.Layout.PartitionsOf(proto.Indexer))
}

// awaitApplied waits until a role has applied the entries that are in its logs now. It ignores later ones.
func (c *Client) awaitApplied(ctx context.Context, role proto.Role) error {
	partitions := c.Layout.PartitionsOf(role)
	atStart, err := c.ReadProgress(ctx, partitions)
	pending := func(p partition.Progress) bool {
		// The frontier goes on reviewing its URLs after it has applied a change of settings.
		// A log that has been cut ends sooner, and its owner is past its end until it notices.
		end := min(atStart[p.Index].Log.Last, p.Log.Last)
		return p.Status == nil || p.Status.Position < end || p.Status.Position > p.Log.Last || p.Status.Frontier.GetReviewing()
	}
	backoff := wait.NewBackoff(time.Millisecond, 50*time.Millisecond)
	for progress := atStart; err == nil && slices.ContainsFunc(progress, pending); {
		if err = backoff.Sleep(ctx); err == nil {
			progress, err = c.ReadProgress(ctx, partitions)
		}
	}
	return err
}
