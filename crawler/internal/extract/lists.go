package extract

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/seine-search/seine/crawler/internal/charset"
	"github.com/seine-search/seine/crawler/internal/sitemap"
)

const gzipMagic = "\x1f\x8b"

// readCompressedList reads a gzip file, which is of use only if it holds a sitemap or a feed.
func (r *response) readCompressedList(compressed string) error {
	unsupported := fmt.Errorf("%w: a gzip file that is not a sitemap", ErrUnsupported)
	inflater, err := gzip.NewReader(strings.NewReader(compressed))
	if err != nil {
		return unsupported
	}
	// A look at the start spares other archives from being expanded. Errors come again with the next read.
	buffered := bufio.NewReaderSize(inflater, rootWindow)
	head, _ := buffered.Peek(rootWindow)
	isXML := sniff(r.url, "text/xml", string(head)) == formatList
	if _, isText := r.parseTextList(string(head)); !isXML && !isText {
		return unsupported
	}

	var expanded strings.Builder
	_, err = io.Copy(&expanded, io.LimitReader(buffered, int64(r.MaxBody)))
	body := expanded.String()
	if _, end := buffered.ReadByte(); end == nil {
		r.result.cut(fmt.Sprintf("expands to more than %d bytes", r.MaxBody))
	} else if err != nil {
		r.result.cut("the gzip file is damaged")
	}
	if isXML {
		if !r.readXMLList(body) {
			return unsupported
		}
		return nil
	}
	if r.result.Cut != "" {
		body = body[:strings.LastIndexAny(body, "\r\n")+1]
	}
	list, ok := r.parseTextList(body)
	if !ok {
		return unsupported
	}
	r.result.Type = "text"
	r.addList(list)
	return nil
}

func (r *response) parseTextList(body string) (sitemap.List, bool) {
	encoding, _ := charset.Given(body, r.contentType)
	return sitemap.ParseText(encoding.Decode(body))
}

func (r *response) readXMLList(body string) bool {
	list, ok := sitemap.ParseXML(charset.Find(body, r.contentType, charset.XML).Decode(body))
	if ok {
		r.result.Type = "xml"
		r.addList(list)
	}
	return ok
}

func (r *response) addList(list sitemap.List) {
	r.result.Kind, r.result.Title = Sitemap, line(list.Title, MaxTitle)
	if list.Feed {
		r.result.Kind = Feed
	}
	if list.Cut {
		r.result.cut(fmt.Sprintf("more than %d entries", len(list.Entries)))
	}
	kinds := [...]LinkKind{sitemap.ToPage: LinkPage, sitemap.ToSitemap: LinkSitemap, sitemap.ToFeed: LinkFeed}
	for _, entry := range list.Entries {
		u := r.links.resolve(r.url, entry.Location)
		r.links.add(Link{URL: u, Anchor: line(entry.Title, MaxAnchor), Kind: kinds[entry.Target], Modified: entry.Modified})
	}
}
