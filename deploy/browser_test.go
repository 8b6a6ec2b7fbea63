//go:build docker

package deploy_test

import (
	"fmt"
	"os"
	"testing"
)

func TestTheFetchersRenderInTheBrowserImage(t *testing.T) {
	if os.Getenv("DEBIAN_IMAGE") == "" {
		t.Skip("DEBIAN_IMAGE is not set: name an image of Debian 12, such as debian:bookworm-slim")
	}
	p := newProject(t)
	p.env = append(p.env, "SEINE_BROWSER_IMAGE="+p.name+"-seine-browser")
	p.overlays = []string{"--file", "deploy/browser.yml"}
	p.up("--build")
	p.awaitHealthy(8)

	const pages = 3
	summary := decode[struct{ Renders, Documents int }](t,
		p.in("search", "seine", "crawl", "--json", "--allow-private", "--delay", "0", "--render", "always", "--max-pages", fmt.Sprint(pages), p.sites()[0].URLs[0]))
	if summary.Renders < pages || summary.Documents != pages {
		t.Errorf("%+v, want %d pages rendered with the sandbox on; status warns of %q", summary, pages, p.status().Warnings)
	}
}
