package main

import (
	"context"
	"fmt"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
)

func (a *app) checkCommand() *cobra.Command {
	return &cobra.Command{
		Use: "check", Short: "Verify every stored file, and name any damage", Args: arguments(0, 0), Example: "  seine check",
		RunE: func(cmd *cobra.Command, _ []string) error {
			return a.withCrawl(cmd.Context(), needs{noRoles: true}, func(ctx context.Context, s *session) error {
				checked, err := s.Check(ctx)
				if err != nil {
					return err
				}
				err = a.result(checked, func() {
					a.printf("Checked %s (%s), with %s.\n", plural(checked.Files, "file"), humanize.Bytes(uint64(checked.Bytes)), plural(checked.Records, "WARC record"))
					for _, damage := range checked.Damage {
						a.printf("Damaged: %s: %s\n", damage.Name, damage.Problem)
					}
				})
				if len(checked.Damage) > 0 {
					return fmt.Errorf("found damage in %s, first in %s: restore it from a backup or, if it is the indexer's, run `seine reindex`",
						plural(len(checked.Damage), "place"), checked.Damage[0].Name)
				}
				return err
			})
		},
	}
}
