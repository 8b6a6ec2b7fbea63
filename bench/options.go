package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// The programs that are measured.
const (
	seine  = "seine"
	wget2  = "wget2"
	colly  = "colly"
	lucene = "lucene"
	bleve  = "bleve"
)

// The blob stores that a fleet is measured with.
const (
	directoryStore = "directory"
	natsStore      = "nats"
	s3Store        = "s3"
)

type options struct {
	only, peers, sites      []string
	stores                  []string
	runs, slowRuns          int
	binary, cache, profiles string
	crawlFlags              []string

	docs, queries      int
	hosts, pages, urls int
	connections        int
	warmup, window     time.Duration
	idle               time.Duration
}

func parseOptions(args []string) (options, error) {
	userCache, _ := os.UserCacheDir() // with none, -cache must be given
	o := options{
		peers:    []string{wget2, colly, lucene, bleve},
		stores:   []string{directoryStore, natsStore, s3Store},
		slowRuns: 1, docs: 1_000_000, queries: 250, hosts: 2000, pages: 1_000_000, urls: 20_000_000, connections: 16,
	}
	for _, each := range benchmarks() {
		o.only = append(o.only, each.name)
	}
	for _, s := range docweb() {
		o.sites = append(o.sites, s.name)
	}
	if userCache != "" {
		o.cache = filepath.Join(userCache, "seine-bench")
	}

	flags := flag.NewFlagSet("bench", flag.ContinueOnError)
	subset(flags, &o.only, "only", "the benchmarks to run")
	subset(flags, &o.peers, "peers", "the peers to run")
	subset(flags, &o.sites, "sites", "crawl, index, query, fleet: the manuals to use")
	subset(flags, &o.stores, "stores", "fleet: the blob stores to use")
	count(flags, &o.runs, "runs", 0, "runs of each measurement; 0 is 5 for crawl, 3 for index and query, and 1 for the rest")
	count(flags, &o.slowRuns, "slow-runs", 1, "runs of Colly and Bleve")
	count(flags, &o.docs, "docs", 100, "query: documents")
	count(flags, &o.queries, "queries", 1, "query: queries of each kind")
	count(flags, &o.hosts, "hosts", 1, "politeness: hosts")
	count(flags, &o.urls, "urls", 10*urlsPerHost, "frontier: URLs, a hundred to a host")
	count(flags, &o.pages, "pages", 1000, "lifecycle: pages of the web; growth: pages of the larger web, and the smaller has a tenth")
	count(flags, &o.connections, "connections", 1, "scaling: connections of each fetcher")
	flags.DurationVar(&o.warmup, "warmup", 8*time.Second, "politeness, scaling: the time before measuring starts; query: half of it, and for Lucene three times")
	// Hosts that start together stay in step, so the window is a whole number of their request cycles.
	flags.DurationVar(&o.window, "window", 22*time.Second, "politeness, scaling: the time over which a rate is measured")
	flags.DurationVar(&o.idle, "idle", time.Minute, "fleet: the time over which the idle fleet is watched, after half as long to settle")
	flags.StringVar(&o.binary, "seine", "", "use this `BINARY` instead of building cmd/seine")
	flags.StringVar(&o.cache, "cache", o.cache, "keep downloads, corpora and peers' indexes in `DIR`")
	flags.StringVar(&o.profiles, "profiles", "", "write Seine's CPU profiles to `DIR`")
	flags.Func("crawl-flags", "crawl, politeness, growth, fleet, lifecycle, render: more `FLAGS` for seine crawl", func(s string) error {
		o.crawlFlags = strings.Fields(s)
		return nil
	})
	switch err := flags.Parse(args); {
	case err != nil:
		return o, err
	case flags.NArg() > 0:
		return o, fmt.Errorf("%q is not a flag; choose benchmarks with -only", flags.Arg(0))
	case o.cache == "" || len(o.sites) == 0 || len(o.stores) == 0 || o.window <= 0 || o.idle <= 0:
		return o, errors.New("-cache, -sites, -stores, -window and -idle must not be empty")
	}
	return o, o.resolvePaths()
}

// resolvePaths takes relative paths from the repository's root, where make was run.
func (o *options) resolvePaths() error {
	if _, err := os.Stat("workers"); err != nil {
		return errors.New("run this with `make bench`, or in the directory bench")
	}
	root, err := filepath.Abs("..")
	for _, path := range []*string{&o.binary, &o.cache, &o.profiles} {
		if *path != "" && !filepath.IsAbs(*path) {
			*path = filepath.Join(root, *path)
		}
	}
	return err
}

// subset adds a flag that narrows a list.
func subset(flags *flag.FlagSet, list *[]string, name, usage string) {
	all := *list
	flags.Func(name, usage+": a `LIST` of "+strings.Join(all, ",")+", or none (default all)", func(value string) error {
		chosen := slices.DeleteFunc(strings.Split(value, ","), func(item string) bool { return item == "none" })
		for _, item := range chosen {
			if !slices.Contains(all, item) {
				return fmt.Errorf("%q is none of %s", item, strings.Join(all, ", "))
			}
		}
		*list = slices.DeleteFunc(slices.Clone(all), func(item string) bool { return !slices.Contains(chosen, item) })
		return nil
	})
}

// count adds a flag for a number that has a least value.
func count(flags *flag.FlagSet, n *int, name string, least int, usage string) {
	flags.Func(name, fmt.Sprintf("%s (`N`, default %d)", usage, *n), func(value string) (err error) {
		*n, err = strconv.Atoi(value)
		if err != nil || *n < least {
			return fmt.Errorf("give a whole number, at least %d", least)
		}
		return nil
	})
}
