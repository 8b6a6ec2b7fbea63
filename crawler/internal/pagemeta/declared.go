package pagemeta

import (
	"cmp"
	"strings"
)

// Declared gathers the statements that a page makes to machines. Its strings may be slices of the page's source.
type Declared struct {
	meta       statements
	siteName   string
	linkedData []string
}

// statements are values as written, of which any may be empty.
type statements struct {
	headline, author, description, published, modified string
}

// Limits on the JSON-LD of one page.
const (
	maxLinkedDataBlocks = 16
	maxLinkedDataBytes  = 256 << 10
)

// AddLinkedData takes the content of a JSON-LD script.
func (d *Declared) AddLinkedData(json string) {
	if len(d.linkedData) < maxLinkedDataBlocks && len(json) <= maxLinkedDataBytes {
		d.linkedData = append(d.linkedData, json)
	}
}

// AddMeta takes a meta element, whose name is in lower case.
func (d *Declared) AddMeta(name, content string) {
	var field *string
	switch name {
	case "og:title", "twitter:title", "dc.title", "dcterms.title", "citation_title", "headline":
		field = &d.meta.headline
	case "og:site_name", "application-name":
		field = &d.siteName
	case "description", "og:description", "twitter:description", "dc.description", "dcterms.abstract":
		field = &d.meta.description
	case "author", "article:author", "og:article:author", "dc.creator", "dcterms.creator", "citation_author", "byl", "parsely-author", "sailthru.author":
		if !strings.Contains(content, "://") {
			field = &d.meta.author
		}
	default:
		field = d.dateField(name)
	}
	if field != nil {
		*field = cmp.Or(*field, strings.TrimSpace(content))
	}
}

// dateField tells the many names of a date apart by their words, as in "article:published_time" and "dcterms.modified".
func (d *Declared) dateField(name string) *string {
	has := func(words ...string) bool {
		for _, word := range words {
			if strings.Contains(name, word) {
				return true
			}
		}
		return false
	}
	switch {
	case has("expir", "valid", "event", "start", "end", "revisit", "upload", "generat"):
	case has("modified", "updated", "lastmod"):
		return &d.meta.modified
	case has("date", "published", "issued", "created", "publishtime", "publish_time", "release_time"):
		return &d.meta.published
	}
	return nil
}
