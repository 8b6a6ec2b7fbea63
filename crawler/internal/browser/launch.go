package browser

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync/atomic"
)

// launcher starts processes.
type launcher struct {
	path      string
	flags     []string
	noSandbox bool
	tempDir   string
	// isolate asks for a network namespace. It is cleared once a process has started only without one.
	isolate atomic.Bool
}

func newLauncher(o Options) *launcher {
	l := &launcher{path: o.Path, flags: slices.Concat(commonFlags(), offlineFlags()), noSandbox: o.NoSandbox, tempDir: os.TempDir()}
	if o.NoSandbox {
		l.flags = append(l.flags, "--no-sandbox")
	}
	l.isolate.Store(hasNetworkNamespaces)
	return l
}

// launch starts a process and opens a tab in it.
func (l *launcher) launch(ctx context.Context) (*tab, error) {
	isolate := l.isolate.Load()
	t, err := l.try(ctx, isolate)
	if err != nil && isolate && ctx.Err() == nil {
		// Containers often forbid namespaces, and a setuid sandbox cannot work inside one.
		t, err = l.try(ctx, false)
		l.isolate.Store(err != nil)
	}
	return t, err
}

func (l *launcher) try(ctx context.Context, isolate bool) (*tab, error) {
	p, err := startProcess(l.path, l.flags, l.tempDir, isolate)
	if err != nil {
		return nil, fmt.Errorf("cannot start the browser %s: %w", l.path, err)
	}
	t, err := openTab(ctx, p)
	if err != nil {
		p.stop()
		return nil, l.explain(err, p.output.String())
	}
	return t, nil
}

// explain adds what the browser printed to the error of a launch.
func (l *launcher) explain(err error, output string) error {
	if !l.noSandbox && strings.Contains(strings.ToLower(output), "sandbox") {
		cause := "this system or container does not let it make one"
		if os.Geteuid() == 0 {
			cause = "it has none for root"
		}
		return fmt.Errorf("the browser %s cannot start with its sandbox, because %s: run Seine as an ordinary user who may create user namespaces, "+
			"or give --browser-no-sandbox if you trust the sites", l.path, cause)
	}
	if lines := strings.Split(strings.TrimSpace(output), "\n"); lines[0] != "" {
		fatal := slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, "FATAL") })
		if fatal < 0 {
			fatal = len(lines) - 1
		}
		return fmt.Errorf("cannot start the browser %s: %w, having printed %.300q", l.path, err, lines[fatal])
	}
	return fmt.Errorf("cannot start the browser %s: %w; --browser must name Chromium or Chrome", l.path, err)
}
