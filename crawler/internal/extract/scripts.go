package extract

import (
	"cmp"
	"iter"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/seine-search/seine/crawler/internal/markup"
)

const (
	// maxRedirectScript is the size of the longest script that is searched for addresses. Longer ones are libraries and data.
	maxRedirectScript = 8 << 10
	// maxLiterals bounds the strings of a page whose context is read, which is slow.
	maxLiterals = 10_000
	// maxContext is how much of the code before a string is read to tell what it is for.
	maxContext = 64
)

// scripts is what a page's scripts show without being run.
type scripts struct {
	present  bool
	literals int    // whose context has been read
	redirect string // where a script sends every visitor
}

var (
	// navigates matches the code before an address that the browser is sent to.
	navigates = regexp.MustCompile(`(\blocation(\.href)?\s*=|\blocation\.(replace|assign)\s*\(|(^|[^.\w]|window\.)open\s*\()\s*$`)
	// usesOtherwise matches the code before an address that is counted, requested in the background or shown.
	usesOtherwise = regexp.MustCompile(`(?i)(\b(fetch|post|ajax|open|push|ga|gtag|alert|split|replace|indexOf)|(track|beacon|delete|remove|copy|share)\w*)\s*\([^()]*$|\.(src|action|value)\s*=\s*$`)
	// A redirect after a condition may not run. Nor may one in a function, unless that runs by itself.
	hasCondition = regexp.MustCompile(`\b(if|else|case|catch)\b|\?|&&|\|\||click`)
	hasFunction  = regexp.MustCompile(`\bfunction\b|=>`)
	runsByItself = regexp.MustCompile(`setTimeout|onload|['"](load|DOMContentLoaded)['"]|\.ready\b|\$\(\s*function`)
)

// readScript handles a script element.
func (p *page) readScript(code string) {
	switch kind := strings.ToLower(strings.TrimSpace(p.scanner.Value("type"))); {
	case kind == "application/ld+json":
		p.metadata.declared.AddLinkedData(code)
	case kind != "" && kind != "module" && !strings.HasSuffix(kind, "script") && kind != "text/babel":
	case p.scanner.Value("src") != "":
		p.scripts.present = true
	default:
		p.scripts.present = p.scripts.present || code != ""
		if len(code) <= maxRedirectScript && strings.Contains(code, "location") {
			p.readRedirects(code)
		}
	}
}

// readRedirects follows the addresses that code which runs as the page loads assigns to the location.
func (p *page) readRedirects(code string) {
	for literal := range wholeLiterals(code) {
		before := literal.context()
		if !strings.Contains(before, "location") || !p.scripts.admits(literal) || !navigates.MatchString(before) {
			continue
		}
		p.addReference(literal.value, reference{})
		if p.scripts.redirect == "" && len(literal.before) <= maxStubText && !hasCondition.MatchString(literal.before) &&
			(!hasFunction.MatchString(literal.before) || runsByItself.MatchString(literal.before)) {
			p.scripts.redirect = literal.value
		}
	}
}

// readHandler follows the addresses in an onclick attribute or a javascript: link. It returns the first.
func (p *page) readHandler(code string) (first string) {
	if len(code) > maxRedirectScript || strings.Contains(code, "confirm(") || hasWord(p.scanner.Value("rel"), "nofollow") {
		return "" // what a visitor must confirm changes something
	}
	for literal := range wholeLiterals(code) {
		if !p.scripts.admits(literal) {
			continue
		}
		before := literal.context()
		mayNavigate := strings.Contains(before, "location") || strings.Contains(before, "open")
		if mayNavigate && navigates.MatchString(before) || looksLikeAddress(literal.value) && !usesOtherwise.MatchString(before) {
			p.addReference(literal.value, reference{})
			first = cmp.Or(first, literal.value)
		}
	}
	return first
}

// readHandlers reads the event handlers of the current start tag.
func (p *page) readHandlers(e *element) {
	for i := range p.scanner.Attributes {
		switch a := &p.scanner.Attributes[i]; {
		case a.Name == "onclick" && e.action != readAnchor:
			p.readHandler(markup.UnescapeAttribute(a.Value))
		case a.Name == "onload" && e.action == readRoot:
			p.readRedirects(markup.UnescapeAttribute(a.Value))
		}
	}
}

// admits reports whether the context of a string is worth reading, and counts it if so.
func (s *scripts) admits(l literal) bool {
	if s.literals == maxLiterals || !mayBeAddress(l.value) {
		return false
	}
	s.literals++
	return true
}

// mayBeAddress rules out what is plainly not a whole address, such as "view?id=", whose end a function adds.
func mayBeAddress(s string) bool {
	return s != "" && s != "#" && !strings.ContainsAny(s, " \t\n<>{}\"\\") && !strings.ContainsAny(s[len(s)-1:], "=?&")
}

// looksLikeAddress recognises an address among the other arguments of a function.
func looksLikeAddress(s string) bool {
	for _, prefix := range [...]string{"http://", "https://", "/", "./", "../"} {
		if hasPrefixFold(s, prefix) {
			return len(s) > len(prefix)
		}
	}
	file, _, _ := strings.Cut(s, "?")
	switch extension := path.Ext(file); strings.ToLower(extension) {
	case ".html", ".htm", ".shtml", ".php", ".asp", ".aspx", ".jsp", ".do", ".action", ".cgi", ".cfm",
		".pdf", ".hwp", ".hwpx", ".docx", ".xlsx", ".pptx":
		return len(file) > len(extension)
	}
	return false
}

// literal is a string in JavaScript, and the code before it.
type literal struct{ value, before string }

func (l literal) context() string { return l.before[max(0, len(l.before)-maxContext):] }

// wholeLiterals yields the strings in some code that are not joined to anything else. It passes over comments.
func wholeLiterals(code string) iter.Seq[literal] {
	return func(yield func(literal) bool) {
		for i := 0; i < len(code); i++ {
			switch c := code[i]; {
			case c == '/' && strings.HasPrefix(code[i:], "//"):
				i += lengthThrough(code[i:], "\n") - 1
			case c == '/' && strings.HasPrefix(code[i:], "/*"):
				i += lengthThrough(code[i:], "*/") - 1
			case c == '"' || c == '\'' || c == '`':
				start := i
				for i++; i < len(code) && code[i] != c && code[i] != '\n'; i++ {
					if code[i] == '\\' {
						i++
					}
				}
				if i >= len(code) || code[i] != c {
					continue
				}
				joined := strings.HasSuffix(strings.TrimRight(code[:start], asciiSpace), "+") ||
					strings.IndexAny(strings.TrimLeft(code[i+1:min(len(code), i+maxContext)], asciiSpace)+";", "+.") == 0
				if !joined && !yield(literal{unescapeLiteral(code[start+1 : i]), code[:start]}) {
					return
				}
			}
		}
	}
}

// lengthThrough returns the length of s up to the end of its first closer, or all of it.
func lengthThrough(s, closer string) int {
	_, after, _ := strings.Cut(s, closer)
	return len(s) - len(after)
}

func unescapeLiteral(s string) string {
	if !strings.Contains(s, `\`) {
		return s
	}
	if unquoted, err := strconv.Unquote(`"` + strings.ReplaceAll(s, `\/`, "/") + `"`); err == nil {
		return unquoted
	}
	return s
}
