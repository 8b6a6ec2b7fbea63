package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/cmd/seine/internal/job"
	"github.com/seine-search/seine/cmd/seine/internal/session"
	"github.com/seine-search/seine/cmd/seine/internal/settingflags"
	"github.com/seine-search/seine/internal/format/weburl"
)

func (a *app) recrawlCommand() *cobra.Command {
	jobOptions := job.Options{JobOptions: control.JobOptions{RefreshRobots: true}}
	options := session.Options{LongRunning: true, Fetches: true}
	cmd := &cobra.Command{
		Use:   "recrawl [HOST|URL-PREFIX...]",
		Short: "Revisit the pages that are due, fetch newly linked ones, and exit",
		Long: `Runs one revisit job, as from cron: it fetches the pages that are due and those that are newly linked,
and exits. Arguments limit the job to some hosts or URL prefixes. Jobs may overlap.`,
		Example: `  seine recrawl
  seine recrawl --all example.org/news/
  seine recrawl --max-pages 10000`,
	}
	flags := cmd.Flags()
	flags.BoolVar(&jobOptions.All, "all", false, "fetch every page, whether or not it is due")
	flags.Uint64Var(&jobOptions.Budget, "max-pages", 0, "fetch at most `N` URLs in this job, choosing those that improve freshness most")
	cli.MarkCommandLineOnly(flags, "max-pages") // to crawl, it is the limit of the whole crawl
	addFetcherFlags(flags, &options.Fetcher)
	options.Settings = settingflags.Add(cmd, "max-pages")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		for _, arg := range args {
			prefix, _, err := weburl.ParseSeed(arg)
			if err != nil {
				return cli.Usage(err)
			}
			jobOptions.Only = append(jobOptions.Only, prefix)
		}
		return a.withCrawl(cmd.Context(), options, func(ctx context.Context, s *session.Session) error {
			if err := s.RequireHosts(ctx, jobOptions.Only); err != nil {
				return err
			}
			current, err := s.Settings(ctx)
			if err != nil {
				return err
			}
			for i, prefix := range jobOptions.Only {
				if !current.Renders() {
					jobOptions.Only[i] = prefix.WithoutRoute()
				}
			}
			return a.jobRunner().RunAndReport(ctx, s, jobOptions)
		})
	}
	return cmd
}
