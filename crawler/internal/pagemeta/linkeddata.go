package pagemeta

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/seine-search/seine/crawler/internal/markup"
)

// Limits on the JSON-LD of one page.
const (
	maxLinkedDataBytes = 256 << 10
	maxLinkedDataDepth = 4
	maxNodes           = 64
	maxAuthors         = 8
)

// node is an object of JSON-LD.
type node struct {
	statements
	kind, id, name string
	authors        gjson.Result
}

// AddLinkedData takes the content of a JSON-LD script. It need not be valid JSON, and often is not.
func (d *Declared) AddLinkedData(json string) {
	if start := strings.IndexAny(json, "{["); start >= 0 && d.linkedBytes+len(json) <= maxLinkedDataBytes {
		d.linkedBytes += len(json)
		d.addNodes(gjson.Parse(json[start:]), 0)
	}
}

func (d *Declared) addNodes(value gjson.Result, depth int) {
	if depth > maxLinkedDataDepth || len(d.nodes) >= maxNodes || value.Type != gjson.JSON {
		return
	}
	isList := value.IsArray()
	var n node
	value.ForEach(func(key, value gjson.Result) bool {
		switch key.Str {
		case "":
			if isList {
				d.addNodes(value, depth+1)
			}
		case "@graph", "mainEntity":
			d.addNodes(value, depth+1)
		case "@type":
			n.kind = value.Raw
		case "@id":
			n.id = value.Str
		case "name":
			n.name = value.Str
		case "headline":
			n.headline = value.Str
		case "description":
			n.description = value.Str
		case "datePublished":
			n.published = cmp.Or(value.Str, n.published)
		case "dateCreated", "uploadDate", "datePosted":
			n.published = cmp.Or(n.published, value.Str)
		case "dateModified":
			n.modified = value.Str
		case "author":
			n.authors = value
		}
		return true
	})
	if !isList {
		d.nodes = append(d.nodes, n)
		d.discussion = d.discussion || n.is("DiscussionForumPosting", "QAPage")
	}
}

func (n *node) is(kinds ...string) bool {
	return slices.ContainsFunc(kinds, func(kind string) bool { return strings.Contains(n.kind, kind) })
}

// rank says how surely a node describes the page itself: 2 for a work, 1 for a web page, 0 for what the page only mentions.
func (n *node) rank() int {
	switch {
	case n.is("Article", "Posting", "Recipe", "Report", "Question", "CreativeWork", "HowTo", "Episode"):
		return 2
	case n.is("Page"), n.headline != "":
		return 1
	}
	return 0
}

// mergeNodes fills d.linked, each field from the best node that has it.
func (d *Declared) mergeNodes() {
	for rank := 2; rank > 0; rank-- {
		for i := range d.nodes {
			if n, to := &d.nodes[i], &d.linked; n.rank() == rank {
				to.headline, to.description = cmp.Or(to.headline, markup.Unescape(n.headline)), cmp.Or(to.description, markup.Unescape(n.description))
				to.published, to.modified = cmp.Or(to.published, n.published), cmp.Or(to.modified, n.modified)
				if to.author == "" {
					to.author = markup.Unescape(d.names(n.authors))
				}
			}
		}
	}
}

// names joins the names of one or more authors, each a string, an object or a reference to a node.
func (d *Declared) names(authors gjson.Result) string {
	var names []string
	for _, author := range authors.Array() {
		name := cmp.Or(author.Str, author.Get("name").Str)
		if id := author.Get(`\@id`).Str; name == "" && id != "" {
			if i := slices.IndexFunc(d.nodes, func(n node) bool { return n.id == id && n.name != "" }); i >= 0 {
				name = d.nodes[i].name
			}
		}
		if name != "" && !strings.Contains(name, "://") && !slices.Contains(names, name) {
			if names = append(names, name); len(names) == maxAuthors {
				break
			}
		}
	}
	return strings.Join(names, ", ")
}
