package control

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/index/shard"
	"github.com/seine-search/seine/internal/refusal"
	"github.com/seine-search/seine/proto"
)

// Status is what is happening now. Its JSON is what `status --json` prints.
type Status struct {
	Crawl     string `json:"crawl"`
	Paused    bool   `json:"paused"`
	Busy      bool   `json:"busy"`      // something is being fetched or processed
	Documents uint64 `json:"documents"` // that can be found by search
	Hosts     uint64 `json:"hosts"`     // known, in scope or not
	Visits    uint32 `json:"visits"`    // active now
	Counts
	NextDue       time.Time   `json:"next_due,omitzero"`
	ThrottledBy   string      `json:"held_back_by,omitempty"`  // the partition whose lag is slowing the crawl
	Maintenance   string      `json:"maintenance,omitempty"`   // the backup, resize, prune or erasure in progress
	InputHeld     bool        `json:"input_held,omitempty"`    // that task keeps the crawl from fetching
	LacksBrowser  bool        `json:"lacks_browser,omitempty"` // URLs wait to be rendered, and no fetcher can
	SeedsFetched  uint64      `json:"seeds_fetched"`
	SeedFailures  []string    `json:"seed_failures,omitempty"` // a few examples
	SpamHosts     []string    `json:"spam_hosts,omitempty"`    // the latest that were blocked for being mostly spam
	SpamHostCount uint64      `json:"spam_host_count"`
	StoreBytes    *StoreBytes `json:"store_bytes,omitempty"` // only from StatusWithStores
	Stages        []Stage     `json:"stages"`
	Partitions    []Partition `json:"partitions"`
	Nodes         []Node      `json:"nodes"`
	Losses        []Loss      `json:"losses,omitempty"` // that `seine repair` has yet to mend
	Warnings      []string    `json:"warnings"`
}

// Stage is one role, summed over its partitions.
type Stage struct {
	Role       proto.Role `json:"role"`
	Nodes      int        `json:"nodes"`
	Partitions int        `json:"partitions"`
	Owned      int        `json:"owned"`
	Load
}

// Load is the work that a stage or a partition has done, and the work that waits.
type Load struct {
	Lag           uint64  `json:"lag"`            // log entries that wait
	BehindSeconds float64 `json:"behind_seconds"` // how long the entries being applied have waited
	LogBytes      uint64  `json:"log_bytes"`      // not yet covered by a checkpoint
	Records       uint64  `json:"records"`        // applied by the present owners; it falls when an owner changes
	DeadLetters   uint64  `json:"set_aside"`
}

// Partition is one partition of a stage. Those of the indexer are the shards.
type Partition struct {
	Role       proto.Role `json:"role"`
	Index      int        `json:"index"`
	Node       string     `json:"node"` // empty if it has no owner
	Epoch      uint64     `json:"epoch"`
	Generation uint64     `json:"generation"` // of its checkpoint
	Documents  uint64     `json:"documents,omitempty"`
	Position   uint64     `json:"-"`
	Uncounted  bool       `json:"-"` // its part of the frontier's totals, or of the documents, is missing
	Load
}

// Node is a live process.
type Node struct {
	ID         string       `json:"id"`
	Roles      []proto.Role `json:"roles"`
	Partitions []string     `json:"partitions"`
}

