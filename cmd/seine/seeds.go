package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"

	"github.com/spf13/cobra"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/cmd/seine/internal/output"
	"github.com/seine-search/seine/cmd/seine/internal/session"
)

func (a *app) seedsCommand() *cobra.Command {
	return &cobra.Command{
		Use:       "seeds list|remove [URL...]",
		Short:     "List the crawl's seeds, or take some back",
		Args:      cli.Args(1, cli.Unlimited),
		ValidArgs: []string{"list", "remove"},
		Long: `Lists the seeds with their states, or removes some. Removing a seed takes back the scope and the trust that
it granted, and the seeds that it redirected to, unless another seed needs them. Pages that leave the scope
are no longer revisited, but stay in the index. To undo a removal, give the seed to the crawl command again.`,
		Example: `  seine seeds list
  seine seeds remove https://example.org/docs/`,
		RunE: func(cmd *cobra.Command, args []string) error {
			switch action, urls := cli.Normalize(args[0]), args[1:]; {
			case action == "list" && len(urls) == 0:
				return a.withCrawl(cmd.Context(), session.Options{}, a.listSeeds)
			case action == "remove" && len(urls) > 0:
				return a.withCrawl(cmd.Context(), session.Options{}, func(ctx context.Context, s *session.Session) error {
					return a.removeSeeds(ctx, s, urls)
				})
			}
			return cli.Usagef("the form is `seine seeds list` or `seine seeds remove URL...`")
		},
	}
}

func (a *app) listSeeds(ctx context.Context, s *session.Session) error {
	if a.out.JSON {
		return a.printSeedsAsJSON(s.Seeds(ctx))
	}
	const rowsPerTable = 1000 // a table is held in memory to be aligned
	rows := [][]string{{"SEED", "STATE", "SOURCE"}}
	for seed, err := range s.Seeds(ctx) {
		if err != nil {
			return err
		}
		source := "given"
		if !seed.Given {
			source = "redirect from " + seed.RedirectedFrom
		}
		if rows = append(rows, []string{seed.URL, seed.State, source}); len(rows) == rowsPerTable {
			a.out.Table(rows...)
			rows = nil
		}
	}
	a.out.Table(rows...)
	return nil
}

// printSeedsAsJSON writes one object, a seed at a time, since there may be millions.
func (a *app) printSeedsAsJSON(seeds iter.Seq2[control.Seed, error]) error {
	w, separator := bufio.NewWriter(a.out.Stdout()), ""
	fmt.Fprint(w, `{"seeds": [`)
	for seed, err := range seeds {
		line, encodeErr := json.Marshal(seed)
		if err := errors.Join(err, encodeErr); err != nil {
			return err
		}
		fmt.Fprintf(w, "%s\n  %s", separator, line)
		separator = ","
	}
	fmt.Fprint(w, "\n]}\n")
	return w.Flush()
}

func (a *app) removeSeeds(ctx context.Context, s *session.Session, urls []string) error {
	result, err := s.RemoveSeeds(ctx, urls...)
	if err != nil {
		return err
	}
	return a.out.Result(result, func() {
		a.out.Printf("Removed %s.\n", output.Plural(len(result.Removed), "seed"))
		for _, url := range result.Removed {
			a.out.Printf("  %s\n", url)
		}
		for _, url := range result.Kept {
			a.out.Printf("%s is no longer trusted, but stays in the scope because another seed redirects to it.\n", url)
		}
	})
}
