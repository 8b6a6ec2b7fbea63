package node_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/seine-search/seine/internal/cluster/bus/bustest"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/partition/partitiontest"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/testkit/simweb"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

var (
	firstSeed = flag.Uint64("fault.first", 1, "the first seed of TestFaultsLeaveTheIndexAsItWouldBe")
	seedCount = flag.Uint64("fault.seeds", 2, "how many seeds it runs")
)

// A seed fixes the faults and their order. Where each one falls among the nodes' own steps is up to Go's scheduler.
func TestFaultsLeaveTheIndexAsItWouldBe(t *testing.T) {
	t.Parallel()
	web := simweb.Config{Seed: 3, Hosts: 10, PagesPerHost: 40, Fanout: 3, CrossLinks: 2, TextBytes: 600, MirrorShare: 0.2, SpamShare: 0.1}
	// A small backlog makes for many checkpoints, so that faults fall in the middle of them.
	smallBacklog := func(s *settings.Settings) { s.MaxBacklog = 128 << 10 }

	var want index
	t.Run("undisturbed", func(t *testing.T) {
		f := newFleet(t, web, smallBacklog)
		f.start(proto.Roles()...)
		f.seed()
		want = f.finish()
		indexable := 0
		for host := range web.Hosts {
			if f.web.Original(host) == host && !f.web.IsSpam(host) {
				indexable++
			}
		}
		if len(want) != indexable*web.PagesPerHost || indexable == web.Hosts {
			t.Fatalf("indexed %d pages of %d hosts, of which %d are neither mirrors nor spam", len(want), web.Hosts, indexable)
		}
	})
	if want == nil {
		t.Fatal("run the undisturbed crawl too; -fault.first picks a seed")
	}
	count := *seedCount
	if testing.Short() {
		count = 1
	}
	for seed := *firstSeed; seed < *firstSeed+count; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			f := newFleet(t, web, smallBacklog)
			random := rand.New(rand.NewPCG(seed, 2))
			skews := []time.Duration{-time.Hour, -2 * time.Second, 0, 2 * time.Second, time.Hour}
			f.messages = bustest.Faults{Seed: seed * 1000, Repeat: 0.1, Delay: 0.03, MaxDelay: 500 * time.Millisecond, Skew: skews[random.IntN(len(skews))]}
			f.Server.Limit(f.tightLimits)
			f.writeFailureRate = 0.1
			// A starved machine stalls for seconds. If that cost every lease, no takeover would ever finish.
			f.Timing.Lease = 5 * time.Second
			// NATS forgets the ids of trimmed entries when it restarts, so a spill must outlast the repeat of an append
			// whose acknowledgement was lost. That comes after 8 seconds.
			f.Timing.Grace = 10 * time.Second
			injector := &faultInjector{fleet: f, random: random}
			injector.run(len(want))
			f.must(f.client.Finish(f.ctx))
			for _, loss := range f.losses() {
				if loss.Partition() != injector.damaged && !injector.mayBeFalse(loss) {
					t.Errorf("a loss is reported of a log that was not damaged: %+v", loss)
				}
			}
			f.repair() // only if a loss is on record, so one that is silent shows in the index or the archive
			// `seine check` also reports damage to entries that have been applied, until a checkpoint covers them.
			f.must(f.ForceCheckpoint(f.ctx, f.Layout.PartitionsOf(proto.Roles()...)))
			f.finish().mustEqual(t, want)
			t.Logf("%+v", f.web.Total())
		})
	}
}

// faultInjector injects faults into a fleet while it crawls.
type faultInjector struct {
	*fleet
	random  *rand.Rand
	members []*member
	damaged proto.Partition // the one whose log damageLog chose
	// generationFell is set if damageState set back the generation of bundles.
	generationFell bool
	place          storage.Store // of backups
}

