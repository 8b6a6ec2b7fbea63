//go:build docker

// Package deploy_test runs docker-compose.yml for real. `make test-fleet` starts it.
package deploy_test

import (
	"crypto/rand"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/seine-search/seine/internal/testkit/simweb"
	"github.com/seine-search/seine/proto"
)

const delay = 100 * time.Millisecond

// siteLog is what testdata/site reports about each site.
type siteLog struct {
	URLs []string
	simweb.Stats
}

func (p *project) sites() []siteLog {
	return decode[[]siteLog](p.t, p.in("site", "wget", "http://127.0.0.1:9000/"))
}

func (p *project) fetched() (pages int) {
	for _, site := range p.sites() {
		pages += site.Pages - site.Repeats
	}
	return pages
}

// fleetStatus is the part of `seine status --json` that the test reads.
type fleetStatus struct {
	Stages     []struct{ Nodes, Partitions, Owned int }
	Partitions []partitionStatus
	Warnings   []string
}

type partitionStatus struct {
	Node    string
	Records int
}

func (p *project) status() fleetStatus {
	return decode[fleetStatus](p.t, p.in("search", "seine", "status", "--json"))
}

// owned counts the partitions of a role that have an owner.
func (p *project) owned(role proto.Role) (owned, all int) {
	stage := p.status().Stages[slices.Index(proto.Roles(), role)]
	return stage.Owned, stage.Partitions
}

func TestTheFleetLosesNoPageWhileContainersFail(t *testing.T) {
	p := newProject(t)
	began := time.Now()
	p.up("--build", "--scale", "fetcher=2", "--scale", "frontier=2", "--scale", "search=3")
	t.Logf("up --build took %v", time.Since(began).Round(time.Second))
	p.awaitHealthy(12)
	p.checkStart()
	token := p.compose("run", "--rm", "-T", "secrets", "token")

	var want []string
	crawl := []string{"seine", "crawl", "--detach", "--allow-private", "--delay", delay.String()}
	for _, site := range p.sites() {
		want, crawl = append(want, site.URLs...), append(crawl, site.URLs[0])
	}
	p.in("search", crawl...)
	progress := func(after string) {
		before := p.fetched()
		if before > len(want)*9/10 {
			t.Fatalf("the crawl was all but over by %s", after)
		}
		p.await("more pages after "+after, func() bool { return p.fetched() >= before+len(want)/12 })
	}
	progress("the start")
	if warnings := p.status().Warnings; slices.ContainsFunc(warnings, func(w string) bool { return strings.Contains(w, "NATS servers") }) {
		t.Fatalf("the streams lack replicas: %q", warnings)
	}

	p.run("docker", "kill", p.containers("nats2")[0])
	progress("killing a NATS server")

	// This is the frontier that has the most to lose.
	busiest := slices.MaxFunc(p.status().Partitions[:6], func(a, b partitionStatus) int { return a.Records - b.Records })
	container, _, _ := strings.Cut(busiest.Node, "-")
	if !slices.Contains(p.containers("frontier"), container) {
		container = p.containers("frontier")[0] // the partition was changing hands
	}
	p.run("docker", "rm", "--force", "--volumes", container)
	p.await("the other frontier to take over", func() bool { owned, all := p.owned(proto.Frontier); return owned == all })
	progress("killing a frontier and removing its volume")

	indexer, network := p.containers("indexer")[0], p.name+"_default"
	p.run("docker", "network", "disconnect", network, indexer)
	p.await("status to miss the indexer", func() bool {
		return slices.Contains(p.status().Warnings, "the indexer role has no live node: start one with `seine node --roles indexer`")
	})
	p.run("docker", "network", "connect", network, indexer)

	p.await("the last page", func() bool { return p.fetched() == len(want) })
	p.in("search", "seine", "crawl") // it returns when all is searchable
	p.checkIndex(want)
	for _, site := range p.sites() {
		if site.MinGap < delay || site.MaxConcurrent > 1 {
			t.Errorf("%s had %d requests at once, and a gap of %v", site.URLs[0], site.MaxConcurrent, site.MinGap)
		}
		t.Logf("%s: %+v", site.URLs[0], site.Stats)
	}
	t.Log(p.in("search", "seine", "check"))
	p.checkSecrecy(token)
	p.checkSearchScales(token, len(want))
	p.checkMakeUp(token, len(want))
}

func (p *project) awaitHealthy(nodes int) {
	const servers = 3
	p.await("every container to be healthy", func() bool { return len(p.list("health=healthy")) == servers+nodes })
}

func (p *project) checkSecrecy(token string) {
	stored := p.run("docker", "cp", p.containers("fetcher")[0]+":/secrets/seine.toml", "-")
	password := regexp.MustCompile(`nats-password = '(\w{16,})'`).FindStringSubmatch(stored)
	if password == nil || strings.Contains(stored, token) {
		p.t.Fatalf("a fetcher should have a long password and no token, and has %q", stored)
	}
	output := p.compose("logs", "--no-color") + p.in("search", "seine", "status")
	if strings.Contains(output, password[1]) || strings.Contains(output, token) {
		p.t.Error("a secret is in the logs or the status")
	}
	if code, _ := p.console("/api/v1/status", ""); code != http.StatusUnauthorized {
		p.t.Errorf("without the token, the console answers %d", code)
	}
}

