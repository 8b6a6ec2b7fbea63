package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/cmd/seine/internal/output"
	"github.com/seine-search/seine/cmd/seine/internal/session"
)

func (a *app) exportCommand() *cobra.Command {
	var states []string
	var watch, markdown bool
	cmd := &cobra.Command{
		Use:       "export docs|urls|index [PLACE]",
		Short:     "Write the documents or the URLs as JSON Lines, or copy the index for other servers",
		Args:      cli.Args(1, 2),
		ValidArgs: []string{"docs", "urls", "index"},
		Long: `With docs, writes the indexed documents as JSON Lines. Each has all its "text", its "main_text", and
what it says of itself: "headline", "author", "description" and "published". --markdown adds the main
text as "markdown", which is made from the archive. With urls, writes every URL with its state.

With index, publishes all shards in PLACE, a directory or an s3:// URL, for "seine serve --index" and
"seine search --index". It is safe while the crawl runs, and copies only what PLACE lacks.`,
		Example: `  seine export docs > docs.jsonl
  seine export docs --markdown | jq -r .markdown
  seine export urls --state failed,spam
  seine export index s3://bucket/index --watch`,
		RunE: func(cmd *cobra.Command, args []string) error {
			filter, err := urlFilter(states)
			if err != nil {
				return err
			}
			what := cli.Normalize(args[0])
			switch {
			case !slices.Contains(cmd.ValidArgs, what):
				return cli.Usagef("cannot export %q: give index, docs or urls", args[0])
			case markdown && what != "docs":
				return cli.Usagef("--markdown is only for `seine export docs`")
			case what == "index" && len(args) == 1:
				return cli.Usagef("an argument is missing: the form is `seine export index PLACE`, with a directory or an s3:// URL")
			case what == "index":
				return a.exportIndex(cmd.Context(), args[1], watch)
			case len(args) > 1:
				return cli.Usagef("%q is one argument too many: `seine export %s` writes to standard output", args[1], what)
			case watch:
				return cli.Usagef("--watch is only for `seine export index`")
			case markdown:
				return a.withCrawl(cmd.Context(), session.Options{}, a.exportMarkdown)
			}
			return a.withCrawl(cmd.Context(), session.Options{SearchOnly: what == "docs"}, func(ctx context.Context, s *session.Session) error {
				if what == "docs" {
					return output.JSONLines(a.out.Stdout(), s.Documents(ctx))
				}
				return output.JSONLines(a.out.Stdout(), s.URLs(ctx, filter))
			})
		},
	}
	cmd.Flags().StringSliceVar(&states, "state", nil, "with urls, write only the URLs in this `STATE` (repeatable)")
	cmd.Flags().BoolVar(&watch, "watch", false, "with index, keep exporting each change until stopped")
	cmd.Flags().BoolVar(&markdown, "markdown", false, "with docs, add each main text as Markdown")
	cli.MarkCommandLineOnly(cmd.Flags(), "watch", "markdown")
	return cmd
}

func (a *app) exportMarkdown(ctx context.Context, s *session.Session) error {
	all, plain := 0, 0
	err := output.JSONLines(a.out.Stdout(), func(yield func(control.MarkdownDocument, error) bool) {
		for d, err := range s.MarkdownDocuments(ctx) {
			if err == nil {
				all++
			}
			if d.Plain {
				plain++
			}
			if !yield(d, err) {
				return
			}
		}
	})
	if plain > 0 {
		a.out.Warn(fmt.Errorf("the Markdown of %s of %s is plain paragraphs: the archive has no HTML that gives their text",
			output.Number(plain), output.Plural(all, "document")))
	}
	return err
}

func urlFilter(states []string) (filter control.URLFilter, err error) {
	for _, name := range states {
		state, ok := control.StateNamed(cli.Normalize(name))
		if !ok {
			return filter, cli.Usagef("--state %q is none of %s", name, strings.Join(control.StateNames(), ", "))
		}
		filter.States = append(filter.States, state)
	}
	return filter, nil
}
