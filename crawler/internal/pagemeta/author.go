package pagemeta

import (
	"cmp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/seine-search/seine/crawler/internal/outline"
)

// maxByline is the length of the longest text that is taken for the names of authors.
const maxByline = 100

func (d *Declared) author(p *Page) string {
	declared := cmp.Or(cleanName(d.linked.author), cleanName(d.meta.author))
	// A site often names itself, even on a page that is signed.
	if name := fold(declared); name != "" && name != fold(d.siteName) && !strings.Contains(fold(p.Title), name) {
		return declared
	}
	return cmp.Or(p.findByline(), declared)
}

// findByline returns the name in the element marked as the author's that is nearest to the headline or the main text.
func (p *Page) findByline() (name string) {
	var best float64
	for i, nearness := range p.near(0) {
		e := &p.Elements[i]
		if e.Len() == 0 || e.Len() > maxByline {
			continue
		}
		text := p.TextOf(e.Span)
		score := 0.0
		switch around := e.Hints | p.Elements[e.Parent].Hints; {
		case e.Hints&outline.Author != 0 || e.Tag == "a" && around&outline.Author != 0:
			score = 0.5
		case e.Start > 0 && p.Text[e.Start-1] != '\n' || !isSigned(text):
			continue
		}
		score += nearness - float64(e.Len())/(4*maxByline)
		if score > best && !p.isAside(i) {
			if found := cleanName(text); found != "" && looksLikeName(found) {
				name, best = found, score
			}
		}
	}
	return name
}

// isSigned recognises a label before a proper name: "By Ana", but not "By default".
func isSigned(text string) bool {
	name := withoutLabel(text)
	first, _ := utf8.DecodeRuneInString(name)
	return name != text && !unicode.IsLower(first)
}

// withoutLabel removes the word that introduces an author.
func withoutLabel(text string) string {
	for _, label := range [...]string{
		"by ", "written by ", "posted by ", "author:", "von ", "text:", "autor:", "autorin:", "par ", "por ", "door ",
		"작성자", "글쓴이", "글:", "作者：", "作者:", "文/", "记者", "vom ", "published by ",
	} {
		if len(text) > len(label) && text[0]|0x20 == label[0]|0x20 && strings.EqualFold(text[:len(label)], label) {
			return strings.TrimLeft(text[len(label):], " :\n")
		}
	}
	if name, _, found := strings.Cut(text, " 기자"); found && len(name) <= len("가나다라") { // a reporter's title follows the name
		return name
	}
	return text
}

// cleanName returns the names in a byline, without its label and without the date or the role that follows them.
func cleanName(byline string) string {
	name := withoutLabel(strings.Trim(byline, " \n\t（）"))
	for _, end := range [...]string{"\n", "|", "·", "•", " - ", " – ", " on ", " am ", " (", " @"} {
		name, _, _ = strings.Cut(name, end)
	}
	if _, after, found := strings.Cut(name, ": "); found {
		name = after
	}
	if name = strings.Trim(name, " ,:"); len(name) > 2*maxByline || !strings.ContainsFunc(name, unicode.IsLetter) {
		return ""
	}
	return name
}

// looksLikeName rules out the labels and dates that share an author's box.
func looksLikeName(text string) bool {
	switch strings.ToLower(text) {
	case "by", "von", "par", "por", "author", "autor", "autorin", "posted", "posted by", "published by", "written by", "beitrag", "작성자", "作者":
		return false
	}
	return !hasNumbers(text) && strings.Count(text, " ") < 7
}
