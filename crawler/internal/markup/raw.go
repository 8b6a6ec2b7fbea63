package markup

import "strings"

// RawText returns the content of the element whose start tag was just read, taking none of it for markup, and leaves
// the Scanner before the end tag. HTML reads script, style, title, textarea and a few others in this way.
func (s *Scanner) RawText() string {
	rest := s.source[s.offset:]
	switch s.Name {
	case "plaintext": // has no end tag
	case "script":
		rest = rest[:scriptLength(rest)]
	default:
		rest = rest[:rawLength(rest, s.Name)]
	}
	s.offset += len(rest)
	return rest
}

func rawLength(text, name string) int {
	for i := 0; ; i += len("</") {
		next := strings.Index(text[i:], "</")
		if next < 0 {
			return len(text)
		}
		if i += next; startsWithName(text[i+len("</"):], name) {
			return i
		}
	}
}

// scriptLength honours the old custom of <!-- document.write("<script></script>") -->, where the inner end tag
// does not end the script.
func scriptLength(text string) int {
	end := rawLength(text, "script")
	comment := strings.Index(text[:end], "<!--")
	if comment < 0 {
		return end
	}
	inComment, inInnerScript := false, false
	for i := comment; i < len(text); i++ {
		switch rest := text[i:]; {
		case strings.HasPrefix(rest, "-->"):
			inComment, inInnerScript = false, false
		case rest[0] != '<':
		case strings.HasPrefix(rest, "<!--"):
			inComment = true
		case strings.HasPrefix(rest, "</") && startsWithName(rest[2:], "script"):
			if !inInnerScript {
				return i
			}
			inInnerScript = false
		case inComment && startsWithName(rest[1:], "script"):
			inInnerScript = true
		}
	}
	return len(text)
}

func startsWithName(text, name string) bool {
	return len(text) > len(name) && classes[text[len(name)]]&endsTagName != 0 && strings.EqualFold(text[:len(name)], name)
}
