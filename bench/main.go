// Bench measures Seine beside its peers, and prints medians and ratios against the targets.
// It runs from this directory; README.md gives the method.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"
)

// bench is one run of the harness.
type bench struct {
	options
	scratch string // emptied before each benchmark
	built   map[string]string
	report  report
}

type benchmark struct {
	name string
	run  func(*bench, context.Context) error
}

func benchmarks() []benchmark {
	return []benchmark{
		{"crawl", (*bench).crawl}, {"index", (*bench).index}, {"query", (*bench).query}, {"politeness", (*bench).politeness},
		{"frontier", (*bench).frontier}, {"growth", (*bench).growth}, {"scaling", (*bench).scaling}, {"fleet", (*bench).fleetCost},
		{"lifecycle", (*bench).lifecycle}, {"render", (*bench).render},
	}
}

func main() {
	log.SetFlags(log.Ltime)
	o, err := parseOptions(os.Args[1:])
	if errors.Is(err, flag.ErrHelp) {
		return
	} else if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(2)
	}
	if err := run(o); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// run goes on after a benchmark that fails, and prints what it has even if it is interrupted.
func run(o options) (failures error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	unlock, err := lockCache(o.cache)
	if err != nil {
		return err
	}
	defer unlock()
	b := &bench{options: o, scratch: filepath.Join(o.cache, "scratch"), built: map[string]string{}}
	defer os.RemoveAll(b.scratch)
	if err := os.MkdirAll(cmp.Or(b.profiles, b.cache), 0o755); err != nil {
		return err
	}
	machine := describeMachine()
	for _, each := range benchmarks() {
		if !slices.Contains(o.only, each.name) || ctx.Err() != nil {
			continue
		}
		log.Printf("%s: starting", each.name)
		began := time.Now()
		err := emptyDir(b.scratch)
		if err == nil {
			err = each.run(b, ctx)
		}
		if err != nil {
			cause, _, _ := strings.Cut(err.Error(), "\n")
			b.report.text(each.name+" failed", cause)
			failures = errors.Join(failures, fmt.Errorf("%s: %w", each.name, err))
		}
		log.Printf("%s: took %s", each.name, time.Since(began).Round(time.Second))
	}
	fmt.Printf("%s\n\n%s", machine, &b.report)
	return failures
}

// runsOf is how many times to measure a program, given the benchmark's own default.
func (b *bench) runsOf(program string, usual int) int {
	if program == colly || program == bleve {
		return b.slowRuns
	}
	return cmp.Or(b.runs, usual)
}

// programsWith lists Seine, and then those of some peers that were asked for.
func (b *bench) programsWith(peers ...string) []string {
	return append([]string{seine}, slices.DeleteFunc(peers, func(peer string) bool { return !slices.Contains(b.peers, peer) })...)
}

// profile is the environment that has Seine, or a worker, write the CPU profile of a given name.
func (b *bench) profile(name string) []string {
	if b.profiles == "" {
		return nil
	}
	return []string{"SEINE_CPUPROFILE=" + b.profilePath(name)}
}

func (b *bench) profilePath(name string) string { return filepath.Join(b.profiles, name+".pprof") }