// Status collects the state of every node and partition.
func (c *Client) Status(ctx context.Context) (*Status, error) {
	s, err := c.Settings(ctx)
	if err != nil {
		return nil, err
	}
	all, err := c.ReadProgress(ctx, c.Layout.PartitionsOf(proto.Roles()...))
	if err != nil {
		return nil, err
	}
	status, err := FleetStatus(ctx, c.Bus)
	if err != nil {
		return nil, err
	}
	maintenance, err := c.Maintenance(ctx)
	if err != nil {
		status.warn("%v", err)
	}
	status.Paused, status.Maintenance, status.InputHeld = s.Paused, maintenance.Task.Name, maintenance.Task.Input
	status.checkReplicas(c.Bus, "data", c.State)
	tally := &proto.Tally{}
	for _, progress := range all {
		p := status.addPartition(progress)
		p.Position = progress.Status.GetPosition()
		p.Uncounted = p.Role == proto.Frontier && progress.Status.GetFrontier() == nil // an owner that is handing over gives none
		if f := progress.Status.GetFrontier(); f != nil {
			tally.Add(f.Tally)
			status.addFrontier(f)
		}
		if progress.Role == proto.Indexer {
			p.Generation, p.Documents, err = c.describeShard(ctx, progress.Partition)
			if err != nil {
				p.Uncounted = true
				status.warn("%s: %v", progress.Partition, err)
			}
			status.Documents += p.Documents
		}
	}
	status.Counts = countsOf(tally)
	if status.LacksBrowser {
		status.warn("pages wait to be rendered, and no fetcher has a browser: install Chromium on a node that has the fetcher role " +
			"(see --browser and --browser-no-sandbox), or give --render never")
	}
	status.Losses, err = c.losses(ctx)
	if err != nil {
		return nil, err
	}
	for _, loss := range status.Losses {
		status.warn("%s", loss)
	}
	if slices.ContainsFunc(status.Stages, Stage.lacksOwners) || len(status.Nodes) == 0 {
		status.explainRefusedWrites(c.probeWrites(ctx))
	}
	for _, stage := range status.Stages {
		if stage.lacksOwners() {
			status.warn("%d of the %d partitions of the %s have no owner", stage.Partitions-stage.Owned, stage.Partitions, stage.Role)
		}
		if stage.DeadLetters > 0 {
			status.warn("the %s set %d messages aside; they are under %s in the blob store", stage.Role, stage.DeadLetters, partition.DeadLetterPrefix)
		}
	}
	return status, nil
}

// describeShard reads a shard's manifest, so it works while the shard has no owner.
func (c *Client) describeShard(ctx context.Context, p proto.Partition) (generation, documents uint64, err error) {
	manifest, err := c.Checkpoint(ctx, p)
	if err == nil {
		documents, err = shard.Count(partition.FileNames(manifest.Files), manifest.Meta)
	}
	return manifest.GetGeneration(), documents, err
}

// FrontierComplete reports whether every partition of the frontier gave its totals. If not, the Counts are too low.
func (s *Status) FrontierComplete() bool {
	return !slices.ContainsFunc(s.Partitions, func(p Partition) bool { return p.Role == proto.Frontier && p.Uncounted })
}

func (s Stage) lacksOwners() bool { return s.Nodes > 0 && s.Owned < s.Partitions }

func (s *Status) explainRefusedWrites(err error) {
	if refused, ok := errors.AsType[*refusal.Error](err); ok {
		s.warn("%v", refused)
	} else if err != nil && !errors.Is(err, bus.ErrNotFound) {
		s.warn("NATS stores no messages: see that most of its servers are up and, if one's disk is full, make room and restart it")
	}
}

// probeWrites tries a write, to a key that soon expires. A server whose disk is full still serves reads.
func (c *Client) probeWrites(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	leases, err := c.Bus.Bucket(ctx, c.Bus.Crawl.LeaseBucket())
	if err == nil {
		_, err = leases.Update(ctx, "probe", func([]byte) ([]byte, error) { return []byte(rand.Text()), nil })
	}
	return err
}

