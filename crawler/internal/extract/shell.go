package extract

import (
	"strings"

	"github.com/seine-search/seine/crawler/internal/outline"
)

// Limits, in bytes, on the text that a page has outside noscript.
const (
	maxPlaceholder = 40   // "Loading…" is no text
	maxShellText   = 160  // a shell may have a notice or a slogan
	maxFrameText   = 1000 // a page whose content is drawn by scripts may have a header and a footer
)

// judgeShell decides whether a page leaves its content to its scripts. A shell is not indexed, so it takes several signs:
// scripts, next to no text, and a place for them to draw in or a notice that they are needed.
func (p *page) judgeShell(result *Result) {
	if result.Kind != Page || !p.scripts.present {
		return
	}
	o := &p.outline
	shown, content := len(o.Text), result.MainLength() // what a browser with scripts shows at first, and how much of that is main text
	// Too much is left even without a notice.
	if content > 2*maxFrameText {
		return
	}
	var notice, mountPoint, emptyBox, media bool
	for i := 1; i < len(o.Elements); i++ {
		switch e := &o.Elements[i]; {
		case e.Hints&outline.Fallback != 0 && e.Len() <= maxFrameText:
			notice = notice || asksForScripts(o.TextOf(e.Span))
			shown, content = shown-e.Len(), content-outline.Overlap(result.Main, e.Span)
			i = int(e.After) - 1
		case e.Tag == "img" || e.Tag == "input":
			media = true
		case isMountPoint(e):
			text := o.TextOf(e.Span)
			isTemplate := strings.Contains(text, "{{")
			mountPoint = mountPoint || len(text) <= maxPlaceholder || isTemplate || len(text) <= maxShellText && asksForScripts(text)
		case e.Tag == "div" || e.Tag == "main" || e.Tag == "section" || e.Tag == "tbody" || e.Tag == "ul":
			emptyBox = emptyBox || (e.ID != "" || e.Tag == "main") && (e.Len() == 0 || isPlaceholder(o.TextOf(e.Span)))
		}
	}
	if len(o.Text) <= maxShellText && asksForScripts(o.Text) && mountPoint {
		notice, shown = true, 0
	}
	bare := shown <= maxPlaceholder && !media && !p.references.embeds
	result.Shell = mountPoint && (shown <= maxPlaceholder || notice && shown <= maxShellText) ||
		bare && (notice || shown <= 0 || isPlaceholder(o.Text))
	result.NeedsScripts = result.Shell || mountPoint && content <= maxFrameText || emptyBox && content <= maxShellText ||
		notice && content <= maxPlaceholder
}

// isMountPoint recognises the element in which a framework draws an application.
func isMountPoint(e *outline.Element) bool {
	id := strings.ToLower(strings.Trim(e.ID, "_"))
	switch id {
	case "app", "root", "next", "nuxt", "gatsby", "svelte", "application", "react", "mount", "swagger-ui":
		return true
	}
	return strings.HasSuffix(id, "-app") || strings.HasPrefix(id, "app-") || id == "react-root" ||
		e.Hints&outline.Custom != 0 && e.Parent == 0
}

func asksForScripts(text string) bool {
	return containsAny(text, maxFrameText, "javascript", "자바스크립트", "스크립트를", "脚本")
}

func isPlaceholder(text string) bool {
	return containsAny(text, maxPlaceholder, "loading", "please wait", "…", "...", "로딩", "불러오는", "加载", "載入", "読み込")
}

// containsAny reports whether a text of at most limit bytes has one of some words, in any case.
func containsAny(text string, limit int, words ...string) bool {
	if len(text) > limit {
		return false
	}
	text = strings.ToLower(text)
	for _, word := range words {
		if strings.Contains(text, word) {
			return true
		}
	}
	return false
}
