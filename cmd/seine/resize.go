package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/cmd/seine/internal/lifecycle"
	"github.com/seine-search/seine/cmd/seine/internal/output"
	"github.com/seine-search/seine/cmd/seine/internal/session"
	"github.com/seine-search/seine/internal/cluster/settings"
)

func (a *app) resizeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "resize",
		Short: "Change the crawl's number of partitions or shards, in place",
		Args:  cli.Args(0, 0),
		Long: `Divides the crawl's state among more or fewer partitions, or its index among more or fewer shards.
Fetching pauses until that is done, and search goes on answering in full. Nothing is fetched again.

If it is interrupted, the crawl goes on by itself, in the old layout or the new. Run the same command
again to finish.`,
		Example: `  seine resize --shards 8
  seine resize --nats nats://nats1:4222 --partitions 24 --shards 12`,
	}
	var layout settings.Layout
	addLayoutFlags(cmd, &layout, "as now")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := checkLayoutFlags(cmd, layout); err != nil {
			return err
		}
		if layout == (settings.Layout{}) {
			return cli.Usagef("give --partitions, --shards or both")
		}
		return maintain(cmd.Context(), a, session.Options{}, func(ctx context.Context, s *session.Session, progress lifecycle.Progress) (lifecycle.ResizeResult, error) {
			return lifecycle.Resize(ctx, s.Client, layout, progress)
		}, func(r lifecycle.ResizeResult) {
			verb := "already has"
			if r.Changed {
				verb = "now has"
			}
			a.out.Printf("The crawl %s %s and %s.\n", verb, output.Plural(r.Partitions, "partition"), output.Plural(r.Shards, "shard"))
		})
	}
	return cmd
}

func addLayoutFlags(cmd *cobra.Command, layout *settings.Layout, byDefault string) {
	cmd.Flags().IntVar(&layout.Partitions, "partitions", 0, "split the crawl's state, such as its URLs, into `N` partitions (default: "+byDefault+")")
	cmd.Flags().IntVar(&layout.Shards, "shards", 0, "split the index into `N` shards (default: "+byDefault+")")
}

// checkLayoutFlags checks the numbers that were given.
func checkLayoutFlags(cmd *cobra.Command, layout settings.Layout) error {
	s := settings.Default()
	if cmd.Flags().Changed("partitions") {
		s.Partitions = layout.Partitions
	}
	if cmd.Flags().Changed("shards") {
		s.Shards = layout.Shards
	}
	if err := s.Validate(); err != nil {
		return cli.Usage(err)
	}
	return nil
}
