package markdown

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

func isInlineMarkup(tag string) bool {
	switch tag {
	case "a", "b", "strong", "i", "em", "code", "tt", "s", "strike":
		return true
	}
	return false
}

// inlineContent returns what is within an element, with any blocks run together.
func (w *writer) inlineContent(i int) string {
	var out strings.Builder
	w.walk(i, func(text string) { out.WriteString(escape(text)) }, func(child int) { out.WriteString(w.inline(child)) })
	return out.String()
}

func (w *writer) inline(i int) string {
	e := &w.Elements[i]
	switch e.Tag {
	case "code", "tt", "pre":
		if w.hasLink(i) {
			break
		}
		return codeSpan(oneLine(w.clip(e.Start, e.End)))
	case "a":
		if to := w.destination(i); to != "" && w.link == "" {
			w.link = to // links do not nest
			text := oneLine(w.inlineContent(i))
			w.link = ""
			return linkStart + "[" + text + "](" + to + ")"
		}
	case "b", "strong":
		return w.emphasis(i, "**")
	case "i", "em":
		return w.emphasis(i, "*")
	case "s", "strike":
		return w.emphasis(i, "~~")
	}
	return w.inlineContent(i)
}

// hasLink reports whether an element starts with a link, which would be lost in a code span.
func (w *writer) hasLink(i int) bool {
	return i+1 < int(w.Elements[i].After) && w.Elements[i+1].Tag == "a" && w.Elements[i+1].Span == w.Elements[i].Span
}

func codeSpan(code string) string {
	if code == "" {
		return ""
	}
	ticks := strings.Repeat("`", longestBackticks(code)+1)
	if len(ticks) > 1 {
		code = " " + code + " "
	}
	return ticks + code + ticks + spanEnd
}

// These mark the edges of markup until its line is written. Text never has them.
const spanEnd, linkStart = "\x00", "\x01"

// Two code spans that touched would be read with other bounds, and a link after "!" would be a picture.
var edgeResolver = strings.NewReplacer(spanEnd+"`", " `", spanEnd, "", "!"+linkStart, `\!`, linkStart, "")

// emphasis leaves the marks out where CommonMark would show them: within a word, or within other emphasis.
func (w *writer) emphasis(i int, mark string) string {
	e, text := &w.Elements[i], w.inlineContent(i)
	before, _ := utf8.DecodeLastRuneInString(w.Text[:e.Start])
	after, _ := utf8.DecodeRuneInString(w.Text[e.End:])
	opens := e.Start == 0 || unicode.IsSpace(before) || before == '(' || before == '“'
	closes := e.End == len(w.Text) || unicode.IsSpace(after) || unicode.IsPunct(after) && after != '*' && after != '_'
	if !opens || !closes || text == "" || text != strings.TrimSpace(text) || strings.ContainsAny(text, "\n*~") {
		return text
	}
	return mark + text + mark
}

var destinationEscaper = strings.NewReplacer("(", "%28", ")", "%29", " ", "%20", "<", "%3C", ">", "%3E", `\`, "%5C", "|", "%7C", "`", "%60")

// destination returns where a link leads, or "".
func (w *writer) destination(i int) string {
	if w.Elements[i].Value == "" {
		return ""
	}
	return destinationEscaper.Replace(w.Resolve(w.Elements[i].Value))
}

// linked finishes a line of inline Markdown, and makes it a link if it is within one.
func (w *writer) linked(line string) string {
	line = edgeResolver.Replace(line)
	if w.link == "" {
		return line
	}
	return "[" + line + "](" + w.link + ")"
}

// escape makes text stay text anywhere in a line.
func escape(text string) string {
	var out strings.Builder
	for i := range len(text) {
		switch c := text[i]; c {
		case '\\', '`', '*', '[', ']', '<', '~':
			out.WriteByte('\\')
		case '_': // within a word it means nothing
			if i == 0 || i == len(text)-1 || !isAlphanumeric(text[i-1]) || !isAlphanumeric(text[i+1]) {
				out.WriteByte('\\')
			}
		case '&':
			if mayBeReference(text[i+1:]) {
				out.WriteByte('\\')
			}
		}
		out.WriteByte(text[i])
	}
	return out.String()
}

// mayBeReference reports whether the text after an ampersand could make it a character reference.
func mayBeReference(text string) bool {
	for i := range len(text) {
		if !isAlphanumeric(text[i]) && text[i] != '#' {
			return text[i] == ';'
		}
	}
	return true
}

// escapeStart keeps a line from starting a heading, a list, a quotation, a rule or a table.
func escapeStart(line string) string {
	if strings.ContainsAny(line[:1], "#>-+=|:") {
		return `\` + line
	}
	rest := strings.TrimLeft(line, "0123456789")
	if rest != line && (strings.HasPrefix(rest+" ", ". ") || strings.HasPrefix(rest+" ", ") ")) {
		return line[:len(line)-len(rest)] + `\` + rest
	}
	return line
}

// escapeClosingHashes keeps the end of a heading from being taken for its closing marks.
func escapeClosingHashes(text string) string {
	if rest := strings.TrimRight(text, "#"); rest != text && (rest == "" || strings.HasSuffix(rest, " ")) {
		return rest + `\` + text[len(rest):]
	}
	return text
}

func isAlphanumeric(c byte) bool { return '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z' }

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

func longestBackticks(text string) (longest int) {
	for run := range strings.FieldsFuncSeq(text, func(r rune) bool { return r != '`' }) {
		longest = max(longest, len(run))
	}
	return longest
}
