package main

import (
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/cmd/seine/internal/output"
	"github.com/seine-search/seine/cmd/seine/internal/session"
)

func (a *app) blockCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "block DOMAIN|HOST|URL-PREFIX|CIDR...",
		Short: "Stop fetching from a site or address, and remove its pages from the index",
		Args:  cli.Args(1, cli.Unlimited),
		Long: `Stops all requests to some domains, hosts, URL prefixes or address ranges, and removes their pages from
the index. The pages stay in the archive, so that the allow command can bring them back.`,
		Example: `  seine block spam.example
  seine block https://example.org/private/ 203.0.113.0/24`,
		RunE: a.override((*control.Client).Block, "Blocked %s. %s newly blocked.\n"),
	}
}

// overrideFunc is Client.Block or Client.Allow.
type overrideFunc func(*control.Client, context.Context, ...string) (control.OverrideResult, error)

// override returns the body of block or allow. format is given the entries, and the number of URLs that they changed.
func (a *app) override(change overrideFunc, format string) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, entries []string) error {
		return a.withCrawl(cmd.Context(), session.Options{}, func(ctx context.Context, s *session.Session) error {
			result, err := change(s.Client, ctx, entries...)
			if _, noNode := errors.AsType[control.NoNodeError](err); noNode {
				a.out.Log.Warn("the rule is stored, and takes effect when the fleet is whole", "cause", err)
			} else if err != nil {
				return err
			}
			return a.out.Result(result, func() { a.out.Printf(format, describeEntries(result.Entries), output.Plural(result.Pages, "URL")) })
		})
	}
}

// describeEntries lists a few entries, and counts many.
func describeEntries(entries []string) string {
	if len(entries) > 10 {
		return output.Number(len(entries)) + " entries"
	}
	return strings.Join(entries, ", ")
}
