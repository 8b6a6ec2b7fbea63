package crawler

import (
	"context"

	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/warc"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// WithAnchorReader calls use with a function that passes the target and the text of each link of an archived page to found.
func WithAnchorReader(s settings.Settings, use func(read func(ctx context.Context, page *warc.Record, found func(weburl.URL, string))) error) error {
	c, err := newComponents(&settings.Current{Settings: s}, settings.NewRules(nil, nil), 1)
	if err != nil {
		return err
	}
	defer c.close()
	return use(func(ctx context.Context, page *warc.Record, found func(weburl.URL, string)) {
		u, err := weburl.Parse(page.URL)
		if err != nil || page.Type != "response" {
			return
		}
		if content := c.extract(ctx, archivedExchange(u, page), &proto.Outcome{}); content != nil {
			for _, link := range content.Links {
				found(link.URL, link.Anchor)
			}
		}
	})
}
