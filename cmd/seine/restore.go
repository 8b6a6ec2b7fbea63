package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/cmd/seine/internal/lifecycle"
	"github.com/seine-search/seine/cmd/seine/internal/output"
	"github.com/seine-search/seine/cmd/seine/internal/session"
	"github.com/seine-search/seine/cmd/seine/internal/settingflags"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/place"
)

func (a *app) restoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore PLACE",
		Short: "Make a crawl from a backup, on this machine or on a fleet",
		Args:  cli.Args(1, 1),
		Long: `Makes a new crawl from the backup at PLACE, and verifies each file as it reads it. It fetches nothing,
needs no node, and never writes over a crawl. With --nats it moves a crawl to a fleet, and with --data
to one machine.

Stop the crawl that the backup was made of first. The two would fetch from the same hosts, and neither
would know of the other's requests.`,
		Example: `  seine restore --data news /mnt/backups/news
  seine restore --nats nats://nats1:4222 --partitions 6 --shards 4 --blobs s3://crawls/news s3://backups/news`,
	}
	var layout settings.Layout
	addLayoutFlags(cmd, &layout, "the backup's")
	cmd.Flags().StringVar(&layout.Blobs, "blobs", "", "keep the crawl's files in a `DIR` or at s3://bucket/prefix (default: in --data, or in NATS)")
	cli.MarkPaths(cmd.Flags(), "blobs")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if err := checkLayoutFlags(cmd, layout); err != nil {
			return err
		}
		layout.Blobs, err = settingflags.BlobsPlace(layout.Blobs)
		if err != nil {
			return err
		}
		if err := checkPlace(args[0]); err != nil {
			return cli.Usage(err)
		}
		store, err := place.OpenToRead(cmd.Context(), args[0])
		if err == nil {
			err = lifecycle.CheckBackup(cmd.Context(), store) // so that a mistake leaves no data directory behind
		}
		if err != nil {
			return fmt.Errorf("cannot restore from %s: %w", args[0], err)
		}
		var result lifecycle.RestoreResult
		options := session.Options{NoRoles: true, Make: func(ctx context.Context, to lifecycle.Destination) (err error) {
			progress, stop := a.showSteps()
			defer stop()
			to.Layout = layout
			result, err = lifecycle.Restore(ctx, store, to, progress)
			return err
		}}
		err = a.withCrawl(cmd.Context(), options, func(context.Context, *session.Session) error {
			return a.out.Result(result, func() {
				a.out.Printf("Restored the crawl as it was at %s: %s, in %s and %s. Next: %s\n", output.Timestamp(result.Taken), output.Plural(result.Documents, "document"),
					output.Plural(result.Partitions, "partition"), output.Plural(result.Shards, "shard"), a.target.CommandLine("crawl"))
			})
		})
		if errors.Is(err, partition.ErrCrawlExists) {
			return fmt.Errorf("%w: restore to another --data or --crawl, or run `seine crawls delete` first", err)
		}
		return err
	}
	return cmd
}
