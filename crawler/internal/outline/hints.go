package outline

import "strings"

// Hints are what an element's tag, role, class and id suggest that it is. Any of them can be wrong.
type Hints uint32

// The hints.
const (
	Main    Hints = 1 << iota // the page's main region
	Article                   // an article or a post, with its headline and byline
	Body                      // the running text of an article
	Lead                      // the summary under a headline
	Title
	Code

	Navigation // a menu, a breadcrumb trail or a pager
	Header
	Footer
	Sidebar
	Widget    // a box that is as likely to be part of a page builder's layout as of a sidebar
	Promotion // advertisements, offers, share buttons and teasers for other pages
	Overlay   // a dialog, such as one that asks for consent
	Comments
	Form
	Control // a button, or a label meant for screen readers
	Caption
	Details // what is said about an article: its tags, categories and counters
	Author
	Date
	Modified // with Date: the day of a later change

	Hidden   // by a style or an attribute
	Fallback // shown only by browsers without scripts
	Custom   // its tag is one that a script defines, or it has an attribute by which a framework finds it
)

func hintsOfTag(tag string) Hints {
	switch tag {
	case "main":
		return Main
	case "article":
		return Article
	case "pre", "code", "xmp", "listing":
		return Code
	case "nav", "menu":
		return Navigation
	case "header":
		return Header
	case "footer":
		return Footer
	case "aside":
		return Sidebar
	case "dialog":
		return Overlay
	case "form", "search", "fieldset":
		return Form
	case "button", "select", "label":
		return Control
	case "figcaption":
		return Caption
	case "time":
		return Date
	case "noscript", "noframes":
		return Fallback
	}
	return 0
}

// HintsOfRole reads an ARIA role.
func HintsOfRole(role string) Hints {
	switch role {
	case "main":
		return Main
	case "article":
		return Article
	case "navigation", "menu", "menubar", "toolbar", "search", "tablist":
		return Navigation
	case "banner":
		return Header
	case "contentinfo":
		return Footer
	case "complementary":
		return Sidebar
	case "dialog", "alertdialog", "tooltip":
		return Overlay
	}
	return 0
}

// HintsOfProperty reads a schema.org property, as in itemprop, or a link's rel.
func HintsOfProperty(properties string) (hints Hints) {
	for property := range strings.FieldsSeq(properties) {
		switch property {
		case "articleBody", "reviewBody":
			hints |= Body
		case "headline":
			hints |= Title
		case "author", "creator":
			hints |= Author
		case "datePublished", "dateCreated":
			hints |= Date
		case "dateModified":
			hints |= Date | Modified
		case "comment":
			hints |= Comments
		case "tag", "keywords":
			hints |= Details
		}
	}
	return hints
}
