package control

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/seine-search/seine/internal/cluster/bus/bustest"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/proto"
)

func TestWaitOrder(t *testing.T) {
	for origin, want := range map[recordKind][]proto.Role{
		outcomeRecord:     {proto.Frontier, proto.Filter, proto.Dedup, proto.Filter, proto.Filter, proto.Filter, proto.Frontier, proto.Indexer},
		claimRecord:       {proto.Filter, proto.Filter, proto.Frontier, proto.Indexer},
		indexUpdateRecord: {proto.Indexer},
	} {
		if got := waitOrder(origin); !slices.Equal(got, want) {
			t.Errorf("from kind %d: got %v, want %v", origin, got, want)
		}
	}
}

// duplicateSite has a page /a, and a duplicate of it, /b, that names the home page as its canonical.
func duplicateSite() http.Handler {
	const article = `<title>Eels</title><p>Eels leave the river in autumn, and cross the ocean to spawn.`
	mux := http.NewServeMux()
	for pattern, html := range map[string]string{
		"/{$}": `<title>Fish</title><p>A guide to the fish of the estuary. <a href="/a">One</a> <a href="/b">Two</a>`,
		"/a":   article,
		"/b":   `<link rel="canonical" href="/">` + article,
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<!doctype html>", html) })
	}
	return mux
}

// The removal of /a withdraws its content. That promotes /b, which claims its canonical, and is folded into it.
func TestPropagateFollowsTheLongestChain(t *testing.T) {
	t.Parallel()
	c, home := newTestCrawl(t, settings.Layout{Partitions: 1, Shards: 1}), serve(t, duplicateSite())
	stop := startNode(t, c.Bus, proto.Roles()...)
	c.runJob(t, JobOptions{}, home)
	c.expectState(t, home.String()+"b", "duplicate")
	stop()
	// From here on each role's output is late, so a Propagate that skipped a wait would overtake it.
	slow := c.server.Link(bustest.Faults{Seed: 1, Delay: 1, MaxDelay: 400 * time.Millisecond})
	startNode(t, slow.Conn, proto.Frontier, proto.Filter, proto.Dedup, proto.Indexer)

	must(t, c.Configure(t.Context(), func(s *settings.Settings) error {
		s.AddOverrides(settings.Override{Entry: home.String() + "a"})
		return nil
	}))
	must(t, c.Propagate(t.Context()))
	c.expectState(t, home.String()+"b", "folded")
	c.expectState(t, home.String()+"a", "blocked")
	c.expectState(t, home.String(), "indexed")
}

func (c sampleCrawl) testPropagateDuringAJob(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	began := make(chan struct{})
	begin := sync.OnceFunc(func() { close(began) })
	mux := http.NewServeMux()
	mux.HandleFunc("/{$}", func(http.ResponseWriter, *http.Request) {
		begin()
		<-ctx.Done()
	})
	job := c.startJob(t, JobOptions{}, serve(t, mux))
	select {
	case <-began:
	case <-ctx.Done():
	}
	must(t, c.Propagate(ctx))
	status, err := c.Status(ctx)
	must(t, err)
	if !status.Busy {
		t.Error("Propagate waited for the fetch to end")
	}
	must(t, job.End(ctx))
}

func TestOperationsNameTheRoleThatHasNoNode(t *testing.T) {
	t.Parallel()
	c := newTestCrawl(t, settings.Layout{Partitions: 1, Shards: 1})
	expectMissing := func(role proto.Role, err error) {
		t.Helper()
		if !errors.Is(err, NoNodeError{role}) {
			t.Errorf("got %v, want that the %s has no node", err, role)
		}
	}
	expectMissing(proto.Indexer, c.AwaitIndex(t.Context()))
	expectMissing(proto.Archiver, c.AwaitPipeline(t.Context()))
	_, err := c.Block(t.Context(), "spam.test")
	expectMissing(proto.Frontier, err)
	s, err := c.Settings(t.Context())
	must(t, err)
	if want := []settings.Override{{Entry: "spam.test"}}; !slices.Equal(s.Overrides, want) {
		t.Errorf("the block was not stored: %v", s.Overrides)
	}
	status, err := c.Status(t.Context())
	must(t, err)
	if status.FrontierComplete() || !slices.Contains(status.Warnings, NoNodeError{proto.Dedup}.Error()) {
		t.Errorf("the status hides the missing roles: %+v", status)
	}

	// Propagate needs these roles, and no others.
	for _, role := range []proto.Role{proto.Frontier, proto.Filter, proto.Dedup, proto.Indexer} {
		expectMissing(role, c.Propagate(t.Context()))
		startNode(t, c.server.Connect(), role)
	}
	must(t, c.Propagate(t.Context()))
}