// mayBeFalse allows for a known false alarm: once the generation has fallen, a late repeat of a reference to a
// collected bundle looks like a reference to a lost one.
func (f *faultInjector) mayBeFalse(loss partition.Loss) bool {
	return f.generationFell && !slices.ContainsFunc(loss.Signs, func(sign string) bool { return !strings.Contains(sign, "a bundle") })
}

func (f *faultInjector) bundleGeneration() int {
	value, _, err := f.State.Get(f.ctx, "bundle-generation")
	f.must(err)
	generation, _ := strconv.Atoi(string(value)) // 0 if there is none
	return generation
}

// run starts a crawl, and spreads every kind of fault over the fetching of some pages.
func (f *faultInjector) run(pages int) {
	// Two nodes have each role, and each node has a random mix of roles.
	roleSets := make([][]proto.Role, 3)
	for _, role := range proto.Roles() {
		for _, i := range f.random.Perm(len(roleSets))[:2] {
			roleSets[i] = append(roleSets[i], role)
		}
	}
	for _, roles := range slices.DeleteFunc(roleSets, func(roles []proto.Role) bool { return len(roles) == 0 }) {
		f.members = append(f.members, f.start(roles...))
	}
	f.seed()
	faults := []func(int){f.kill, f.kill, f.kill, f.replace, f.cutOff, f.refuseWrites, f.restartBroker, f.damageLog, f.damageState, f.fillAccount,
		f.backUpAmidFault, f.resizeAmidFault, f.restore}
	f.place = f.newPlace()
	f.random.Shuffle(len(faults), func(i, j int) { faults[i], faults[j] = faults[j], faults[i] })
	for i, fault := range faults {
		// Some faults come right after the last, while the fleet is still recovering.
		if f.random.IntN(3) > 0 {
			f.awaitPages(pages * (i + 1) / (len(faults) + 1))
		}
		f.pause(500 * time.Millisecond)
		fault(f.random.IntN(len(f.members)))
	}
}

func (f *faultInjector) pause(longest time.Duration) {
	time.Sleep(time.Duration(f.random.Int64N(int64(longest))))
}

func (f *faultInjector) kill(i int) {
	f.log.Info("FAULT: kill", "roles", f.members[i].roles)
	f.members[i].kill()
	f.members[i] = f.start(f.members[i].roles...)
}

// replace is a step of a rolling upgrade.
func (f *faultInjector) replace(i int) {
	f.log.Info("FAULT: replace", "roles", f.members[i].roles)
	_ = f.members[i].Stop() // a handover may fail among these faults, and then it becomes a takeover
	f.members[i] = f.start(f.members[i].roles...)
}

// cutOff breaks a node's link to NATS, perhaps for longer than a lease. Then the node comes back,
// and what it sent meanwhile arrives.
func (f *faultInjector) cutOff(i int) {
	f.log.Info("FAULT: cut off", "roles", f.members[i].roles)
	f.members[i].link.Cut()
	f.pause(3 * f.Timing.Lease / 2)
	f.members[i].link.Heal()
}

// refuseWrites keeps a node from storing any checkpoint for a while, and then kills it.
func (f *faultInjector) refuseWrites(i int) {
	f.log.Info("FAULT: refuse writes", "roles", f.members[i].roles)
	f.members[i].blobs.OnWrite(func(string) partitiontest.WriteResult { return partitiontest.Refused })
	f.pause(2 * time.Second)
	f.kill(i)
}

func (f *faultInjector) restartBroker(int) {
	f.log.Info("FAULT: restart the broker")
	f.Server.Restart(time.Duration(f.random.Int64N(int64(2 * time.Second))))
}

// damageLog restarts the broker with one log's file damaged.
func (f *faultInjector) damageLog(int) {
	logs := f.Layout.PartitionsOf(proto.Roles()...)
	p, kind, crashed := logs[f.random.IntN(len(logs))], bustest.Damage(f.random.IntN(2)), f.random.IntN(2) == 0
	f.damaged = p
	at := f.random.Float64()
	damaged := f.Server.DamageLog(p, kind, func(records int) int { return int(at * float64(records)) }, crashed)
	f.log.Info("FAULT: damage a log", "log", p, "kind", kind, "crashed", crashed, "had records", damaged)
}

