// Package job runs one `seine crawl` or `seine recrawl` in the foreground: it starts the job, adds its seeds, shows
// its progress, ends it and prints a summary. Start with [Runner.Run].
package job

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/cmd/seine/internal/lifecycle"
	"github.com/seine-search/seine/cmd/seine/internal/output"
	"github.com/seine-search/seine/cmd/seine/internal/session"
)

// shutdownTimeout bounds each of the two steps after a job: ending it, and reading the final status.
const shutdownTimeout = 10 * time.Second

// Options describe a job.
type Options struct {
	control.JobOptions
	// Seeds, if set, are added once the job has started.
	Seeds *Seeds
}

// Runner runs jobs for one run of the program.
type Runner struct {
	Out    *output.Printer
	Target *session.Target
	// Interrupted reports whether the user has stopped the program, which does not count as a failure of the job.
	Interrupted func() bool
}

// RunAndReport is Run, followed by the warnings and the summary. It fails if the crawl has never fetched a seed,
// or has lost data.
func (r Runner) RunAndReport(ctx context.Context, s *session.Session, options Options) error {
	done, status, err := r.Run(ctx, s, options)
	if err != nil {
		return err
	}
	if status.SeedsFetched+status.Pages == 0 && status.ToRender == 0 && !done.Interrupted && len(status.Losses) == 0 {
		return fmt.Errorf("no seed could be fetched: %s", cmp.Or(strings.Join(status.SeedFailures, "; "), "`seine export urls` says why"))
	}
	for _, failure := range status.SeedFailures {
		r.Out.Warn(errors.New("a seed failed: " + failure))
	}
	for _, warning := range status.Warnings {
		r.Out.Log.Warn(warning)
	}
	return cmp.Or(r.Out.Result(done, func() { r.printSummary(done, status) }), LossError(status))
}

// LossError returns an error if the crawl has a loss that has not been repaired, so that a scheduled job does not pass for a success.
func LossError(status *control.Status) error {
	if len(status.Losses) == 0 {
		return nil
	}
	return fmt.Errorf("the crawl is incomplete, because input of %s was lost: run `seine repair`", status.Losses[0].Partition)
}

// Run runs a job until it is done or interrupted. It returns what the job did, and the crawl's status after it.
func (r Runner) Run(ctx context.Context, s *session.Session, options Options) (Summary, *control.Status, error) {
	if s.Job == nil {
		began := time.Now()
		before, err := s.Counts(ctx)
		if _, noNode := errors.AsType[control.NoNodeError](err); err != nil && !noNode {
			return Summary{}, nil, err
		}
		s.Job = &session.JobRecord{ID: rand.Text(), Began: began, Before: before}
	}
	began, before := s.Job.Began, s.Job.Before
	options.ID = s.Job.ID
	job, err := s.StartJob(ctx, options.JobOptions)
	if err != nil {
		return Summary{}, nil, err
	}
	stopProgress := startProgress(ctx, r.Out, s.Client, before)
	err = seedAndWait(ctx, s.Client, options)
	stopProgress()

	interrupted := r.Interrupted()
	if interrupted {
		err = nil
	} else if ctx.Err() != nil { // the crawl has failed, so there is no job left to end
		return Summary{}, nil, err
	}
	endCtx, cancel := shutdownContext(ctx)
	defer cancel()
	if err := errors.Join(err, job.End(endCtx)); err != nil {
		return Summary{}, nil, err
	}
	s.Job = nil
	if interrupted && s.RunsRoles() {
		// Make what was fetched searchable. Whatever misses the deadline stays in the logs for the next command.
		s.StopFetching()
		_ = s.Propagate(endCtx)
	}

	if !interrupted && s.RunsRoles() { // a fleet's nodes see to this
		if err := lifecycle.PruneIfDue(ctx, s.Client); err != nil && ctx.Err() == nil {
			r.Out.Log.Warn("could not prune the archive", "cause", err)
		}
	}

	statusCtx, cancel := shutdownContext(ctx)
	defer cancel()
	after, err := s.Status(statusCtx)
	if err != nil {
		return Summary{}, nil, err
	}
	return newSummary(before, after, time.Since(began), interrupted), after, nil
}

// seedAndWait adds the seeds, and returns when nothing is due or, with Watch, when the context ends.
func seedAndWait(ctx context.Context, client *control.Client, options Options) error {
	if options.Seeds != nil {
		if err := options.Seeds.AddTo(ctx, client); err != nil {
			return err
		}
	}
	if err := client.Finish(ctx); err != nil || !options.Watch {
		return err
	}
	<-ctx.Done()
	return context.Cause(ctx)
}

// shutdownContext outlives ctx, which Ctrl-C may already have ended.
func shutdownContext(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), shutdownTimeout)
}