// FleetStatus is the part of a Status that is known before the crawl has been made: the nodes and their roles.
func FleetStatus(ctx context.Context, conn *bus.Conn) (*Status, error) {
	members, leases, err := partition.FindMembership(ctx, conn)
	if err != nil {
		return nil, err
	}
	status := &Status{Crawl: string(conn.Crawl), Counts: countsOf(&proto.Tally{}), Partitions: []Partition{}, Nodes: []Node{}, Warnings: []string{}}
	if warning, _ := conn.CheckVersion(); warning != "" {
		status.warn("%s", warning)
	}
	status.checkReplicas(conn, "leases", leases)
	for _, role := range proto.Roles() {
		status.Stages = append(status.Stages, Stage{Role: role, Nodes: len(members.NodesWith(role))})
		if len(members.NodesWith(role)) == 0 {
			status.warn("%v", NoNodeError{role})
		}
	}
	for _, id := range slices.Sorted(maps.Keys(members.Nodes)) {
		status.Nodes = append(status.Nodes, Node{ID: id, Roles: members.Nodes[id], Partitions: []string{}})
		problems, err := members.Problems(ctx, leases, id)
		if err != nil {
			return nil, err
		}
		for _, about := range slices.Sorted(maps.Keys(problems)) {
			status.warn("%s on %s: %s", about, id, problems[about])
		}
	}
	return status, nil
}

func (s *Status) warn(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(s.Warnings, warning) {
		s.Warnings = append(s.Warnings, warning)
	}
}

func (s *Status) checkReplicas(conn *bus.Conn, what string, bucket *bus.Bucket) {
	if bucket != nil && conn.Clustered() && bucket.Replicas < conn.Replicas() {
		s.warn("the crawl's %s are on %d of the NATS servers, since no more were up when it was made: the loss of one stops it", what, bucket.Replicas)
	}
}

// addPartition lists a partition, and counts it towards its stage and its owner.
func (s *Status) addPartition(progress partition.Progress) *Partition {
	reported := progress.Status
	p := Partition{Role: progress.Role, Index: progress.Index, Node: reported.GetNode(), Epoch: reported.GetEpoch(), Generation: reported.GetGeneration(), Load: Load{
		Lag: progress.Lag(), LogBytes: progress.Log.Bytes, Records: reported.GetRecords(), DeadLetters: reported.GetSetAside(),
	}}
	if p.Lag > 0 {
		p.BehindSeconds = time.Duration(reported.GetBehind()).Seconds()
	}
	s.Busy = s.Busy || p.Lag > 0 || reported.GetBusy()
	if reported.GetTrouble() != "" {
		s.warn("%s: %s", progress.Partition, reported.Trouble)
	}
	stage := &s.Stages[slices.Index(proto.Roles(), p.Role)]
	stage.Partitions++
	if reported != nil {
		stage.Owned++
	}
	stage.Load = Load{
		Lag: stage.Lag + p.Lag, BehindSeconds: max(stage.BehindSeconds, p.BehindSeconds),
		LogBytes: stage.LogBytes + p.LogBytes, Records: stage.Records + p.Records, DeadLetters: stage.DeadLetters + p.DeadLetters,
	}
	if i := slices.IndexFunc(s.Nodes, func(n Node) bool { return n.ID == p.Node }); i >= 0 {
		s.Nodes[i].Partitions = append(s.Nodes[i].Partitions, progress.String())
	}
	s.Partitions = append(s.Partitions, p)
	return &s.Partitions[len(s.Partitions)-1]
}

func (s *Status) addFrontier(f *proto.FrontierStatus) {
	s.Hosts += f.Hosts
	s.Visits += f.Visits
	s.LacksBrowser = s.LacksBrowser || f.LacksBrowser
	s.SeedsFetched += f.SeedsFetched
	s.SeedFailures = append(s.SeedFailures, f.SeedFailures...)
	s.SpamHosts = append(s.SpamHosts, f.SpamHosts...)
	s.SpamHostCount += f.SpamHostCount
	if due := proto.Time(f.NextDue); !due.IsZero() && (s.NextDue.IsZero() || due.Before(s.NextDue)) {
		s.NextDue = due
	}
	if f.HeldBackBy != "" {
		s.ThrottledBy = f.HeldBackBy
	}
}
