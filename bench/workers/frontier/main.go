// Frontier runs the frontier role alone, as the host of a data directory runs it: it knows that earlier
// owners are dead, and does not wait for their leases to end.
//
//	frontier NATS-URL CACHE-DIR
package main

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"os/signal"

	"github.com/nats-io/nats.go"

	"github.com/seine-search/seine/bench/internal/worker"
	"github.com/seine-search/seine/internal/bus"
	"github.com/seine-search/seine/internal/node"
	"github.com/seine-search/seine/internal/partition"
	"github.com/seine-search/seine/proto"
)

func main() { worker.Main(run) }

func run() error {
	if len(os.Args) != 3 {
		return errors.New("want NATS-URL CACHE-DIR")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	nc, err := nats.Connect(os.Args[1])
	if err != nil {
		return err
	}
	defer nc.Close()
	conn, err := bus.New(nc, proto.DefaultCrawl)
	if err != nil {
		return err
	}
	running, err := node.Start(ctx, node.Config{
		Bus: conn, Roles: []proto.Role{proto.Frontier}, Dir: os.Args[2], Log: slog.Default(), Timing: partition.DefaultTiming(), Solo: true,
		Open: func(ctx context.Context) (partition.Crawl, error) { return partition.Open(ctx, conn, "") },
	})
	if err != nil {
		return err
	}
	select {
	case <-ctx.Done():
	case <-running.Failed().Done():
	}
	return running.Stop()
}
