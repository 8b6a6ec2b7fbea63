package crawler

import (
	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/crawler/internal/extract"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/format/pack"
	"github.com/seine-search/seine/proto"
)

// newPage returns the message that carries extracted content to dedup, the filter and the indexer.
func newPage(out *output, content *extract.Result) *proto.Page {
	page := &proto.Page{
		Url: out.outcome.Url, Version: out.target.Version, Fingerprint: out.outcome.Copy.Fingerprint, Canonical: out.outcome.Copy.Canonical,
		Title: content.Title, Headings: content.Headings, PackedText: pack.Text(make([]byte, 0, 64+len(content.Text)/3), content.Text),
		Anchors: out.target.Anchors, Lang: content.Lang, Type: content.Type, Date: proto.Millis(content.Date), Fetched: out.outcome.Time,
		LinkText: uint32(content.LinkText), HiddenText: content.Hidden, Links: make([]uint64, 0, len(content.Links)),
	}
	for _, span := range content.Navigation {
		page.Navigation = append(page.Navigation, uint32(span.Start), uint32(span.End))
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
