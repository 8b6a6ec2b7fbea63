package crawler

import (
	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/crawler/internal/extract"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/content/textspan"
	"github.com/seine-search/seine/internal/format/pack"
	"github.com/seine-search/seine/internal/index/analysis"
	"github.com/seine-search/seine/proto"
)

// newPage returns the message that carries extracted content to dedup, the filter and the indexer.
func newPage(out *output, content *extract.Result) *proto.Page {
	details := detailsOf(content)
	lang := analysis.CorrectLanguage(content.Lang, textspan.Spans(details.GetMain()).Of(content.Text))
	page := &proto.Page{
		Url: out.outcome.Url, Version: out.target.Version, Fingerprint: out.outcome.Copy.Fingerprint, Canonical: out.outcome.Copy.Canonical,
		Title: content.Title, Headings: content.Headings, PackedText: pack.Text(make([]byte, 0, 64+len(content.Text)/3), content.Text),
		Anchors: out.target.Anchors, Lang: lang, Type: content.Type, Date: proto.Millis(content.Date), Fetched: out.outcome.Time,
		LinkText: uint32(content.LinkText), HiddenText: content.Hidden, Links: make([]uint64, 0, len(content.Links)),
		Navigation: offsetsOf(content.Navigation), Details: details,
	}
	sites := map[string]bool{}
	for _, link := range content.Links {
		page.Links = append(page.Links, xxhash.Sum64String(link.URL.String()))
		if !sameSite(out.url, link.URL) {
			sites[partition.Site(link.URL.Hostname())] = true
			page.ExternalLinks++
			page.RefreshesAway = page.RefreshesAway || link.Kind == extract.LinkRefresh
		}
	}
	page.ExternalSites = uint32(len(sites))
	return page
}

// detailsOf returns nil if all the text is main text and the page says nothing of itself.
func detailsOf(content *extract.Result) *proto.Details {
	main := textspan.Spans(offsetsOf(content.Main)).Checked(content.Text)
	if len(main) == 0 && content.Headline == "" && content.Author == "" && content.Description == "" && content.Published == "" {
		return nil
	}
	return &proto.Details{
		Main: main, Headline: content.Headline, Author: content.Author, Description: content.Description, Published: content.Published,
	}
}

func offsetsOf(spans []extract.Span) (offsets []uint32) {
	for _, span := range spans {
		offsets = append(offsets, uint32(span.Start), uint32(span.End))
	}
	return offsets
}
