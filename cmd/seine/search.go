package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/cmd/seine/internal/searchflags"
	"github.com/seine-search/seine/search"
)

func (a *app) searchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "search QUERY",
		Short: "Search the index",
		Long: `Searches the index. By default, a hit has every word of the query. A query may also use:

  AND  OR  NOT  -word  (a b)                 Boolean operators and brackets
  "a b"  NEAR/3(a b)  ORDER/3(a b)           phrases and proximity
  ATLEAST/2(a b c)                           at least some of the words
  wild*card  word~  sounds:smith             wildcards, similar spellings and similar sounds
  title:  headings:  body:  anchor:  url:    words in one field
  site:  lang:  type:  after:  before:       filters

docs/search.md is the reference for queries, and docs/ranking.md explains the ranking models.`,
		Example: `  seine search 'title:replication "hot standby" -windows'
  seine search --match any how do I restore a backup
  seine search --sort date --json 'site:example.org after:2024'
  seine search --model fused --related-terms tidal flats
  seine search --like https://example.org/tides
  seine search --index ./exported tides`,
	}
	var flags searchflags.Flags
	flags.Add(cmd.Flags())
	cli.MarkCommandLineOnly(cmd.Flags(), "relevant", "not-relevant", "like", "related")
	index := addIndexFlag(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, words []string) error {
		r, err := flags.Load()
		if err != nil {
			return err
		}
		r.Query = joinWords(words)
		if r.Like+r.Related == "" && len(words) == 0 {
			return cli.Args(1, cli.Unlimited)(cmd, words)
		}
		if err := r.Check(); err != nil {
			return searchflags.AsUsage(err)
		}
		printHits := func(ctx context.Context, client *search.Client) error {
			result, err := client.Search(ctx, r)
			if err != nil {
				return err
			}
			if result.Partial {
				a.out.Warn(fmt.Errorf("the answer is partial: shards %v cannot be reached", result.MissingShards))
			}
			return a.out.Result(result, func() { a.out.Hits(r, result) })
		}
		if !index.given() {
			return a.withSearch(cmd.Context(), printHits)
		}
		reader, err := index.open(cmd.Context())
		if err != nil {
			return err
		}
		defer reader.Close()
		return searchflags.AsUsage(printHits(cmd.Context(), search.NewReaderClient(reader)))
	}
	return cmd
}

// escapeExclusions puts a space before each -word of a search, so that it is not parsed as flags. A word such as -json,
// which is the name of a flag, is more likely a mistyped flag, so it is left to fail as one.
func escapeExclusions(root *cobra.Command, args []string) []string {
	cmd, _, err := root.Find(args)
	if err != nil || cmd.Name() != "search" {
		return args
	}
	args = slices.Clone(args)
	for i := 0; i < len(args); i++ {
		if name, long := strings.CutPrefix(args[i], "--"); long {
			if f := cmd.Flag(name); f != nil && f.NoOptDefVal == "" {
				i++ // its value
			}
		} else if word, dashed := strings.CutPrefix(args[i], "-"); dashed {
			if name, _, _ := strings.Cut(word, "="); name != "h" && name != "help" && cmd.Flag(name) == nil {
				args[i] = " " + args[i]
			}
		}
	}
	return args
}

// joinWords makes a query of the arguments, and undoes escapeExclusions.
func joinWords(words []string) string {
	for i, word := range words {
		words[i] = strings.TrimPrefix(word, " ")
	}
	return strings.Join(words, " ")
}
