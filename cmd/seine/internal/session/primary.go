package session

import (
	"cmp"
	"context"

	"github.com/seine-search/seine/cmd/seine/internal/datadir"
	"github.com/seine-search/seine/cmd/seine/internal/lifecycle"
	"github.com/seine-search/seine/cmd/seine/internal/node"
	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/proto"
)

// primary runs a command in the process that has the data directory's lock and its NATS server.
type primary struct {
	*runner
	server *datadir.Server
	conn   *bus.Conn
	// fail ends the command's context, with a cause.
	fail context.CancelCauseFunc
}

// asPrimary runs the command on the directory's own server, and then closes the server.
func (r *runner) asPrimary(parent context.Context, server *datadir.Server) error {
	defer server.Close()
	r.isPrimary = true
	nc, err := server.Connect()
	if err != nil {
		return err
	}
	conn, err := newBus(nc, r.target.Crawl, r.out.Log)
	if err != nil {
		return err
	}
	defer nc.Close()

	ctx, fail := context.WithCancelCause(parent)
	defer fail(nil)
	p := &primary{runner: r, server: server, conn: conn, fail: fail}
	go p.failOnFullDisk(ctx)
	err = p.run(ctx)
	if err != nil && parent.Err() == nil {
		// The command's error may be only a symptom of a full disk or of a role that failed.
		return cmp.Or(r.dir().CheckSpace(), context.Cause(ctx), err)
	}
	return err
}

func (p *primary) failOnFullDisk(ctx context.Context) {
	if err := p.dir().AwaitFull(ctx); err != nil {
		p.fail(err)
		p.conn.NATS.Close() // or the roles would wait for writes that cannot succeed
	}
}

// run opens the crawl and runs the command, with roles if it needs them.
func (p *primary) run(ctx context.Context) error {
	s, err := p.openInDirectory(ctx, p.conn)
	if err != nil {
		return err
	}
	if err := s.RecoverCheckpoints(ctx); err != nil { // the server has just started, and a command may read them with no owner
		return err
	}
	if p.NoRoles {
		return p.runCommand(ctx, s)
	}
	if p.Reindexing {
		if err := s.PrepareReindex(ctx); err != nil {
			return err
		}
	}
	return p.runWithRoles(ctx, s)
}

// runWithRoles starts the roles, runs the command, and stops the roles once the short-lived clients have finished.
func (p *primary) runWithRoles(ctx context.Context, s *Session) (err error) {
	// After a crash, pages may be on their way to the index. It takes every role to get them there.
	backlogged, err := s.Backlogged(ctx)
	if err != nil {
		return err
	}
	allRoles := !p.SearchOnly || backlogged
	s.node, err = p.startRoles(ctx, s.Crawl, allRoles)
	if err != nil {
		return err
	}
	defer func() {
		p.server.DrainClients(ctx.Done())
		err = cmp.Or(s.node.Stop(), err)
	}()

	if allRoles { // a client may need any of them
		if err := p.server.AcceptClients(p.target.Crawl); err != nil {
			return err
		}
	}
	if backlogged && !p.LongRunning {
		if err := s.Propagate(ctx); err != nil {
			return err
		}
	}
	return p.runCommand(ctx, s)
}

// startRoles starts every role, or else search alone. If one fails later, so does the command.
func (p *primary) startRoles(ctx context.Context, crawl partition.Crawl, all bool) (*node.Node, error) {
	roles := []proto.Role{proto.Search}
	if all {
		roles = proto.Roles()
	}
	timing := partition.DefaultTiming()
	timing.Grace = 0 // an old file can be deleted at once, since its readers have hard links to it
	config := node.Config{
		Bus: p.conn, Roles: roles, Dir: p.dir().Cache(), Log: p.out.Log, Timing: timing, Standalone: true, Fetcher: p.Fetcher,
		Open: func(context.Context) (partition.Crawl, error) { return crawl, nil },
	}
	if p.LongRunning {
		config.Prune = lifecycle.KeepPruned
	}
	running, err := node.Start(ctx, config)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(running.Failed(), func() { p.fail(context.Cause(running.Failed())) })
	return running, nil
}
