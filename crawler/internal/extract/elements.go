package extract

import "strings"

// element is what extraction needs to know of a kind of HTML element.
type element struct {
	name   string
	id     uint8
	gap    gap    // between its text and the text around it
	state  state  // that it gives to its content
	traits trait  // what it is
	ends   trait  // the open elements that its start tag ends, since their end tags are optional
	action action // what else to do at its start tag
}

type trait uint16

const (
	void       trait = 1 << iota // has no content
	formatting                   // may overlap blocks
	container                    // may be navigation by its class or id
	boundary                     // end tags within it do not reach beyond it, except those of tables
	tablePart
	table
	list
	paragraph
	item // of a list or a select, or part of a ruby annotation
	cell
	row
	title       // h1 to h6
	block       // inline end tags within it do not reach beyond it
	foreignOnly // means nothing outside SVG and MathML
)

type action uint8

const (
	noAction action = iota
	readAnchor
	readArea
	readImage
	readFrame
	readBase
	readLink
	readMeta
	readRoot
	readTitle
	readStyle
	skipRaw
	showRaw
	readControl
)

var unknownElement = &element{}

// elementSlots is the size of the hash table of elements. At a quarter full, few look-ups take a second probe.
const elementSlots = 512

var elementTable = func() (slots [elementSlots]*element) {
	var count uint8
	define := func(names string, e element) {
		if e.gap == lineGap {
			e.traits |= block
		}
		for name := range strings.FieldsSeq(names) {
			count++
			defined := e
			defined.name, defined.id = name, count
			slot := elementSlot(name)
			for slots[slot] != nil {
				slot = (slot + 1) % elementSlots
			}
			slots[slot] = &defined
		}
	}
	define("a", element{traits: formatting, action: readAnchor})
	define("span", element{})
	define("div center", element{gap: lineGap, traits: container, ends: paragraph})
	define("b big code em font i nobr s small strike strong tt u", element{traits: formatting})
	define("p", element{gap: lineGap, traits: paragraph | container, ends: paragraph})
	define("li dd dt", element{gap: lineGap, traits: item, ends: item})
	define("ul ol dl menu dir", element{gap: lineGap, traits: list | container, ends: paragraph})
	define("h1 h2 h3 h4 h5 h6", element{gap: lineGap, state: heading, traits: title, ends: paragraph})
	define("section address blockquote details dialog fieldset figcaption figure hgroup legend listing pre search summary",
		element{gap: lineGap, ends: paragraph})
	define("nav aside", element{gap: lineGap, state: navigation, ends: paragraph})
	define("header", element{gap: lineGap, state: banner, ends: paragraph})
	define("footer", element{gap: lineGap, state: navigation, ends: paragraph})
	define("main", element{gap: lineGap, state: mainContent, ends: paragraph})
	define("article", element{gap: lineGap, state: article, ends: paragraph})

	define("table", element{gap: lineGap, traits: table | tablePart | boundary | container, ends: paragraph})
	define("thead tbody tfoot", element{gap: lineGap, traits: tablePart, ends: row | cell})
	define("caption", element{gap: lineGap, traits: tablePart | cell | boundary})
	define("tr", element{gap: lineGap, traits: tablePart | row, ends: row | cell})
	define("td th", element{gap: wordGap, traits: tablePart | cell | boundary | block | container, ends: cell})

	define("br", element{gap: lineGap, traits: void})
	define("hr", element{gap: lineGap, traits: void, ends: paragraph})
	define("wbr col embed param source track", element{traits: void})
	define("img", element{gap: wordGap, traits: void, action: readImage})
	define("area", element{traits: void, action: readArea})
	define("frame", element{traits: void, action: readFrame})
	define("iframe", element{gap: wordGap, traits: void, action: readFrame})

	// Elements whose content is raw text count as void, since their action reads all of it.
	define("html", element{traits: void, action: readRoot})
	define("head", element{traits: void})
	define("body", element{traits: void, action: readRoot})
	define("base", element{traits: void, action: readBase})
	define("link", element{traits: void, action: readLink})
	define("meta", element{traits: void, action: readMeta})
	define("title", element{traits: void, action: readTitle})
	define("style", element{traits: void, action: readStyle})
	define("script noembed", element{traits: void, action: skipRaw})
	define("xmp plaintext textarea", element{gap: lineGap, traits: void, action: showRaw})

	define("form", element{gap: lineGap, ends: paragraph, action: readControl})
	define("input", element{gap: wordGap, traits: void, action: readControl})
	define("select", element{gap: wordGap, state: navigation, traits: list | block, action: readControl})
	define("option", element{gap: wordGap, traits: item, ends: item, action: readControl})
	define("button label", element{gap: wordGap})

	define("noscript noframes", element{gap: lineGap, state: fallback})
	define("template", element{state: mute | inert, traits: boundary | block})
	define("svg math", element{gap: wordGap, state: foreign})
	define("text", element{gap: wordGap, traits: foreignOnly})
	define("desc metadata annotation annotation-xml", element{state: mute, traits: foreignOnly})
	define("video audio datalist", element{state: mute})
	// A reading above a word would, in line, split the word.
	define("ruby", element{traits: list})
	define("rt rp", element{state: mute, traits: item, ends: item})
	return slots
}()

func elementSlot(name string) uint {
	return (uint(name[0])*67 + uint(name[len(name)/2])*13 + uint(name[len(name)-1])*5 + uint(len(name))*131) % elementSlots
}

func lookupElement(name string) *element {
	for slot := elementSlot(name); elementTable[slot] != nil; slot = (slot + 1) % elementSlots {
		if e := elementTable[slot]; sameName(e.name, name) {
			return e
		}
	}
	return unknownElement
}

// sameName is a == b, without the call that costs more than comparing a few bytes.
func sameName(a, b string) bool {
	if len(a) != len(b) {
		return false
	}
	for i := range len(a) {
		if a[i] != b[i] {
			return false
		}
	}
	return true
}
