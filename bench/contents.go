package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
)

// contents sums up what a crawl exports.
type contents struct{ documents, urls digest }

func (c contents) String() string {
	return fmt.Sprintf("%d documents (sum %x) and %d URLs (sum %x)", c.documents.lines, c.documents.sum, c.urls.lines, c.urls.sum)
}

// digest stands for a set of lines. It does not depend on their order, which goes by partition.
type digest struct {
	lines int
	sum   uint64
}

// exportedLine has the fields of a document and of a URL that must not depend on the layout, or on when they are read.
type exportedLine struct {
	ID, URL, Title, Text   string
	State, Target, Fetched string
	Depth                  int
}

func digestOf(export io.Reader) (d digest, err error) {
	for decoder := json.NewDecoder(export); ; d.lines++ {
		var line exportedLine
		if err := decoder.Decode(&line); errors.Is(err, io.EOF) {
			return d, nil
		} else if err != nil {
			return d, err
		}
		hash := fnv.New64a()
		fmt.Fprintln(hash, line)
		d.sum += hash.Sum64()
	}
}

func (b *bench) contentsOf(ctx context.Context, data string) (c contents, err error) {
	c.documents, err = b.digestExport(ctx, data, "docs")
	if err == nil {
		c.urls, err = b.digestExport(ctx, data, "urls")
	}
	return c, err
}

// digestExport reads an export as it is written, since it may be gigabytes.
func (b *bench) digestExport(ctx context.Context, data, what string) (digest, error) {
	c, err := b.seine(ctx)
	if err != nil {
		return digest{}, err
	}
	r, w := io.Pipe()
	defer r.Close()
	c.stdout = w
	p := c.withArgs("export", what, "--data", data).start(ctx)
	go func() { w.CloseWithError(p.wait()) }()
	return digestOf(r)
}
