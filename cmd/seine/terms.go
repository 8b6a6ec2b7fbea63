package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/seine-search/seine/search"
)

func (a *app) termsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "terms [PREFIX]", Short: "Show the lexicon around a word", Args: arguments(0, 1),
		Long: "Each word is listed as written, less case and accents, with its stem and the number of documents that hold it.",
		Example: `  seine terms replic
  seine terms --before 0 --limit 100 검`,
	}
	before := cmd.Flags().Int("before", 5, "show `N` words that sort before it")
	limit := cmd.Flags().Int("limit", 20, "show `N` words from it on")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *before < 0 || *limit < 0 {
			return usagef("--before and --limit must not be negative")
		}
		return a.withSearch(cmd.Context(), func(ctx context.Context, client *search.Client) error {
			terms, err := client.Terms(ctx, append(args, "")[0], *before, *limit)
			if err != nil {
				return err
			}
			return a.result(terms, func() {
				rows := [][]string{{"WORD", "STEM", "DOCUMENTS"}}
				for _, t := range terms {
					rows = append(rows, []string{t.Word, t.Stem, number(t.Docs)})
				}
				a.table(rows...)
			})
		})
	}
	return cmd
}
