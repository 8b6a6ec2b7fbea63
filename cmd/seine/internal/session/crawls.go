package session

import (
	"context"
	"errors"
	"io/fs"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/cmd/seine/internal/datadir"
	"github.com/seine-search/seine/cmd/seine/internal/output"
	"github.com/seine-search/seine/internal/cluster/wait"
)

// RunOnCrawls runs a command on all the target's crawls. It opens none of them, and starts no role. On a data directory,
// the command may be run more than once.
func RunOnCrawls(ctx context.Context, target *Target, out *output.Printer, command func(context.Context, control.Crawls) error) error {
	if target.IsFleet() {
		conn, err := target.Connect(out.Log)
		if err != nil {
			return err
		}
		defer conn.NATS.Close()
		return command(ctx, control.Crawls{Bus: conn})
	}

	dir := datadir.Dir(target.Data)
	if err := dir.Check(); errors.Is(err, fs.ErrNotExist) {
		return target.noCrawlError()
	} else if err != nil {
		return err
	}
	run := func(ctx context.Context, nc *nats.Conn) error {
		conn, err := newBus(nc, target.Crawl, out.Log)
		if err != nil {
			return err
		}
		return command(ctx, control.Crawls{Bus: conn, BlobDir: dir.Blobs()})
	}
	for began, logged := time.Now(), false; ; {
		err := onOwnServer(ctx, dir, run)
		if errors.Is(err, datadir.ErrLocked) {
			err = onPrimarysServer(ctx, dir, run)
		}
		if !errors.Is(err, errPrimaryGone) {
			return err
		}
		if !logged && time.Since(began) > 5*time.Second {
			out.Log.Info("waiting for the data directory, which another process has open", "data", target.Data)
			logged = true
		}
		if err := wait.Sleep(ctx, 20*time.Millisecond); err != nil {
			return err
		}
	}
}

func onOwnServer(ctx context.Context, dir datadir.Dir, run func(context.Context, *nats.Conn) error) error {
	server, err := dir.StartServer()
	if err != nil {
		return err
	}
	defer server.Close()
	nc, err := server.Connect()
	if err != nil {
		return err
	}
	defer nc.Close()
	return run(ctx, nc)
}

// onPrimarysServer attaches to the primary, whichever crawl that runs.
func onPrimarysServer(ctx context.Context, dir datadir.Dir, run func(context.Context, *nats.Conn) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	nc, err := dir.Attach(datadir.AnyCrawl, true, func() { cancel(errPrimaryGone) })
	if err != nil {
		return errPrimaryGone
	}
	defer nc.Close()
	if err = run(ctx, nc); err != nil && nc.IsClosed() {
		return errPrimaryGone
	}
	return err
}
