package extract

import (
	"cmp"

	"github.com/seine-search/seine/crawler/internal/markup"
)

// look is how an element shows its text. Zero fields are inherited.
type look struct {
	color, background color
	state             state
	invisible, tiny   toggle // hiding by visibility and by font size, which inner elements can undo
}

type toggle uint8

const (
	unset toggle = iota
	off
	on
)

func toggleOf(isOn bool) toggle {
	if isOn {
		return on
	}
	return off
}

// with returns the look of an element within l.
func (l look) with(own look) look {
	if own.state&banner != 0 && l.state&(mainContent|article) == 0 {
		l.state |= navigation
	}
	if own.state&mainContent != 0 {
		l.state &^= navigation
	}
	return look{
		state: l.state | own.state,
		color: cmp.Or(own.color, l.color), background: cmp.Or(own.background, l.background),
		invisible: cmp.Or(own.invisible, l.invisible), tiny: cmp.Or(own.tiny, l.tiny),
	}
}

// hides reports whether text cannot be seen. A page is white unless it has styles that were not read.
func (l *look) hides(unknownBackgrounds bool) bool {
	if l.state&concealed != 0 || l.invisible == on || l.tiny == on {
		return true
	}
	if l.color == 0 || l.background == 0 && unknownBackgrounds {
		return false
	}
	return l.color.vanishesOn(cmp.Or(l.background, white))
}

// appearance fills own from the current start tag's attributes and the rules that match it.
func (p *page) appearance(e *element, own *style) {
	var class, id, inline string
	for i := range p.scanner.Attributes {
		switch a := &p.scanner.Attributes[i]; a.Name {
		case "class":
			class = a.Value
		case "id":
			id = a.Value
		case "style":
			inline = a.Value
		case "role":
			own.state |= roleState(a.Value)
		case "hidden":
			own.undisplayed = on
		case "color", "text":
			if e.name == "font" || e.name == "body" {
				own.color = parseColor(a.Value)
			}
		case "bgcolor":
			own.background = cmp.Or(own.background, parseColor(a.Value))
		case "background":
			own.background = unknownColor
		}
	}
	if e.traits&container != 0 && own.state&mainContent == 0 {
		own.state |= namedState(class) | namedState(id)
	}
	if e.action == readAnchor && p.stack.top().look.color != 0 { // links have a colour of their own
		own.color = unknownColor
	}
	if p.styles.rules == nil && inline == "" && own.undisplayed == unset {
		return
	}
	p.styles.apply(own, p.scanner.Name, class, id)
	if inline != "" {
		own.override(parseStyle(markup.UnescapeAttribute(inline)))
	}
	if own.conceals() {
		own.state |= concealed
		own.gap = max(own.gap, wordGap)
	}
}
