package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/cmd/seine/internal/output"
	"github.com/seine-search/seine/cmd/seine/internal/session"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/internal/index/exported"
	"github.com/seine-search/seine/proto"
)

const (
	// watchInterval is how often --watch looks at the shards. They are committed no more often.
	watchInterval = 2 * time.Second
	// surveyInterval is how often --watch looks at the place though the shards are unchanged, to mend and tidy it.
	surveyInterval = time.Minute
)

func (a *app) exportIndex(ctx context.Context, place string, watch bool) error {
	if err := checkPlace(place); err != nil {
		return cli.Usage(err)
	}
	// Other commands can use a data directory beside a primary only if it runs every role.
	err := a.withCrawl(ctx, session.Options{SearchOnly: !watch, LongRunning: watch}, func(ctx context.Context, s *session.Session) error {
		w, err := exported.NewWriter(ctx, place, exportedCrawl(s.Crawl))
		if err != nil {
			return err
		}
		summary, err := a.exportWithProgress(ctx, w)
		switch {
		case err != nil:
			return err
		case watch:
			return a.keepExporting(ctx, w, summary)
		}
		return a.out.Result(summary, func() { a.printExport(summary) })
	})
	if watch && a.interrupted() {
		return nil // that is the normal way for it to end
	}
	return err
}

func exportedCrawl(crawl partition.Crawl) exported.Crawl {
	return exported.Crawl{
		LayoutVersion: crawl.LayoutVersion, Shards: crawl.Layout.Shards, Blobs: crawl.Blobs,
		Checkpoint: func(ctx context.Context, shard int) (*proto.Checkpoint, error) {
			return crawl.Checkpoint(ctx, proto.Partition{Role: proto.Indexer, Index: shard})
		},
	}
}

func (a *app) exportWithProgress(ctx context.Context, w *exported.Writer) (exported.Summary, error) {
	if a.out.CanShowProgress() {
		w.Progress = func(s exported.Summary) { a.out.ShowProgress("copied " + copiedText(s)) }
		defer a.out.ShowProgress("")
	}
	return w.Export(ctx)
}

// keepExporting prints the first export, and then makes and prints another whenever the shards change. It outlasts a
// failure, since the place has worked once.
func (a *app) keepExporting(ctx context.Context, w *exported.Writer, first exported.Summary) error {
	if err := a.printWatchedExport(first); err != nil {
		return err
	}
	var warned string
	for surveyed := time.Now(); ; {
		if err := wait.Sleep(ctx, watchInterval); err != nil {
			return err
		}
		var summary exported.Summary
		behind, err := w.IsBehind(ctx)
		if err == nil && (behind || time.Since(surveyed) > surveyInterval) {
			summary, err = a.exportWithProgress(ctx, w)
			surveyed = time.Now()
		}
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case errors.Is(err, partition.ErrLayoutChanged): // the command is run again
			return err
		case err == nil:
			warned = ""
		case err.Error() != warned:
			warned = err.Error()
			a.out.Log.Warn("cannot export the index; will keep trying", "cause", err)
		}
		if err == nil && summary.Published {
			if err := a.printWatchedExport(summary); err != nil {
				return err
			}
		}
	}
}

// printWatchedExport prints one line, with --json too.
func (a *app) printWatchedExport(s exported.Summary) error {
	if a.out.JSON {
		return output.JSONLines(a.out.Stdout(), func(yield func(exported.Summary, error) bool) { yield(s, nil) })
	}
	a.printExport(s)
	return nil
}

func (a *app) printExport(s exported.Summary) {
	content := fmt.Sprintf("%s in %s, %s", output.Plural(s.Documents, "document"), output.Plural(s.Shards, "shard"), humanize.IBytes(uint64(s.Bytes)))
	if s.Published {
		a.out.Printf("Exported generation %d: %s. Copied %s.\n", s.Generation, content, copiedText(s))
	} else {
		a.out.Printf("Generation %d is up to date: %s.\n", s.Generation, content)
	}
}

func copiedText(s exported.Summary) string {
	return output.Plural(s.CopiedFiles, "file") + ", " + humanize.IBytes(uint64(s.CopiedBytes))
}
