package control

import (
	"context"
	"errors"
	"iter"

	"github.com/seine-search/seine/crawler"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/internal/index/shard"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search"
)

// MarkdownDocument is a document with its main text as Markdown.
type MarkdownDocument struct {
	search.Document
	Markdown string `json:"markdown"`
	// Plain says that the archive has no HTML of the document's text, so that its Markdown is only paragraphs.
	Plain bool `json:"-"`
}

// MarkdownDocuments yields every indexed document once. It reads the archive once, and yields each document as it meets
// its capture. The others follow. An error comes last, and a damaged archive file does not keep any document back.
func (c *Client) MarkdownDocuments(ctx context.Context) iter.Seq2[MarkdownDocument, error] {
	return func(yield func(MarkdownDocument, error) bool) {
		s, err := c.Settings(ctx)
		if err == nil {
			err = c.withShards(ctx, nil, func(shards []*shard.Reader) error {
				e := &markdownExport{Client: c, settings: s, shards: shards, yield: yield, done: map[*shard.Segment]*segment.Deletions{}}
				return e.run(ctx)
			})
		}
		if err != nil && !errors.Is(err, errStopped) {
			yield(MarkdownDocument{}, err)
		}
	}
}

// markdownExport is one call of MarkdownDocuments.
type markdownExport struct {
	*Client
	settings settings.Settings
	shards   []*shard.Reader
	yield    func(MarkdownDocument, error) bool
	done     map[*shard.Segment]*segment.Deletions // a bit for each document that has been yielded
}

// indexed is where a document is in the shards.
type indexed struct {
	segment *shard.Segment
	doc     uint32
}

func (e *markdownExport) run(ctx context.Context) error {
	for _, r := range e.shards {
		for _, s := range r.Segments() {
			e.done[s] = &segment.Deletions{}
		}
	}
	// With no archiver, its stored files are all that can be had.
	if err := e.flushArchive(ctx); err != nil && !errors.As(err, &NoNodeError{}) {
		return err
	}
	damage, err := e.readArchive(ctx, e.settings, func(batch []crawler.Archived) error { return e.yieldCaptured(ctx, batch) })
	if err != nil {
		return err
	}
	for _, r := range e.shards {
		for _, s := range r.Segments() {
			if err := e.yieldRest(ctx, s); err != nil {
				return err
			}
		}
	}
	return damage
}

// yieldCaptured yields the documents that were extracted from some of a batch of captures. The text decides which those
// are, since a URL may have many captures.
func (e *markdownExport) yieldCaptured(ctx context.Context, batch []crawler.Archived) error {
	var captures []crawler.Archived
	var places []indexed
	var documents []MarkdownDocument
	err := segment.Guard(func() error {
		for _, capture := range batch {
			at, ok := e.documentFor(capture)
			if !ok {
				continue
			}
			d, err := at.segment.Document(at.doc, segment.WithText)
			if err != nil {
				return err
			}
			captures, places, documents = append(captures, capture), append(places, at), append(documents, MarkdownDocument{Document: documentOf(d)})
		}
		return nil
	})
	if err == nil {
		err = crawler.Markdown(ctx, e.settings, captures, func(i int, text, mainText, markdown string) {
			if d := &documents[i]; text == d.Text || mainText == d.MainText {
				d.Markdown = markdown
			}
		})
	}
	for i, at := range places {
		if err == nil && documents[i].Markdown != "" && !e.done[at.segment].Has(at.doc) {
			err = e.send(at, documents[i])
		}
	}
	return err
}

// documentFor finds the HTML page that a capture may be of, unless that has been yielded. A capture may be later than the
// page's fetch, if the page was found unchanged, but not earlier.
func (e *markdownExport) documentFor(capture crawler.Archived) (at indexed, ok bool) {
	id := capture.URL.String()
	at.segment, at.doc = e.shards[e.PartitionFor(proto.Indexer, partition.ByID(id)).Index].Find(segment.HashID(id))
	if at.segment == nil || e.done[at.segment].Has(at.doc) || at.segment.Labels(segment.Type).Get(at.doc) != "html" {
		return at, false
	}
	fetched := int64(at.segment.Numbers(segment.Fetched).Get(at.doc))
	return at, fetched != 0 && capture.Record.Date.Unix() >= fetched
}

// yieldRest yields the documents of a segment that have no capture.
func (e *markdownExport) yieldRest(ctx context.Context, s *shard.Segment) error {
	for doc := range s.Docs() {
		if !s.Live(doc) || e.done[s].Has(doc) {
			continue
		}
		var d *shard.Document
		err := segment.Guard(func() (err error) {
			d, err = s.Document(doc, segment.WithText)
			return errors.Join(err, context.Cause(ctx))
		})
		if err != nil {
			return err
		}
		plain := MarkdownDocument{Document: documentOf(d), Markdown: crawler.PlainMarkdown(d.Text, d.Main), Plain: d.Text != ""}
		if err := e.send(indexed{s, doc}, plain); err != nil {
			return err
		}
	}
	return nil
}

func (e *markdownExport) send(at indexed, d MarkdownDocument) error {
	e.done[at.segment].Add(at.doc)
	if !e.yield(d, nil) {
		return errStopped
	}
	return nil
}
