package session

import (
	"context"
	"errors"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/internal/cluster/partition"
)

// runCommand runs the command, and starts it again if another process changes the crawl's layout meanwhile.
func (r *runner) runCommand(ctx context.Context, s *Session) error {
	for {
		var err error
		if r.Maintains { // it may change the layout itself, and no other can while it runs
			err = r.command(ctx, s)
		} else {
			err = s.UntilLayoutChanges(ctx, func(ctx context.Context) error { return r.command(ctx, s) })
		}
		if !errors.Is(err, partition.ErrLayoutChanged) || !r.canRestart() {
			return err
		}
		crawl, err := s.Reopen(ctx)
		if err != nil {
			return err
		}
		s = &Session{Client: &control.Client{Crawl: crawl, TempDir: s.TempDir}, Job: s.Job, node: s.node, log: s.log}
	}
}
