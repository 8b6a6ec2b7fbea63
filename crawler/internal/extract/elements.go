package extract

import "strings"

// element is what extraction needs to know of a kind of HTML element.
type element struct {
	name      string
	id        uint8
	separator separator // goes between its text and the text around it
	state     state     // applies to its content
	traits    trait     // how it nests
	ends      trait     // the open elements that its start tag ends, since their end tags are optional
	action    action    // runs at its start tag
}

// trait is a set of flags that decide how an element is opened and closed.
type trait uint16

const (
	void          trait = 1 << iota // has no content
	formatting                      // may overlap blocks
	container                       // may be navigation by its class or id
	scopeBoundary                   // end tags within it do not reach beyond it, except those of tables
	tablePart
	table
	list
	paragraph
	item // of a list or a select, or part of a ruby annotation
	cell
	row
	headingTag  // h1 to h6
	block       // inline end tags within it do not reach beyond it
	foreignOnly // means nothing outside SVG and MathML
)

// action is the work that a start tag needs beyond being pushed on the stack. See page.runAction.
type action uint8

const (
	noAction action = iota
	readAnchor
	readArea
	readImage
	readFrame
	readEmbed
	readBase
	readLink
	readMeta
	readRoot
	readTitle
	readStyle
	readScript
	skipRaw
	showRaw
	readControl
)

var unknownElement = &element{}

// elementTableSize is the size of the hash table of elements. At a quarter full, few look-ups take a second probe.
const elementTableSize = 512

var elementTable = func() (slots [elementTableSize]*element) {
	var count uint8
	define := func(names string, e element) {
		if e.separator == lineBreak {
			e.traits |= block
		}
		for name := range strings.FieldsSeq(names) {
			count++
			defined := e
			defined.name, defined.id = name, count
			slot := elementHash(name)
			for slots[slot] != nil {
				slot = (slot + 1) % elementTableSize
			}
			slots[slot] = &defined
		}
	}
	define("a", element{traits: formatting, action: readAnchor})
	define("span", element{})
	define("div center", element{separator: lineBreak, traits: container, ends: paragraph})
	define("b big code em font i nobr s small strike strong tt u", element{traits: formatting})
	define("p", element{separator: lineBreak, traits: paragraph | container, ends: paragraph})
	define("li dd dt", element{separator: lineBreak, traits: item, ends: item})
	define("ul ol dl menu dir", element{separator: lineBreak, traits: list | container, ends: paragraph})
	define("h1 h2 h3 h4 h5 h6", element{separator: lineBreak, state: heading, traits: headingTag, ends: paragraph})
	define("section address blockquote details dialog fieldset figcaption figure hgroup legend listing pre search summary",
		element{separator: lineBreak, ends: paragraph})
	define("nav aside", element{separator: lineBreak, state: navigation, ends: paragraph})
	define("header", element{separator: lineBreak, state: banner, ends: paragraph})
	define("footer", element{separator: lineBreak, state: navigation, ends: paragraph})
	define("main", element{separator: lineBreak, state: mainContent, ends: paragraph})
	define("article", element{separator: lineBreak, state: article, ends: paragraph})

	define("table", element{separator: lineBreak, traits: table | tablePart | scopeBoundary | container, ends: paragraph})
	define("thead tbody tfoot", element{separator: lineBreak, traits: tablePart, ends: row | cell})
	define("caption", element{separator: lineBreak, traits: tablePart | cell | scopeBoundary})
	define("tr", element{separator: lineBreak, traits: tablePart | row, ends: row | cell})
	define("td th", element{separator: wordBreak, traits: tablePart | cell | scopeBoundary | block | container, ends: cell})

	define("br", element{separator: lineBreak, traits: void})
	define("hr", element{separator: lineBreak, traits: void, ends: paragraph})
	define("wbr col param source track", element{traits: void})
	define("embed", element{traits: void, action: readEmbed})
	define("img", element{separator: wordBreak, traits: void, action: readImage})
	define("area", element{traits: void, action: readArea})
	define("frame", element{traits: void, action: readFrame})
	define("iframe", element{separator: wordBreak, traits: void, action: readFrame})

	// Elements whose content is raw text count as void, since their action reads all of it.
	define("html", element{traits: void, action: readRoot})
	define("head", element{traits: void})
	define("body", element{traits: void, action: readRoot})
	define("base", element{traits: void, action: readBase})
	define("link", element{traits: void, action: readLink})
	define("meta", element{traits: void, action: readMeta})
	define("title", element{traits: void, action: readTitle})
	define("style", element{traits: void, action: readStyle})
	define("script", element{traits: void, action: readScript})
	define("noembed", element{traits: void, action: skipRaw})
	define("xmp plaintext textarea", element{separator: lineBreak, traits: void, action: showRaw})

	define("form", element{separator: lineBreak, ends: paragraph, action: readControl})
	define("input", element{separator: wordBreak, traits: void, action: readControl})
	define("select", element{separator: wordBreak, state: navigation, traits: list | block, action: readControl})
	define("option", element{separator: wordBreak, traits: item, ends: item, action: readControl})
	define("button label", element{separator: wordBreak})

	define("noscript noframes", element{separator: lineBreak, state: fallback})
	define("template", element{state: notRendered | inert, traits: scopeBoundary | block})
	define("svg math", element{separator: wordBreak, state: foreign})
	define("text", element{separator: wordBreak, traits: foreignOnly})
	define("desc metadata annotation annotation-xml", element{state: notRendered, traits: foreignOnly})
	define("video audio datalist", element{state: notRendered})
	// Ruby annotations are left out, because inline they would split the word that they annotate.
	define("ruby", element{traits: list})
	define("rt rp", element{state: notRendered, traits: item, ends: item})
	return slots
}()

func elementHash(name string) uint {
	return (uint(name[0])*67 + uint(name[len(name)/2])*13 + uint(name[len(name)-1])*5 + uint(len(name))*131) % elementTableSize
}

func lookupElement(name string) *element {
	for slot := elementHash(name); elementTable[slot] != nil; slot = (slot + 1) % elementTableSize {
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
