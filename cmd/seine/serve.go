package main

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/cmd/seine/internal/listen"
	"github.com/seine-search/seine/cmd/seine/internal/session"
)

func (a *app) serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Serve the search page, the console and the HTTP API",
		Args:  cli.Args(0, 0),
		Long: `Serves the search page, the console, the HTTP API and the metrics until it is stopped. Other commands
may use the crawl meanwhile. It fetches nothing by itself, until someone adds seeds or resumes the
crawl through the console or the API.

With --index it serves only search, from what "seine export index" has published, and takes each new
generation by itself. It then needs no NATS and no data directory.`,
		Example: `  seine serve
  SEINE_TOKEN=$(cat token) seine serve --listen :8080 --public-search --server-name search.example.org
  seine serve --nats nats://nats1:4222
  seine serve --index s3://bucket/index`,
	}
	options := session.Options{LongRunning: true}
	listenFlags := listen.AddFlags(cmd.Flags(), listen.DefaultAddress)
	addFetcherFlags(cmd.Flags(), &options.Fetcher)
	index := addIndexFlag(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if strings.TrimSpace(listenFlags.Address) == "" {
			return cli.Usagef("--listen must be a host and a port, such as %s", listen.DefaultAddress)
		}
		listenFlags.Exported = index.given()
		web, err := listenFlags.Start(a.out.Log, buildVersion())
		if err != nil {
			return err
		}
		defer web.Stop()
		if index.given() {
			return a.serveExported(cmd.Context(), index, web)
		}
		return a.withCrawl(cmd.Context(), options, func(ctx context.Context, s *session.Session) error {
			defer web.Attach(ctx, s.Client)()
			web.LogURL()
			return a.waitForInterrupt(ctx)
		})
	}
	return cmd
}

func (a *app) serveExported(ctx context.Context, index indexFlag, web *listen.Server) error {
	reader, err := index.open(ctx)
	if err != nil {
		return err
	}
	defer reader.Close()
	defer web.Stop() // before the index is closed, so that no request fails
	web.AttachExported(reader)
	web.LogURL()
	reader.Follow(ctx, a.out.Log)
	return nil
}
