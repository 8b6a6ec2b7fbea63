package crawler

import (
	"context"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/seine-search/seine/crawler/internal/extract"
	"github.com/seine-search/seine/crawler/internal/markdown"
	"github.com/seine-search/seine/crawler/internal/robots"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/content/textspan"
	"github.com/seine-search/seine/proto"
)

// PlainMarkdown returns a main text as escaped paragraphs, for a document whose markup is not to be had.
func PlainMarkdown(text string, main textspan.Spans) string { return markdown.FromText(main.Of(text)) }

// Markdown extracts responses as Ingest does, several at a time, and calls each with the index of every one that can be
// read. It publishes nothing.
func Markdown(ctx context.Context, s settings.Settings, responses []Archived, each func(i int, text, mainText, markdown string)) error {
	c := &components{Current: &settings.Current{Settings: s}, agent: robots.Token(s.UserAgent), normalizer: s.Normalizer()}
	options := c.extractOptions()
	options.Markdown = true
	var err error
	c.extractor, err = extract.New(options)
	if err != nil {
		return err
	}
	defer c.extractor.Close()
	var workers errgroup.Group
	workers.SetLimit(runtime.GOMAXPROCS(0))
	for i, a := range responses {
		workers.Go(func() error {
			if content := c.extract(ctx, archivedExchange(a.URL, a.Record), &proto.Outcome{}); content != nil {
				each(i, content.Text, textspan.Spans(offsetsOf(content.Main)).Of(content.Text), content.Markdown)
			}
			return context.Cause(ctx)
		})
	}
	return workers.Wait()
}