// checkSearchScales expects the console, at its one address, to find every page before and after search shrinks.
func (p *project) checkSearchScales(token string, pages int) {
	awaitSearchNodes := func(nodes int) {
		p.await(fmt.Sprint(nodes, " search nodes"), func() bool {
			return p.status().Stages[slices.Index(proto.Roles(), proto.Search)].Nodes == nodes
		})
		p.awaitHits(token, pages)
	}
	awaitSearchNodes(4) // the console is one too
	console := p.containers("console")
	p.up("--no-deps", "--scale", "search=1", "search")
	awaitSearchNodes(2)
	if now := p.containers("console"); !slices.Equal(now, console) {
		p.t.Errorf("scaling search replaced the console %v with %v", console, now)
	}
}

// checkMakeUp expects the image that is compiled on the host, and secrets as in .env, to take over the crawl's volumes.
func (p *project) checkMakeUp(oldToken string, pages int) {
	password, token := "1"+rand.Text(), rand.Text()
	p.env = append(p.env, "SEINE_IMAGE="+p.name+"-seine-prebuilt", "SEINE_NATS_PASSWORD="+password, "SEINE_TOKEN="+token)
	p.run("make", "image")
	describe := func(image string) string {
		return p.run("docker", "inspect", "--format", "{{with .Config}}{{.User}} {{.Env}} {{.Volumes}} {{.Entrypoint}}{{end}}", image)
	}
	if built, prebuilt := describe(p.name+"-seine"), describe(p.name+"-seine-prebuilt"); built != prebuilt {
		p.t.Errorf("the Dockerfile gives %s, and make image gives %s", built, prebuilt)
	}
	p.up("--timeout", "5")
	p.awaitHealthy(8)
	p.awaitHits(token, pages)
	if code, _ := p.console("/api/v1/status", oldToken); code != http.StatusUnauthorized {
		p.t.Errorf("to the old token, the console answers %d", code)
	}
}

func (p *project) awaitHits(token string, pages int) {
	p.await("the console to find every page", func() bool {
		code, body := p.console("/api/v1/search?q=type:html&similar=true", token)
		return code == http.StatusOK && decode[struct{ Total int }](p.t, body).Total == pages
	})
}

// console requests a path at the published port.
func (p *project) console(path, token string) (code int, body string) {
	p.t.Helper()
	request, err := http.NewRequest(http.MethodGet, "http://"+p.run("docker", "port", p.containers("console")[0], "8080")+path, nil)
	if err != nil {
		p.t.Fatal(err)
	}
	request.Header.Set("Authorization", "Bearer "+token)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		p.t.Fatal(err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		p.t.Fatal(err)
	}
	return response.StatusCode, string(text)
}

func (p *project) checkIndex(want []string) {
	var got []string
	for line := range strings.Lines(p.in("search", "seine", "export", "docs")) {
		got = append(got, decode[struct{ URL string }](p.t, line).URL)
	}
	if slices.Sort(got); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		p.t.Errorf("the index has %d pages, %d of them distinct, and the sites have %d", len(got), len(slices.Compact(got)), len(want))
	}
	result := decode[struct{ Total int }](p.t, p.in("search", "seine", "search", "--json", "--similar", "type:html"))
	if result.Total != len(want) {
		p.t.Errorf("search finds %d pages of %d", result.Total, len(want))
	}
}

// checkStart looks at how the containers came up, and at what they show to the machine and to the world.
func (p *project) checkStart() {
	for _, container := range p.list("status=running") {
		for line := range strings.Lines(p.run("docker", "port", container)) {
			if !strings.Contains(line, "-> 127.0.0.1:") {
				p.t.Errorf("a port is published beyond localhost: %s", line)
			}
		}
	}
	if restarts := p.run(append([]string{"docker", "inspect", "--format", "{{.RestartCount}}"}, p.list("status=running")...)...); strings.Trim(restarts, "0\n") != "" {
		p.t.Errorf("containers failed as they started; their restarts: %q", restarts)
	}
	search := p.containers("search")[0]
	if user := p.run("docker", "inspect", "--format", "{{.Config.User}}", search); user != "65532:65532" {
		p.t.Errorf("the nodes run as %q", user)
	}
	if code, _ := p.console("/healthz", ""); code != http.StatusOK {
		p.t.Fatalf("the console's port answers %d", code)
	}
	if err := exec.Command("docker", "exec", "--env", "SEINE_NATS_PASSWORD=wrong", search, "seine", "status").Run(); err == nil {
		p.t.Error("NATS took a wrong password")
	}
}
