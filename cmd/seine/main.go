// Seine crawls the web politely, keeps what it fetched fresh, and makes it searchable.
//
// Start with root.go, which lists the commands. Each command is one file that is named after it, and turns flags into
// calls and results into output. The packages under internal do the rest:
//
//   - cli, settingflags and searchflags read flags, variables and the configuration file.
//   - session opens the crawl, on a data directory (datadir) or a fleet. node starts the roles.
//   - control has the operations on an open crawl, and job runs a crawl or recrawl in the foreground.
//   - output prints results, logs and progress. listen serves the web console (console).
//   - seeds and jsonl read input files. experiment and eval score rankings.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/seine-search/seine/cmd/seine/internal/profile"
)

func main() { os.Exit(run()) }

func run() int {
	setGCPercent(commandGCPercent)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once, which loses nothing either
	a := newApp(os.Stdout, os.Stderr)
	stopProfiles, err := profile.Start()
	if err != nil {
		a.out.Warn(err)
		return 1
	}
	status := a.execute(ctx, os.Args[1:])
	if err := stopProfiles(); err != nil {
		a.out.Warn(err)
	}
	return status
}
