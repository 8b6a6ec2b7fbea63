package extract

import (
	"cmp"
	"strings"

	"github.com/seine-search/seine/crawler/internal/outline"
)

// noteElement adds the element of the current start tag to the outline. It returns its index, or 0 if it is left out.
func (p *page) noteElement(e *element, own state) int32 {
	parent := p.stack.top()
	if parent.computed.state&(foreign|notRendered) != 0 {
		return 0
	}
	// Highlighted code has an element for every word.
	if parent.pre != 0 && e.separator == noBreak && e.name != "code" || parent.name == "code" && e.name == "span" {
		return 0
	}
	noted := p.outline.Open(parent.container, e.name, len(p.writer.text))
	if noted == nil {
		return 0
	}
	if e == unknownElement {
		noted.Tag, noted.Hints = describeUnknown(p.scanner.Name)
	}
	if own&subtreeHidden != 0 {
		noted.Hints |= outline.Hidden
	}
	for i := range p.scanner.Attributes {
		switch a := &p.scanner.Attributes[i]; a.Name {
		case "class":
			noted.Class = a.Value
		case "id":
			noted.ID = a.Value
		case "role":
			noted.Hints |= outline.HintsOfRole(a.Value)
		case "itemprop", "property", "rel":
			noted.Hints |= outline.HintsOfProperty(a.Value)
		case "itemtype":
			p.metadata.declared.AddItemType(a.Value)
		case "href", "start", "colspan", "title", "datetime", "content":
			if a.Name == valueAttribute(noted.Tag) {
				noted.Value = cmp.Or(noted.Value, a.Value)
			}
		case "ng-app", "ng-view", "ui-view", "v-cloak":
			noted.Hints |= outline.Custom
		}
	}
	return int32(len(p.outline.Elements) - 1)
}

// valueAttribute names the attribute that gives an element's Value.
func valueAttribute(tag string) string {
	switch tag {
	case "a":
		return "href"
	case "ol":
		return "start"
	case "td", "th":
		return "colspan"
	case "time":
		return "datetime"
	case "abbr": // microformats put dates there
		return "title"
	}
	return "content"
}

// describeUnknown reads the name of an element that does not bear on how text is gathered. The name is not kept, since
// it is valid only until the next token.
func describeUnknown(name string) (tag string, hints outline.Hints) {
	switch name {
	case "time":
		return "time", 0
	case "abbr":
		return "abbr", 0
	case "kbd", "samp":
		return "code", 0
	case "del":
		return "s", 0
	}
	if strings.Contains(name, "-") {
		return "", outline.Custom | outline.HintsOfNames(name)
	}
	return "", 0
}

// noteEnds ends the text of the open elements from depth inwards.
func (p *page) noteEnds(depth int) {
	for i := depth; i < len(p.stack.open); i++ {
		p.outline.Close(p.stack.open[i].noted, len(p.writer.text))
	}
}
