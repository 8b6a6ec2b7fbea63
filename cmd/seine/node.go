package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/cmd/seine/internal/datadir"
	"github.com/seine-search/seine/cmd/seine/internal/lifecycle"
	"github.com/seine-search/seine/cmd/seine/internal/listen"
	"github.com/seine-search/seine/cmd/seine/internal/node"
	"github.com/seine-search/seine/cmd/seine/internal/session"
	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
)

func (a *app) nodeCommand() *cobra.Command {
	var roleNames []string
	var listenFlags *listen.Flags
	config := node.Config{Timing: partition.DefaultTiming(), Batching: partition.FleetBatching()}
	cmd := &cobra.Command{
		Use:   "node",
		Short: "Join a fleet, and run its roles until stopped",
		Args:  cli.Args(0, 0),
		Long: `Joins the fleet whose NATS servers are at --nats, and runs some or all of the roles until it is
stopped. Nodes may start in any order, before or after the crawl is made. A node keeps only a cache in
--data. docs/fleet.md explains how to run a fleet.`,
		Example: `  seine node --nats nats://nats1:4222
  seine node --nats nats://nats1:4222,nats://nats2:4222 --roles fetcher,filter
  seine node --nats nats://nats1:4222 --listen 127.0.0.1:8080`,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if !a.target.IsFleet() {
				return cli.Usagef("a node needs --nats URL; to work on one machine, use `seine crawl`")
			}
			config.Roles, err = parseRoles(roleNames)
			if err != nil {
				return err
			}
			setGCPercent(nodeGCPercent)
			web, err := listenFlags.Start(a.out.Log, buildVersion())
			if err != nil {
				return err
			}
			defer web.Stop()
			web.LogURL()
			if err := a.runNode(cmd.Context(), config, web); cmd.Context().Err() == nil {
				return err
			}
			return nil // an interrupt is the normal way for a node to end
		},
	}
	cmd.Flags().StringSliceVar(&roleNames, "roles", []string{"all"}, "the `ROLES` to run, separated by commas: all, or some of "+strings.Trim(fmt.Sprint(proto.Roles()), "[]"))
	addFetcherFlags(cmd.Flags(), &config.Fetcher)
	listenFlags = listen.AddFlags(cmd.Flags(), "")
	listenFlags.MayLackCrawl = true
	return cmd
}

// parseRoles returns the named roles, each once, in the order of proto.Roles.
func parseRoles(roleNames []string) ([]proto.Role, error) {
	var wanted []proto.Role
	for _, name := range roleNames {
		role := proto.Role(cli.Normalize(name))
		if role == "all" {
			return proto.Roles(), nil
		}
		if !slices.Contains(proto.Roles(), role) {
			return nil, cli.Usagef("--roles: %q is none of %v", name, proto.Roles())
		}
		wanted = append(wanted, role)
	}
	if len(wanted) == 0 {
		return nil, cli.Usagef("--roles names none of %v", proto.Roles())
	}
	return slices.DeleteFunc(proto.Roles(), func(role proto.Role) bool { return !slices.Contains(wanted, role) }), nil
}

func (a *app) runNode(ctx context.Context, config node.Config, web *listen.Server) error {
	cache, unlock, err := a.lockNodeCache()
	if err != nil {
		return err
	}
	defer unlock()
	conn, err := a.waitForNATS(ctx)
	if err != nil {
		return err
	}
	defer conn.NATS.Close()

	config.Bus, config.Dir, config.Log = conn, cache, a.out.Log
	config.Prune = lifecycle.KeepPruned
	var crawl partition.Crawl
	config.Open = func(ctx context.Context) (_ partition.Crawl, err error) {
		crawl, err = partition.Open(ctx, conn, "")
		return crawl, err
	}
	running, err := node.Start(ctx, config)
	if err != nil {
		return err
	}
	detachSearch := web.AttachNode(conn)
	serving, stopServing := context.WithCancel(ctx)
	defer stopServing()
	defer context.AfterFunc(running.Failed(), stopServing)()
	serveConsole(serving, web, crawl)
	detachSearch()
	if !conn.NATS.IsConnected() {
		conn.NATS.Close() // there is no one to hand over to
	}
	if err = running.Stop(); err != nil && ctx.Err() != nil {
		a.out.Log.Warn("left without a full handover; the next owners replay the logs", "cause", err)
	}
	return err
}

// serveConsole shows the crawl, in whichever layout it has, until the context ends.
func serveConsole(ctx context.Context, web *listen.Server, crawl partition.Crawl) {
	for err := error(nil); err == nil; {
		detach := web.Attach(ctx, &control.Client{Crawl: crawl})
		crawl, err = crawl.AwaitNextLayout(ctx)
		detach()
	}
	<-ctx.Done()
}

// waitForNATS connects, and keeps trying for as long as the servers cannot be reached.
func (a *app) waitForNATS(ctx context.Context) (*bus.Conn, error) {
	for tries := 0; ; tries++ {
		conn, err := a.target.Connect(a.out.Log)
		if !errors.Is(err, session.ErrUnreachable) {
			return conn, err
		}
		if tries%20 == 0 {
			a.out.Log.Warn("waiting for NATS", "cause", err)
		}
		if err := wait.Sleep(ctx, 500*time.Millisecond); err != nil {
			return nil, err
		}
	}
}

// lockNodeCache locks the first cache folder in --data that no other node on this machine is using.
func (a *app) lockNodeCache() (path string, unlock func(), err error) {
	for i := 0; ; i++ {
		dir := datadir.Dir(filepath.Join(a.target.Data, fmt.Sprintf("node-%s-%d", filepath.Base(a.target.Crawl), i)))
		if err := os.MkdirAll(string(dir), 0o700); err != nil {
			return "", nil, err
		}
		if unlock, err := dir.Lock(); !errors.Is(err, datadir.ErrLocked) {
			return dir.Cache(), unlock, err
		}
	}
}
