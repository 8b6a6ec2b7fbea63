package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/cmd/seine/internal/lifecycle"
	"github.com/seine-search/seine/cmd/seine/internal/output"
	"github.com/seine-search/seine/cmd/seine/internal/session"
)

const erasureLeaves = "Backups and exported indexes are not touched: each loses the pages when you next write it."

func (a *app) eraseCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "erase DOMAIN|HOST|URL-PREFIX...",
		Short: "Block pages, and remove their text from every stored file for good",
		Args:  cli.Args(1, cli.Unlimited),
		Long: `For a takedown. Blocks some domains, hosts or URL prefixes, and removes their pages from the index, the
tables and the archive. That cannot be undone. A prefix covers every URL that starts with it.

It reads the whole archive and rewrites the tables, so give all the entries in one command. Fetching
pauses for part of the time, and search goes on. If it is interrupted, run it again.

` + erasureLeaves,
		Example: `  seine erase https://example.org/people/jane-doe
  seine erase withdrawn.example`,
		RunE: func(cmd *cobra.Command, entries []string) error {
			if err := lifecycle.CheckEraseEntries(entries); err != nil {
				return cli.Usage(err)
			}
			return maintain(cmd.Context(), a, session.Options{}, func(ctx context.Context, s *session.Session, progress lifecycle.Progress) (lifecycle.EraseResult, error) {
				result, err := lifecycle.Erase(ctx, s.Client, entries, progress)
				if err == nil && a.out.JSON {
					a.out.Log.Warn(erasureLeaves)
				}
				if err == nil && s.BlobsInNATS {
					a.out.Log.Warn("NATS may keep the bytes of deleted blobs in its own files until it compacts them; docs/fleet.md has the remedy")
				}
				return result, err
			}, func(r lifecycle.EraseResult) {
				a.out.Printf("Erased %s: %s newly blocked, and %s removed from the archive.\n%s\n",
					describeEntries(r.Entries), output.Plural(r.Pages, "URL"), output.Plural(r.Captures, "capture"), erasureLeaves)
			})
		},
	}
}
