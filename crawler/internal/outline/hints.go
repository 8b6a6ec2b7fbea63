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
	Note // a footnote

	Navigation // a menu, a breadcrumb trail or a pager
	Header
	Footer
	Sidebar
	Widget    // a box that is as likely to be part of a page builder's layout as of a sidebar
	Promotion // advertisements, offers, share buttons and recommendations
	Teaser    // a link to another page, with a few words about it
	Overlay   // a dialog, such as one that asks for consent
	Comments
	Form
	Control // a button, or a label meant for screen readers
	Picture
	Caption
	Details // what is said about an article: its tags, categories and counters
	Author
	Date
	Modified // with Date: the day of a later change

	Hidden   // by a style or an attribute
	Fallback // shown only by browsers without scripts
	Custom   // its tag is one that a script defines, or it has an attribute by which a framework finds it
)

// readHints completes the hints of an element.
func (o *Outline) readHints(i int) {
	e := &o.Elements[i]
	e.Hints |= hintsOfTag(e.Tag) | o.hintsOfClass(e.Class)
	if hints := HintsOfNames(e.ID); hints != 0 && !o.hasTopicID(i) {
		e.Hints |= hints
	}
	if e.Hints&Note != 0 {
		e.Hints &^= Sidebar | Footer
	}
}

type classHints struct {
	class string
	hints Hints
}

func (o *Outline) hintsOfClass(class string) Hints {
	if class == "" {
		return 0
	}
	cached := &o.classes[(len(class)*7+int(class[len(class)/2])*3+int(class[len(class)-1]))%len(o.classes)]
	if cached.class != class {
		*cached = classHints{class, HintsOfNames(class)}
	}
	return cached.hints
}

// hasTopicID reports whether an element's id names what it is about, as a manual's section on "comments" or "cookies" does.
// Such a section opens with a heading, and is one of several that are alike.
func (o *Outline) hasTopicID(i int) bool {
	e := &o.Elements[i]
	if e.HeadingLevel() > 0 || e.Tag == "dt" || strings.ContainsAny(e.ID, "(.") {
		return true
	}
	if e.Class == "" && e.Tag != "section" || !o.opensWithHeading(i) {
		return false
	}
	previous := i - 1
	for previous > int(e.Parent) && o.Elements[previous].Parent != e.Parent {
		previous = int(o.Elements[previous].Parent)
	}
	for _, other := range [...]int{previous, int(e.After), int(e.Parent)} {
		if other < len(o.Elements) && o.Elements[other].Tag == e.Tag && o.Elements[other].ID != "" &&
			strings.TrimRight(o.Elements[other].Class, "123456") == strings.TrimRight(e.Class, "123456") && o.opensWithHeading(other) {
			return true
		}
	}
	return false
}

func (o *Outline) opensWithHeading(i int) bool {
	const maxWrappers = 12
	for j := i + 1; j < min(i+maxWrappers, int(o.Elements[i].After)) && o.Elements[j].Start <= o.Elements[i].Start; j++ {
		if o.Elements[j].HeadingLevel() > 0 {
			return true
		}
	}
	return false
}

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
	case "button", "select":
		return Control
	case "figcaption":
		return Caption
	case "figure":
		return Picture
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
	case "note", "doc-footnote", "doc-endnotes":
		return Note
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
