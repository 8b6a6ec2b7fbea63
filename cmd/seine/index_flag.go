package main

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/internal/index/exported"
)

// indexFlag is --index, with which a command works on an exported index instead of a crawl.
type indexFlag struct{ flag *pflag.Flag }

func addIndexFlag(flags *pflag.FlagSet) indexFlag {
	flags.String("index", "", "use the exported index in `PLACE`, a directory or an s3:// URL, instead of a crawl")
	cli.MarkPaths(flags, "index")
	return indexFlag{flags.Lookup("index")}
}

func (f indexFlag) given() bool { return f.flag.Changed }

func (f indexFlag) open(ctx context.Context) (*exported.Reader, error) {
	place := f.flag.Value.String()
	if err := checkPlace(place); err != nil {
		return nil, cli.Usagef("--index: %w", err)
	}
	return exported.Open(ctx, place)
}
