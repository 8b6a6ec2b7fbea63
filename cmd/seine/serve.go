package main

import (
	"context"
	"strings"

	"github.com/spf13/cobra"
)

func (a *app) serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "serve", Short: "Serve the search page, the console and the HTTP API", Args: arguments(0, 0),
		Long: `Serves the search page, the console, the JSON API and the metrics until it is stopped.
It fetches nothing until seeds are added or the crawl is resumed there. Other commands may run beside it.`,
		Example: `  seine serve
  SEINE_TOKEN=$(cat token) seine serve --listen :8080 --public-search --server-name search.example.org
  seine serve --nats nats://nats1:4222`,
	}
	n, listenAt := needs{long: true}, addListenFlags(cmd.Flags(), defaultListen)
	addConnectionsFlag(cmd.Flags(), &n.fetcher)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if strings.TrimSpace(listenAt.address) == "" {
			return usagef("--listen must be a host and a port, such as %s", defaultListen)
		}
		web, err := a.listen(listenAt)
		if err != nil {
			return err
		}
		defer web.stop()
		return a.withCrawl(cmd.Context(), n, func(ctx context.Context, s *session) error {
			defer web.attach(ctx, s.Client)()
			a.announce(web)
			return a.untilInterrupted(ctx)
		})
	}
	return cmd
}
