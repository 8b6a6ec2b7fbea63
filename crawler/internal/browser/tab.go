package browser

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"time"
)

const (
	openTimeout  = time.Minute
	closeTimeout = 5 * time.Second
)

//go:embed activity.js
var activityScript string

// tab is a page in a browser context of its own, whose cookies and storage are in memory and end with it.
type tab struct {
	*process
	context browserContext
	frame   string // the main frame, whose ID is also the target's
	session string
}

func openTab(ctx context.Context, p *process) (*tab, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, openTimeout, fmt.Errorf("the browser did not answer in %v", openTimeout))
	defer cancel()
	t := &tab{process: p}
	// Interception at the level of the browser covers frames and workers from their first request.
	if err := p.call(ctx, "", "Fetch.enable", nil, nil); err != nil {
		return nil, err
	}
	if err := p.call(ctx, "", "Target.createBrowserContext", nil, &t.context); err != nil {
		return nil, err
	}
	if err := p.call(ctx, "", "Browser.setDownloadBehavior", downloadBehavior{t.context, "deny"}, nil); err != nil {
		return nil, err
	}
	var page target
	if err := p.call(ctx, "", "Target.createTarget", createTarget{t.context, "about:blank"}, &page); err != nil {
		return nil, err
	}
	var a attached
	if err := p.call(ctx, "", "Target.attachToTarget", attachToTarget{page, true}, &a); err != nil {
		return nil, err
	}
	t.frame, t.session = page.ID, a.Session
	if err := p.call(ctx, t.session, "Page.enable", nil, nil); err != nil {
		return nil, err
	}
	return t, p.call(ctx, t.session, "Page.addScriptToEvaluateOnNewDocument", scriptSource{activityScript}, nil)
}

func (t *tab) close(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, closeTimeout)
	defer cancel()
	defer context.AfterFunc(ctx, t.kill)()
	return t.call(ctx, "", "Target.disposeBrowserContext", t.context, nil)
}

var errScript = errors.New("the script failed")

// evaluate runs an expression in a world of the main frame; 0 is that of the page's scripts.
func (t *tab) evaluate(ctx context.Context, world int, expression string, value any) error {
	var e evaluated
	if err := t.call(ctx, t.session, "Runtime.evaluate", evaluate{expression, world, true}, &e); err != nil {
		return err
	}
	if e.ExceptionDetails != nil || json.Unmarshal(e.Result.Value, value) != nil {
		return errScript
	}
	return nil
}
