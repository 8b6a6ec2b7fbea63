package main

import (
	"context"
	"errors"
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/cmd/seine/internal/job"
	"github.com/seine-search/seine/cmd/seine/internal/output"
	"github.com/seine-search/seine/cmd/seine/internal/searchflags"
	"github.com/seine-search/seine/cmd/seine/internal/session"
	"github.com/seine-search/seine/crawler"
	"github.com/seine-search/seine/search"
)

// app is one run of the program: its output and the flags that every command has.
type app struct {
	out        *output.Printer
	target     session.Target
	configFile string
	// signalled ends with Ctrl-C or SIGTERM. A command's own context also ends when its crawl fails.
	signalled context.Context
}

func newApp(stdout, stderr io.Writer) *app { return &app{out: output.New(stdout, stderr)} }

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "seine",
		Short: "Seine crawls the web politely, keeps what it fetched fresh, and makes it searchable.",
		Example: `  seine demo
  seine crawl https://example.org/
  seine search "some words"`,
		SilenceErrors: true, SilenceUsage: true, DisableSuggestions: true,
		Version:           buildVersion(),
		Args:              cli.RejectUnknownCommand,
		RunE:              func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
		PersistentPreRunE: a.prepare,
	}
	flags := root.PersistentFlags()
	a.target.AddFlags(flags)
	a.out.AddFlags(flags)
	flags.StringVar(&a.configFile, "config", "", "read the values of flags from a TOML `FILE`")
	cli.MarkPaths(flags, "config")
	cli.MakeLenient(flags)
	root.SetFlagErrorFunc(cli.FlagError)

	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Crawl", []*cobra.Command{
			a.demoCommand(), a.crawlCommand(), a.recrawlCommand(), a.importCommand(), a.seedsCommand(),
			a.blockCommand(), a.allowCommand(), a.pauseCommand(), a.resumeCommand(),
		}},
		{"Search", []*cobra.Command{a.searchCommand(), a.serveCommand(), a.termsCommand(), a.exportCommand()}},
		{"Inspect", []*cobra.Command{a.statusCommand(), a.explainCommand(), a.reportCommand(), a.crawlsCommand()}},
		{"Operate", []*cobra.Command{a.nodeCommand(), a.healthCommand(), a.checkCommand(), a.repairCommand(), a.reindexCommand()}},
		{"Maintain", []*cobra.Command{a.backupCommand(), a.restoreCommand(), a.resizeCommand(), a.pruneCommand(), a.eraseCommand()}},
		{"Experiment", []*cobra.Command{a.evalCommand(), a.fuseCommand(), a.trainCommand()}},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title + ":"})
		for _, command := range group.commands {
			command.GroupID = group.title
			cli.MakeLenient(command.Flags())
			root.AddCommand(command)
		}
	}
	root.AddCommand(a.versionCommand())
	addCompletions(root)
	return root
}

// execute runs a command line and returns the exit status: 0 done, 1 failed, 2 bad usage or a bad query.
func (a *app) execute(ctx context.Context, args []string) int {
	a.signalled = ctx
	root := a.rootCommand()
	root.SetArgs(escapeExclusions(root, args))
	root.SetOut(a.out.Stdout())
	root.SetErr(a.out.Stderr())
	err := root.ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	if ctx.Err() != nil && (errors.Is(err, context.Canceled) || errors.Is(err, context.Cause(ctx))) {
		err = errors.New("interrupted")
	}
	a.out.Warn(err)
	if _, badEntry := errors.AsType[control.EntryError](err); badEntry || cli.IsUsage(err) {
		return 2
	}
	return 1
}

// prepare runs before every command.
func (a *app) prepare(cmd *cobra.Command, _ []string) error {
	if err := a.loadConfig(cmd); err != nil {
		return cli.Usage(err)
	}
	return a.out.StartLog()
}

// loadConfig sets each flag that was not typed from its SEINE_ variable or, failing that, from the configuration file.
func (a *app) loadConfig(cmd *cobra.Command) error {
	if err := cli.ApplyEnvironment(cmd); err != nil || a.configFile == "" { // SEINE_CONFIG may have just named it
		return err
	}
	return cli.ApplyConfigFile(cmd, a.configFile)
}

// withCrawl runs a command on the crawl that the global flags name.
func (a *app) withCrawl(ctx context.Context, options session.Options, command session.Command) error {
	return session.Run(ctx, &a.target, a.out, options, command)
}

// withSearch is withCrawl for a command that only reads the index.
func (a *app) withSearch(ctx context.Context, command func(context.Context, *search.Client) error) error {
	return searchflags.AsUsage(a.withCrawl(ctx, session.Options{SearchOnly: true}, func(ctx context.Context, s *session.Session) error {
		return command(ctx, s.Search())
	}))
}

func (a *app) jobRunner() job.Runner {
	return job.Runner{Out: a.out, Target: &a.target, Interrupted: a.interrupted}
}

func (a *app) interrupted() bool { return a.signalled.Err() != nil }

// waitForInterrupt returns nil after Ctrl-C, or the cause if the crawl fails first.
func (a *app) waitForInterrupt(ctx context.Context) error {
	<-ctx.Done()
	if a.interrupted() {
		return nil
	}
	return context.Cause(ctx)
}

// addFetcherFlags is for the commands that may run a fetcher.
func addFetcherFlags(flags *pflag.FlagSet, config *crawler.Config) {
	flags.IntVar(&config.Connections, "connections", crawler.DefaultConnections, "fetch from up to `N` hosts at once in this process")
	flags.StringVar(&config.Browser, "browser", "", "the `PATH` of the Chromium or Chrome with which this process renders pages (default: an installed one)")
	flags.BoolVar(&config.BrowserNoSandbox, "browser-no-sandbox", false, "run the browser without its sandbox, which cannot start as root or in most containers")
	cli.MarkPaths(flags, "browser")
}
