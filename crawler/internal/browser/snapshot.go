package browser

import (
	"context"
	_ "embed"
	"fmt"
	"unicode/utf8"
)

//go:embed serialize.js
var serializeScript string

// snapshot returns the document in the tab.
func (t *tab) snapshot(ctx context.Context, limit int) (*Page, error) {
	var world executionContext
	if err := t.call(ctx, t.session, "Page.createIsolatedWorld", frame{t.frame}, &world); err != nil {
		return nil, err
	}
	var document struct{ URL, HTML string }
	if err := t.evaluate(ctx, world.ID, fmt.Sprintf("(%s)(%d)", serializeScript, limit), &document); err != nil {
		return nil, err
	}
	if !isHTTP(document.URL) {
		return nil, pageError(Unreadable, "the page left for %.100q, which is not on the web", document.URL)
	}
	end := min(len(document.HTML), limit)
	for end < len(document.HTML) && !utf8.RuneStart(document.HTML[end]) {
		end--
	}
	return &Page{URL: document.URL, HTML: []byte(document.HTML[:end]), Truncated: end < len(document.HTML)}, nil
}
