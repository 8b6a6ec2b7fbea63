//go:build docker

package deploy_test

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/json"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"
)

// project is one run of docker-compose.yml. Its name, images, secrets and ports are its own, so that it leaves
// alone a fleet that `make up` has started.
type project struct {
	t        *testing.T
	name     string
	env      []string
	overlays []string // arguments that give Compose more files
	volumes  []string // of every container so far; Compose leaves those of one that it has replaced
}

// newProject makes the images that a user would pull. It sets no secret, as in a fresh clone.
func newProject(t *testing.T) *project {
	p := &project{t: t, name: "seinetest" + strings.ToLower(rand.Text()[:6])}
	builder, nats := p.name+"-go", p.name+"-nats"
	p.env = append(os.Environ(), "CGO_ENABLED=0", "GOOS=linux", "SEINE_IMAGE="+p.name+"-seine", "GO_IMAGE="+builder, "NATS_IMAGE="+nats,
		"SEINE_NATS_PASSWORD=", "SEINE_TOKEN=", "NATS_PORT=0", "CONSOLE_PORT=0")

	p.makeBuilder(builder)
	dir := t.TempDir()
	p.run("go", "build", "-trimpath", "-ldflags=-s -w", "-o", dir+"/site", "./deploy/testdata/site")
	p.run("go", "build", "-trimpath", "-ldflags=-s -w", "-o", dir+"/nats-server", "github.com/nats-io/nats-server/v2")
	p.run("cp", "deploy/testdata/Dockerfile", dir)
	p.run("docker", "build", "--tag", nats, dir)
	p.removeImageAtEnd(nats)
	t.Cleanup(func() { p.removeImagesBuiltOn(builder) })
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(p.compose("logs", "--no-color", "--tail", "60"))
		}
		p.compose("down", "--volumes", "--timeout", "1")
		if len(p.volumes) > 0 {
			p.run(append([]string{"docker", "volume", "rm", "--force"}, p.volumes...)...)
		}
		for _, image := range strings.Fields(p.run("docker", "images", "--format", "{{.Repository}}", p.name+"-seine*")) {
			p.run("docker", "rmi", image)
		}
	})
	return p
}

func (p *project) removeImageAtEnd(image string) {
	p.t.Cleanup(func() { p.run("docker", "rmi", image) })
}

// removeImagesBuiltOn removes the Dockerfile's first stage, which the classic builder leaves behind with no name.
func (p *project) removeImagesBuiltOn(builder string) {
	base := p.run("docker", "inspect", "--format", "{{.Id}}", builder)
	for _, image := range strings.Fields(p.run("docker", "images", "--quiet", "--filter", "dangling=true")) {
		if strings.Contains(p.run("docker", "history", "--quiet", "--no-trunc", image), base) {
			p.run("docker", "rmi", image)
		}
	}
}

// command is for the root of the repository.
func (p *project) command(args ...string) *exec.Cmd {
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir, cmd.Env = "..", p.env
	return cmd
}

// run runs a command, and returns its standard output.
func (p *project) run(args ...string) string {
	p.t.Helper()
	var stderr bytes.Buffer
	cmd := p.command(args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		p.t.Fatalf("%s: %v\n%s%s", strings.Join(args, " "), err, out, &stderr)
	}
	return strings.TrimSpace(string(out))
}

func (p *project) compose(args ...string) string {
	p.t.Helper()
	return p.run(slices.Concat(strings.Fields(cmp.Or(os.Getenv("COMPOSE"), "docker compose")),
		[]string{"--project-name", p.name, "--file", "docker-compose.yml", "--file", "deploy/testdata/site.yml"}, p.overlays, args)...)
}

// up starts or changes the fleet.
func (p *project) up(args ...string) {
	p.t.Helper()
	p.compose(append([]string{"up", "--detach"}, args...)...)
	containers := strings.Fields(p.run("docker", "ps", "--all", "--quiet", "--filter", "label=com.docker.compose.project="+p.name))
	mounted := p.run(append([]string{"docker", "inspect", "--format", "{{range .Mounts}}{{if eq .Type \"volume\"}}{{.Name}} {{end}}{{end}}"}, containers...)...)
	p.volumes = append(p.volumes, strings.Fields(mounted)...)
}

// containers lists the running containers of a service.
func (p *project) containers(service string) []string {
	p.t.Helper()
	return p.list("label=com.docker.compose.service=" + service)
}

func (p *project) list(filter string) []string {
	p.t.Helper()
	return strings.Fields(p.run("docker", "ps", "--quiet", "--filter", "label=com.docker.compose.project="+p.name, "--filter", filter))
}

// in runs a command in a service's container.
func (p *project) in(service string, args ...string) string {
	p.t.Helper()
	return p.run(append([]string{"docker", "exec", p.containers(service)[0]}, args...)...)
}

func (p *project) await(what string, condition func() bool) {
	p.t.Helper()
	began := time.Now()
	for ; !condition(); time.Sleep(500 * time.Millisecond) {
		if time.Since(began) > 5*time.Minute {
			p.t.Fatalf("gave up waiting for %s", what)
		}
	}
	p.t.Logf("waited %v for %s", time.Since(began).Round(time.Second), what)
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %q", err, text)
	}
	return value
}
