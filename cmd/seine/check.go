package main

import (
	"context"
	"fmt"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/cmd/seine/internal/output"
	"github.com/seine-search/seine/cmd/seine/internal/session"
)

func (a *app) checkCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "check",
		Short:   "Verify every stored file, and report any damage",
		Args:    cli.Args(0, 0),
		Example: "  seine check",
		RunE: func(cmd *cobra.Command, _ []string) error {
			return a.withCrawl(cmd.Context(), session.Options{NoRoles: true}, func(ctx context.Context, s *session.Session) error {
				checked, err := s.Check(ctx)
				if err != nil {
					return err
				}
				err = a.out.Result(checked, func() {
					a.out.Printf("Checked %s (%s), with %s.\n", output.Plural(checked.Files, "file"), humanize.Bytes(uint64(checked.Bytes)), output.Plural(checked.Records, "WARC record"))
					for _, damage := range checked.Damage {
						a.out.Printf("Damaged: %s: %s\n", damage.Name, damage.Problem)
					}
				})
				if len(checked.Damage) > 0 {
					return fmt.Errorf("found damage in %s, first in %s: run `seine repair` for a log and `seine reindex` for a shard's file, or else restore a backup",
						output.Plural(len(checked.Damage), "place"), checked.Damage[0].Name)
				}
				return err
			})
		},
	}
}
