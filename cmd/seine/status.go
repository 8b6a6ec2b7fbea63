package main

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/cmd/seine/internal/job"
	"github.com/seine-search/seine/cmd/seine/internal/output"
	"github.com/seine-search/seine/cmd/seine/internal/session"
	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/proto"
)

// listingPatience is how long a slow blob store may hold up the rest of the status.
const listingPatience = 20 * time.Second

func (a *app) statusCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "status",
		Short: "Show the crawl's progress, its warnings and its nodes",
		Args:  cli.Args(0, 0),
		Example: `  seine status
  seine status --nats nats://nats1:4222 --json`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			show := func(status *control.Status, running bool) error {
				return a.out.Result(status, func() { a.printStatus(status, running) })
			}
			return a.withCrawl(cmd.Context(), session.Options{
				// A fleet's nodes may be up before its crawl is made.
				IfFleetHasNoCrawl: func(ctx context.Context, conn *bus.Conn) error {
					status, err := control.FleetStatus(ctx, conn)
					if err != nil || len(status.Nodes) == 0 {
						return cmp.Or(err, settings.ErrNoCrawl)
					}
					status.Warnings = append(status.Warnings, "the nodes are waiting for `seine crawl` or `seine import` to make the crawl")
					return show(status, true)
				},
			}, func(ctx context.Context, s *session.Session) error {
				if s.RunsRoles() { // they have only just started, and may have logs to replay
					if err := s.Drain(ctx, s.Layout.PartitionsOf(proto.Roles()...)); err != nil {
						return err
					}
				}
				status, err := s.StatusWithStores(ctx, listingPatience)
				if err != nil {
					return err
				}
				return show(status, !s.RunsRoles())
			})
		},
	}
}

// printStatus prints the crawl and, if it is running apart from this command, its stages and nodes.
func (a *app) printStatus(status *control.Status, running bool) {
	state := job.Activity(status)
	if !running && !status.Paused {
		state = "not running"
	} else if status.Visits > 0 {
		state += ", " + output.Plural(status.Visits, "visit") + " under way"
	}
	rows := [][]string{
		{"Crawl", status.Crawl + ": " + state},
		{"Index", output.Plural(status.Documents, "document")},
		{"URLs", cmp.Or(job.DescribeStates(status.URLs), "none")},
		{"Fetched", fmt.Sprintf("%s and %s, in %s (%s)", output.Plural(status.Pages, "page"), output.Plural(status.Revisits, "revisit"),
			output.Plural(status.Requests, "request"), humanize.Bytes(status.Bytes))},
	}
	if status.Renders > 0 || status.ToRender > 0 {
		rows = append(rows, []string{"Rendered", output.Plural(status.Renders, "time") + "; " + output.Plural(status.ToRender, "page") + " to go"})
	}
	if status.Maintenance != "" {
		rows = append(rows, []string{"Task", status.Maintenance + " in progress"})
	}
	if s := status.StoreBytes; s != nil {
		rows = append(rows, []string{"Stored", fmt.Sprintf("archive %s, index %s, tables %s, logs %s, other %s",
			humanize.Bytes(s.Archive), humanize.Bytes(s.Index), humanize.Bytes(s.Tables), humanize.Bytes(s.Logs), humanize.Bytes(s.Other))})
	}
	if !status.NextDue.IsZero() {
		rows = append(rows, []string{"Next due", output.Timestamp(status.NextDue)})
	}
	if status.SpamHostCount > 0 {
		rows = append(rows, []string{"Spam", output.Plural(status.SpamHostCount, "host") + " blocked as mostly spam, lately " + strings.Join(status.SpamHosts, ", ")})
	}
	for _, failure := range status.SeedFailures {
		rows = append(rows, []string{"Seed", failure})
	}
	if note := job.ScriptOnlyNote(status); note != "" {
		rows = append(rows, []string{"Note", note})
	}
	for _, warning := range status.Warnings {
		rows = append(rows, []string{"Warning", warning})
	}
	a.out.Table(rows...)
	if !running {
		return
	}

	rows = [][]string{{"STAGE", "NODES", "PARTITIONS", "LAG", "BEHIND", "LOG"}}
	for _, stage := range status.Stages {
		row := []string{string(stage.Role), output.Number(stage.Nodes), "-", "-", "-", "-"}
		if stage.Partitions > 0 {
			row = append(row[:2], fmt.Sprintf("%d of %d", stage.Owned, stage.Partitions), output.Number(stage.Lag),
				fmt.Sprintf("%.1f s", stage.BehindSeconds), humanize.Bytes(stage.LogBytes))
		}
		rows = append(rows, row)
	}
	a.out.Printf("\n")
	a.out.Table(rows...)
	rows = [][]string{{"NODE", "ROLES", "PARTITIONS"}}
	for _, node := range status.Nodes {
		rows = append(rows, []string{node.ID, strings.Trim(fmt.Sprint(node.Roles), "[]"), strings.Join(node.Partitions, " ")})
	}
	a.out.Printf("\n")
	a.out.Table(rows...)
}
