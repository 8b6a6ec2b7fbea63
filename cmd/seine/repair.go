package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/cmd/seine/internal/job"
	"github.com/seine-search/seine/cmd/seine/internal/output"
	"github.com/seine-search/seine/cmd/seine/internal/session"
)

func (a *app) repairCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "repair",
		Short: "Fetch again what a damaged log has lost",
		Args:  cli.Args(0, 0),
		Long: `Mends the losses that status and check report. It compares the archive and the index with what the
frontier knows of each URL, and queues the pages that are missing. It then runs a job as crawl does,
which also fetches whatever else is due.`,
		Example: "  seine repair",
		RunE: func(cmd *cobra.Command, _ []string) error {
			return a.withCrawl(cmd.Context(), session.Options{LongRunning: true}, a.repair)
		},
	}
}

func (a *app) repair(ctx context.Context, s *session.Session) (err error) {
	var result struct {
		control.RepairResult
		Job *job.Summary `json:"job,omitempty"`
	}
	result.RepairResult, err = s.Repair(ctx)
	if err != nil {
		return err
	}
	if len(result.Losses) == 0 {
		return a.out.Result(result, func() { a.out.Printf("Nothing is known to be lost.\n") })
	}
	a.out.Log.Info("fetching again", "urls", result.Queued)
	done, status, err := a.jobRunner().Run(ctx, s, job.Options{})
	if err != nil {
		return err
	}
	result.Job = &done
	err = a.out.Result(result, func() {
		a.out.Printf("Repaired %s: queued %s to be fetched again, and removed %s from the index.\n",
			output.Plural(len(result.Losses), "log"), output.Plural(result.Queued, "URL"), output.Plural(result.Removed, "document"))
		for _, loss := range result.Losses {
			a.out.Printf("%s had lost %s.\n", loss.Partition, loss.Lost)
		}
		a.out.Printf("Made %s. The index has %s.\n", output.Plural(done.Requests, "request"), output.Plural(done.Documents, "page"))
	})
	if err != nil {
		return err
	}
	return job.LossError(status)
}
