package extract

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/seine-search/seine/crawler/internal/markup"
	"github.com/seine-search/seine/crawler/internal/pagemeta"
)

// A page that refreshes to another URL is a stub if it has little to read and gives little time to read it.
const (
	maxStubText  = 1024 // bytes
	maxStubDelay = 10   // seconds
)

// metadata is what a page says of itself.
type metadata struct {
	agent                 string
	title, openGraphTitle string
	lang, metaLang        string
	robots                Robots
	refresh               refresh
	declared              pagemeta.Declared
}

// read handles a meta element.
func (m *metadata) read(s *markup.Scanner, inFallback bool) {
	name := strings.ToLower(strings.TrimSpace(cmp.Or(s.Value("name"), s.Value("http-equiv"), s.Value("property"), s.Value("itemprop"))))
	content := s.Value("content")
	m.declared.AddMeta(name, content)
	switch name {
	case "refresh":
		if m.refresh.target == "" {
			m.refresh = parseRefresh(content)
			m.refresh.inFallback = inFallback && m.refresh.target != ""
		}
	case "og:title":
		m.openGraphTitle = cmp.Or(m.openGraphTitle, content)
	case "content-language", "dc.language", "og:locale":
		m.metaLang = cmp.Or(m.metaLang, content)
	default:
		if addressesAgent(name, m.agent) {
			m.robots.add(content)
		}
	}
}

func (m *metadata) export(result *Result) {
	result.Title = cleanLine(m.title, MaxTitle)
	if result.Title == "" {
		result.Title = cleanLine(m.openGraphTitle, MaxTitle)
	}
	result.Lang = cmp.Or(primaryLanguage(m.lang), primaryLanguage(m.metaLang))
	result.Robots.NoIndex = result.Robots.NoIndex || m.robots.NoIndex
	result.Robots.NoFollow = result.Robots.NoFollow || m.robots.NoFollow
	result.Robots.NoArchive = result.Robots.NoArchive || m.robots.NoArchive
}

// primaryLanguage returns "pt" for "pt-BR", and "" for what is not a language tag.
func primaryLanguage(tag string) string {
	tag = strings.ToLower(strings.TrimSpace(tag))
	if end := strings.IndexAny(tag, "-_, "); end >= 0 {
		tag = tag[:end]
	}
	if len(tag) < 2 || len(tag) > 3 || tag == "und" || strings.ContainsFunc(tag, func(r rune) bool { return r < 'a' || r > 'z' }) {
		return ""
	}
	return strings.Clone(tag)
}

// refresh is a meta refresh or a Refresh header.
type refresh struct {
	target     string
	delay      float64 // seconds
	inFallback bool    // meant only for browsers without scripts
}

// parseRefresh reads "5; url='target'", in which all but the delay and the target is optional.
func parseRefresh(content string) refresh {
	content = strings.TrimLeft(content, asciiSpace)
	rest := strings.TrimLeft(content, "0123456789.")
	if rest == content {
		return refresh{}
	}
	delay, _ := strconv.ParseFloat(content[:len(content)-len(rest)], 64)
	target := strings.TrimLeft(rest, asciiSpace+";,")
	if target == rest {
		return refresh{}
	}
	if hasPrefixFold(target, "url") {
		if value, found := strings.CutPrefix(strings.TrimLeft(target[len("url"):], asciiSpace), "="); found {
			target = strings.TrimLeft(value, asciiSpace)
		}
	}
	if target != "" && (target[0] == '"' || target[0] == '\'') {
		target, _, _ = strings.Cut(target[1:], target[:1])
	}
	if target == "" {
		return refresh{}
	}
	return refresh{target: target, delay: delay}
}

func (r refresh) isStub(textLength int) bool {
	return textLength == 0 || textLength <= maxStubText && r.delay <= maxStubDelay && !r.inFallback
}
