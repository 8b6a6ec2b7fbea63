package session

import (
	"context"
	"errors"
	"io/fs"
	"path/filepath"
	"time"

	"github.com/seine-search/seine/cmd/seine/internal/datadir"
	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/cluster/wait"
)

// errPrimaryGone ends a client's command, which is then run again.
var errPrimaryGone = errors.New("the process that had the data directory open has stopped")

func (r *runner) dir() datadir.Dir { return datadir.Dir(r.target.Data) }

// onDirectory runs the command as the primary if it can take the directory's lock, and otherwise as a client.
// It starts over whenever the primary cannot be reached or exits first.
func (r *runner) onDirectory(ctx context.Context) error {
	if err := r.ensureDirectory(ctx); err != nil {
		return err
	}
	for began, logged := time.Now(), false; ; {
		server, err := r.dir().StartServer()
		if err == nil {
			return r.asPrimary(ctx, server)
		}
		if !errors.Is(err, datadir.ErrLocked) {
			return err
		}
		if err := r.asClient(ctx); !errors.Is(err, errPrimaryGone) || !r.canRestart() {
			return err
		}
		if !logged && time.Since(began) > 5*time.Second {
			r.out.Log.Info("waiting for the data directory, which another process has open", "data", r.target.Data)
			logged = true
		}
		if err := wait.Sleep(ctx, 20*time.Millisecond); err != nil {
			return err
		}
	}
}

// canRestart is false once a short command has printed part of its result, which a second run would repeat.
func (r *runner) canRestart() bool { return !r.ReadsStdin && (r.LongRunning || !r.out.HasPrinted()) }

// ensureDirectory checks the data directory, or makes it if the command creates a crawl.
func (r *runner) ensureDirectory(ctx context.Context) error {
	if err := r.dir().Check(); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if r.Make != nil {
		return r.dir().Make()
	}
	if !r.Create {
		return settings.ErrNoCrawl
	}
	// The settings are checked first, so that a mistake leaves no directory behind.
	initial := settings.Default()
	if err := r.Settings.Apply(&initial); err != nil {
		return err
	}
	if err := r.checkBrowser(ctx, &initial); err != nil {
		return err
	}
	return r.dir().Make()
}

func (r *runner) openInDirectory(ctx context.Context, conn *bus.Conn) (*Session, error) {
	blobDir := filepath.Join(r.dir().Blobs(), r.target.Crawl) // each named crawl has its own
	return r.open(ctx, conn, blobDir, r.dir().Cache(), settings.Default())
}

// asClient attaches to the directory's primary, and runs the command against the primary's roles.
func (r *runner) asClient(ctx context.Context) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	nc, err := r.dir().Attach(r.target.Crawl, !r.LongRunning, func() { cancel(errPrimaryGone) })
	if err != nil {
		return errPrimaryGone // or it does not accept clients, which calls for the same retry
	}
	conn, err := newBus(nc, r.target.Crawl, r.out.Log)
	if err != nil {
		return err
	}
	defer nc.Close()
	s, err := r.openInDirectory(ctx, conn)
	if err == nil {
		err = r.runCommand(ctx, s)
	}
	if err != nil && (nc.IsClosed() || !r.dir().AcceptsClients()) {
		return errPrimaryGone
	}
	return err
}
