package main

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/seine-search/seine/cmd/seine/internal/lifecycle"
	"github.com/seine-search/seine/cmd/seine/internal/session"
)

// maintain runs one of package lifecycle's tasks, with its progress shown, and prints the result.
func maintain[Result any](
	ctx context.Context, a *app, options session.Options,
	task func(context.Context, *session.Session, lifecycle.Progress) (Result, error), printText func(Result),
) error {
	options.Maintains = true
	return a.withCrawl(ctx, options, func(ctx context.Context, s *session.Session) error {
		progress, stop := a.showSteps()
		result, err := task(ctx, s, progress)
		stop()
		if err != nil {
			return err
		}
		return a.out.Result(result, func() { printText(result) })
	})
}

// showSteps keeps a progress line on a terminal. Elsewhere it logs the progress now and then.
func (a *app) showSteps() (progress lifecycle.Progress, stop func()) {
	var mu sync.Mutex
	var line string
	onTerminal, interval := a.out.CanShowProgress(), 5*time.Second
	if onTerminal {
		interval = 250 * time.Millisecond
	}
	ticker, done := time.NewTicker(interval), make(chan struct{})
	var showing sync.WaitGroup
	showing.Go(func() {
		defer a.out.ShowProgress("")
		for {
			select {
			case <-ticker.C:
			case <-done:
				return
			}
			mu.Lock()
			if onTerminal {
				a.out.ShowProgress(line)
			} else if line != "" {
				a.out.Log.Info(line)
			}
			mu.Unlock()
		}
	})
	progress = func(step string, done, total int64) {
		mu.Lock()
		defer mu.Unlock()
		if line = step; total > 0 {
			line += fmt.Sprintf(": %s of %s", humanize.Bytes(uint64(done)), humanize.Bytes(uint64(total)))
		}
	}
	return progress, func() {
		ticker.Stop()
		close(done)
		showing.Wait()
	}
}
