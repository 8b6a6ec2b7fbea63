package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/cmd/seine/internal/job"
	"github.com/seine-search/seine/cmd/seine/internal/listen"
	"github.com/seine-search/seine/cmd/seine/internal/output"
	"github.com/seine-search/seine/cmd/seine/internal/session"
	"github.com/seine-search/seine/cmd/seine/internal/settingflags"
)

func (a *app) crawlCommand() *cobra.Command {
	var (
		jobOptions job.Options
		seedFiles  []string
		detach     bool
		options    = session.Options{LongRunning: true, Fetches: true}
	)
	cmd := &cobra.Command{
		Use:   "crawl [URL...]",
		Short: "Add seed URLs, and fetch and index pages until none is left",
		Long: `Adds the URLs as seeds, the pages at which the crawl starts. It then fetches pages and follows their
links, and exits when nothing is due and every page is searchable. Run it again to resume a crawl.

The flags that say what to crawl, how to fetch it and what to index, such as --scope and --delay, are
the crawl's settings. They are stored with the crawl, and later commands reuse them.`,
		Example: `  seine crawl https://example.org/
  seine crawl --scope prefix --max-pages 500 example.org/docs/
  seine crawl --seeds sites.csv --scope all --watch --listen 127.0.0.1:8080
  seine crawl --nats nats://nats1:4222 --detach --seeds sites.txt`,
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&seedFiles, "seeds", nil, "read seeds from a text or CSV `FILE`, or - for standard input (repeatable)")
	flags.BoolVar(&jobOptions.Watch, "watch", false, "keep running, and revisit pages as they become due")
	flags.BoolVar(&detach, "detach", false, "add the seeds and return at once, leaving the fetching to the fleet or to a running process")
	addFetcherFlags(flags, &options.Fetcher)
	cli.MarkPaths(flags, "seeds")
	listenFlags := listen.AddFlags(flags, "")
	options.Settings = settingflags.Add(cmd)

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		seeds, err := job.NewSeeds(args, seedFiles, a.out.Warn)
		if err != nil {
			return err
		}
		if detach {
			listenFlags.Address = "" // there will be nothing to watch here
		}
		web, err := listenFlags.Start(a.out.Log, buildVersion())
		if err != nil {
			return err
		}
		defer web.Stop()
		jobOptions.Seeds = seeds
		options.Create = len(args)+len(seedFiles) > 0
		return a.withCrawl(cmd.Context(), options, func(ctx context.Context, s *session.Session) error {
			if detach {
				return a.submitJob(ctx, s, jobOptions)
			}
			defer web.Attach(ctx, s.Client)()
			web.LogURL()
			return a.jobRunner().RunAndReport(ctx, s, jobOptions)
		})
	}
	return cmd
}

// submitJob leaves a job to a fleet, or to another process that is the data directory's primary. If there is neither,
// it only adds the seeds.
func (a *app) submitJob(ctx context.Context, s *session.Session, options job.Options) error {
	if !s.RunsRoles() {
		if _, err := s.StartJob(ctx, options.JobOptions); err != nil {
			return err
		}
	}
	if err := options.Seeds.AddTo(ctx, s.Client); err != nil {
		return err
	}
	return a.out.Result(struct {
		Seeds int `json:"seeds"`
	}{options.Seeds.Added()}, func() {
		next := "status"
		if s.RunsRoles() {
			next = "crawl" // nothing runs once this process has gone
		}
		a.out.Printf("Added %s. Next: %s\n", output.Plural(options.Seeds.Added(), "seed"), a.target.CommandLine(next))
	})
}
