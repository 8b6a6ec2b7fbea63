package main

import (
	"context"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/cmd/seine/internal/lifecycle"
	"github.com/seine-search/seine/cmd/seine/internal/output"
	"github.com/seine-search/seine/cmd/seine/internal/session"
	"github.com/seine-search/seine/cmd/seine/internal/settingflags"
)

func (a *app) pruneCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "prune",
		Short: "Remove from the archive, now, the captures that --keep-archive lets go",
		Args:  cli.Args(0, 0),
		Long: `Removes each capture that is older than the crawl's --keep-archive and has been followed by another of
the same URL. A live page's last full capture always stays. It returns when the space is free.

A crawl that has the setting also does this by itself. Given here, it is stored with the crawl.`,
		Example: `  seine prune
  seine prune --keep-archive 90d`,
	}
	options := session.Options{Settings: settingflags.AddOnly(cmd, "keep-archive")}
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return maintain(cmd.Context(), a, options, func(ctx context.Context, s *session.Session, progress lifecycle.Progress) (lifecycle.PruneResult, error) {
			if stored, err := s.Settings(ctx); err == nil && stored.KeepArchive == 0 {
				a.out.Log.Warn("the crawl keeps its archive for ever: give --keep-archive to change that")
			}
			return lifecycle.Prune(ctx, s.Client, progress)
		}, func(r lifecycle.PruneResult) {
			a.out.Printf("Removed %s, which freed %s. The archive takes %s.\n",
				output.Plural(r.Captures, "capture"), humanize.Bytes(uint64(r.FreedBytes)), humanize.Bytes(uint64(r.ArchiveBytes)))
		})
	}
	return cmd
}
