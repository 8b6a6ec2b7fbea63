package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/cmd/seine/internal/output"
	"github.com/seine-search/seine/cmd/seine/internal/session"
)

func (a *app) crawlsCommand() *cobra.Command {
	var confirmed bool
	cmd := &cobra.Command{
		Use:       "crawls list|delete [NAME]",
		Short:     "List the crawls of a data directory or a fleet, or delete one",
		Args:      cli.Args(1, 2),
		ValidArgs: []string{"list", "delete"},
		Long: `Lists the crawls, or deletes one for good: its logs, its settings, its index and its archive. In the place
that --blobs named, only Seine's own folders are deleted. Backups are not touched. Stop whatever runs the
crawl first. If a deletion is interrupted, the same command finishes it.`,
		Example: `  seine crawls list
  seine crawls delete old-news --nats nats://nats1:4222 --yes`,
		RunE: func(cmd *cobra.Command, args []string) error {
			switch action := cli.Normalize(args[0]); {
			case action == "list" && len(args) == 1:
				return session.RunOnCrawls(cmd.Context(), &a.target, a.out, a.listCrawls)
			case action != "delete" || len(args) != 2:
				return cli.Usagef("the form is `seine crawls list` or `seine crawls delete NAME`")
			case !confirmed:
				if err := a.confirmDeletion(cmd.Context(), cmd.InOrStdin(), args[1]); err != nil {
					return err
				}
			}
			return a.deleteCrawl(cmd.Context(), args[1])
		},
	}
	cmd.Flags().BoolVar(&confirmed, "yes", false, "with delete, do not ask for the name again")
	cli.MarkCommandLineOnly(cmd.Flags(), "yes")
	return cmd
}

func (a *app) listCrawls(ctx context.Context, crawls control.Crawls) error {
	list, err := crawls.List(ctx)
	if err != nil {
		return err
	}
	defaultBlobs := "in the data directory"
	if a.target.IsFleet() {
		defaultBlobs = "in NATS"
	}
	return a.out.Result(map[string][]control.CrawlInfo{"crawls": list}, func() {
		rows := [][]string{{"CRAWL", "NODES", "PARTITIONS", "SHARDS", "BLOBS"}}
		for _, crawl := range list {
			row := []string{crawl.Name, output.Number(crawl.Nodes), "-", "-", crawl.Problem}
			if crawl.Problem == "" {
				row = append(row[:2], output.Number(crawl.Partitions), output.Number(crawl.Shards), cmp.Or(crawl.Blobs, defaultBlobs))
			}
			rows = append(rows, row)
		}
		a.out.Table(rows...)
	})
}

// confirmDeletion asks only if the deletion could go ahead, and does not keep the data directory open while it waits.
func (a *app) confirmDeletion(ctx context.Context, stdin io.Reader, name string) error {
	err := session.RunOnCrawls(ctx, &a.target, a.out, func(ctx context.Context, crawls control.Crawls) error {
		return crawls.CheckDeletable(ctx, name)
	})
	if err != nil {
		return err
	}
	fmt.Fprintf(a.out.Stderr(), "This deletes the crawl %q for good, with its index and its archive. Type its name to go on: ", name)
	answers := make(chan string, 1)
	go func() { // a read cannot be interrupted
		lines := bufio.NewScanner(stdin)
		lines.Scan()
		answers <- strings.TrimSpace(strings.TrimPrefix(lines.Text(), "\ufeff"))
	}()
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case answer := <-answers:
		if answer != name {
			return fmt.Errorf("nothing was deleted, since the answer was not %q: type that, or give --yes", name)
		}
		return nil
	}
}

func (a *app) deleteCrawl(ctx context.Context, name string) error {
	return session.RunOnCrawls(ctx, &a.target, a.out, func(ctx context.Context, crawls control.Crawls) error {
		result, err := crawls.Delete(ctx, name)
		if err != nil {
			return err
		}
		return a.out.Result(result, func() {
			a.out.Printf("Deleted the crawl %q.\n", name)
			if len(result.SharedWith) > 0 {
				a.out.Printf("Its blobs were left, because these crawls keep theirs in the same place: %s.\n", strings.Join(result.SharedWith, ", "))
			}
		})
	})
}
