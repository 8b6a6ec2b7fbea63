package pagemeta

import (
	"cmp"
	"strings"
)

// Declared gathers the statements that a page makes to machines. Its strings may be slices of the page's source.
type Declared struct {
	meta, linked statements // from meta elements, and from JSON-LD
	siteName     string
	nodes        []node
	linkedBytes  int
	discussion   bool
}

// statements are values as written, of which any may be empty.
type statements struct {
	headline, author, description, published, modified string
}

// AddItemType takes the value of an itemtype attribute.
func (d *Declared) AddItemType(itemType string) {
	d.discussion = d.discussion || strings.HasSuffix(itemType, "/DiscussionForumPosting") || strings.HasSuffix(itemType, "/QAPage")
}

// IsDiscussion reports whether the page declares itself a thread of a forum, or a question with its answers.
func (d *Declared) IsDiscussion() bool {
	return d.discussion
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
	switch {
	case containsAny(name, "expir", "valid", "event", "start", "end", "revisit", "upload", "generat"):
	case containsAny(name, "modified", "updated", "lastmod"):
		return &d.meta.modified
	case containsAny(name, "date", "published", "issued", "created", "publishtime", "publish_time", "release_time"):
		return &d.meta.published
	}
	return nil
}
