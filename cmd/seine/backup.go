package main

import (
	"context"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/cmd/seine/internal/lifecycle"
	"github.com/seine-search/seine/cmd/seine/internal/output"
	"github.com/seine-search/seine/cmd/seine/internal/session"
	"github.com/seine-search/seine/internal/format/place"
)

func (a *app) backupCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "backup PLACE",
		Short: "Copy the crawl, even while it runs, to a directory or to S3",
		Args:  cli.Args(1, 1),
		Long: `Copies the whole crawl as it is at one moment: its settings, its URLs, its index and its archive. PLACE is
a directory or an s3:// URL. Fetching pauses for a few seconds, and search goes on.

A place has one backup, of one crawl. The next backup copies only what is new, and replaces the previous
one only when it is finished. The settings include --header and --proxy, so limit who can read it.`,
		Example: `  seine backup /mnt/backups/news
  seine backup --nats nats://nats1:4222 s3://backups/news`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkPlace(args[0]); err != nil {
				return cli.Usage(err)
			}
			return maintain(cmd.Context(), a, session.Options{}, func(ctx context.Context, s *session.Session, progress lifecycle.Progress) (lifecycle.BackupResult, error) {
				store, err := place.Open(ctx, args[0])
				if err != nil {
					return lifecycle.BackupResult{}, err
				}
				return lifecycle.Backup(ctx, s.Client, store, progress)
			}, func(r lifecycle.BackupResult) {
				a.out.Printf("Backed up %s (%s), of which %s were new (%s).\n",
					output.Plural(r.Files, "file"), humanize.Bytes(uint64(r.Bytes)), output.Number(r.CopiedFiles), humanize.Bytes(uint64(r.CopiedBytes)))
			})
		},
	}
}

// checkPlace fails unless an argument has the form of a directory or an s3:// URL.
func checkPlace(typed string) error {
	_, err := place.Normalize(typed)
	return err
}