// damageState restarts the broker with the file of the settings and checkpoint records damaged.
func (f *faultInjector) damageState(int) {
	kind, crashed, at := bustest.Damage(f.random.IntN(2)), f.random.IntN(2) == 0, f.random.Float64()
	// NATS 2.15 spins for ever if it trusts its summary of a bucket in which one of the last records has a flipped bit.
	crashed = crashed || kind == bustest.FlipBit
	f.log.Info("FAULT: damage the state bucket", "kind", kind, "crashed", crashed, "at", at)
	before := f.bundleGeneration()
	f.Server.DamageState(kind, func(records int) int { return int(at * float64(records)) }, crashed)
	f.must(f.client.RecoverSharedKeys(f.ctx)) // as any command does when it starts
	f.generationFell = f.bundleGeneration() < before
}

// amidFault kills a node, or cuts one off, at some moment of a task.
func (f *faultInjector) amidFault(i int, task func(dieAt int)) {
	m, kill := f.members[i], f.random.IntN(2) == 0
	after, cutFor := time.Duration(f.random.Int64N(int64(3*time.Second))), time.Duration(f.random.Int64N(int64(3*f.Timing.Lease/2)))
	if kill { // its successor starts first, since the test's own goroutine must do that
		f.members[i] = f.start(m.roles...)
	}
	var fault sync.WaitGroup
	defer fault.Wait()
	fault.Go(func() {
		if time.Sleep(after); kill {
			m.kill()
			return
		}
		m.link.Cut()
		time.Sleep(cutFor)
		m.link.Heal()
	})
	task(f.random.IntN(100)) // some have fewer writes than that, and do not die
}

func (f *faultInjector) backUpAmidFault(i int) {
	f.log.Info("FAULT: back up")
	f.amidFault(i, func(dieAt int) { f.backUp(f.place, dieAt) })
}

func (f *faultInjector) resizeAmidFault(i int) {
	to := randomLayout(f.random)
	f.log.Info("FAULT: resize", "to", to)
	f.Server.Limit(func(l *server.JetStreamAccountLimits) { limitTo(l, to.Covering(f.Layout)) })
	f.amidFault(i, func(dieAt int) { f.resize(to, dieAt) })
	f.Server.Limit(f.tightLimits)
}

// restore loses the whole fleet, with NATS and the blob store, some time after a backup.
func (f *faultInjector) restore(int) {
	to := randomLayout(f.random)
	f.log.Info("FAULT: back up, lose everything, and restore", "to", to)
	f.backUp(f.place, 0)
	f.pause(time.Second)
	for _, m := range f.members {
		m.kill()
	}
	f.restoreElsewhere(f.place, to)
	f.Server.Limit(f.tightLimits)
	for i, m := range f.members {
		f.members[i] = f.start(m.roles...)
	}
}

// tightLimits are the least with which the crawl can run, by docs/fleet.md.
func (f *fleet) tightLimits(l *server.JetStreamAccountLimits) { limitTo(l, f.Layout) }

func limitTo(l *server.JetStreamAccountLimits, layout settings.Layout) {
	l.MaxStreams, l.MaxConsumers = len(layout.PartitionsOf(proto.Roles()...))+2, 3
}

// fillAccount has NATS refuse every write for a while, as when the account's storage is used up.
func (f *faultInjector) fillAccount(int) {
	f.log.Info("FAULT: fill the account")
	f.Server.Limit(func(l *server.JetStreamAccountLimits) { l.MaxStore = 1 })
	f.pause(3 * f.Timing.Lease / 2)
	f.Server.Limit(f.tightLimits)
}
