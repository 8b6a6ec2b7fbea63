package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/cmd/seine/internal/jsonl"
	"github.com/seine-search/seine/cmd/seine/internal/output"
	"github.com/seine-search/seine/cmd/seine/internal/session"
	"github.com/seine-search/seine/cmd/seine/internal/settingflags"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/format/textfile"
	"github.com/seine-search/seine/internal/format/warc"
)

// importResult is what `import --json` prints.
type importResult struct {
	Documents int    `json:"documents"` // from JSON Lines
	Responses int    `json:"responses"` // from WARC files
	Skipped   int    `json:"skipped"`   // bad lines
	Indexed   uint64 `json:"indexed"`   // in the whole index
}

func (a *app) importCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "import FILE...",
		Short: "Index WARC or JSON Lines files",
		Args:  cli.Args(1, cli.Unlimited),
		Long: `Adds the files to the crawl, which is made if there is none. A file may be gzipped, and - is standard
input.

The pages of a WARC file are extracted, filtered and indexed as if they had been fetched, but their
links are not followed.

A JSON Lines file has one document on each line, with "id" or "_id", "url", "title" and "text". It may
have the other fields that "seine export docs" writes. It is indexed as given, and a document replaces
an earlier one with the same id. A bad line is reported and skipped, and makes the exit status 1.`,
		Example: `  seine import crawl.warc.gz
  seine import --no-stem corpus.jsonl`,
	}
	options := session.Options{Create: true, Settings: settingflags.Add(cmd, settingflags.FetchOnly()...)}
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		for _, path := range paths {
			if _, err := os.Stat(path); err != nil && path != "-" {
				return err
			}
		}
		options.ReadsStdin = slices.Contains(paths, "-")
		return a.withCrawl(cmd.Context(), options, func(ctx context.Context, s *session.Session) error { return a.importAll(ctx, s, paths) })
	}
	return cmd
}

func (a *app) importAll(ctx context.Context, s *session.Session, paths []string) error {
	var done importResult
	var failures error
	for _, path := range paths {
		err := a.importFile(ctx, s, path, &done)
		if ctx.Err() != nil || errors.Is(err, partition.ErrLayoutChanged) {
			return cmp.Or(context.Cause(ctx), err)
		}
		if err != nil {
			failures = errors.Join(failures, err)
		}
	}
	await := s.AwaitIndex
	if done.Responses > 0 {
		await = s.AwaitPipeline
	}
	if err := await(ctx); err != nil {
		return fmt.Errorf("the files are stored but not yet searchable: %w", err)
	}
	status, err := s.Status(ctx)
	if err != nil {
		return err
	}
	done.Indexed = status.Documents
	if done.Skipped > 0 {
		failures = errors.Join(failures, fmt.Errorf("%s skipped", output.Plural(done.Skipped, "bad line")))
	}
	return errors.Join(failures, a.out.Result(done, func() {
		a.out.Printf("Imported %s. The index has %s.\n", output.Plural(done.Documents+done.Responses, "document"), output.Number(done.Indexed))
	}))
}

func (a *app) importFile(ctx context.Context, s *session.Session, path string, done *importResult) (err error) {
	file := os.Stdin
	if path != "-" {
		if file, err = os.Open(path); err != nil {
			return err
		}
		defer file.Close()
	}
	buffer := bufio.NewReaderSize(file, 64<<10)
	if head, _ := buffer.Peek(4 << 10); warc.Sniff(head) {
		responses, err := s.ImportWARC(ctx, buffer)
		done.Responses += responses
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		return nil
	}
	return a.importJSONL(ctx, s, buffer, path, done)
}

func (a *app) importJSONL(ctx context.Context, s *session.Session, content io.Reader, path string, done *importResult) error {
	r, err := textfile.New(content, path)
	if err != nil {
		return err
	}
	// An optional value that cannot be read tends to recur on every line, so only the first few are named.
	const maxPartialWarnings = 10
	partial := 0
	documents, err := s.ImportJSONL(ctx, r, func(bad error) {
		if !errors.Is(bad, jsonl.ErrLeftOut) {
			done.Skipped++
		} else if partial++; partial > maxPartialWarnings {
			return
		}
		a.out.Warn(bad)
	})
	if partial > maxPartialWarnings {
		a.out.Warn(fmt.Errorf("%s: a value was left out of %s in all", path, output.Plural(partial, "document")))
	}
	done.Documents += documents
	return err
}
