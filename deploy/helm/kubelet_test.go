package helm

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	corev1 "k8s.io/api/core/v1"
)

// kubelet runs rendered pods as processes. It changes only what processes on one machine cannot share: addresses
// become free ports on loopback, and mount paths become temporary directories.
type kubelet struct {
	*release
	bin   string
	ports map[string]string // from POD:PORT to an address on loopback
	dns   []string          // pairs of a HOST:PORT in the cluster and such an address
}

// process is a running pod.
type process struct {
	name      string
	container corev1.Container
	local     *strings.Replacer
	env       []string
	cmd       *exec.Cmd
}

func newKubelet(r *release) *kubelet {
	k := &kubelet{release: r, bin: r.t.TempDir(), ports: map[string]string{}}
	// The flags are those of `make build`, so that its compiled packages are used again.
	build := exec.Command("go", "build", "-C", "../..", "-trimpath", "-ldflags=-s -w", "-o", k.bin, "./cmd/seine", "github.com/nats-io/nats-server/v2")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		r.t.Fatalf("%v\n%s", err, out)
	}
	return k
}

func (k *kubelet) address(pod string, port int32) string {
	key := fmt.Sprint(pod, ":", port)
	if k.ports[key] == "" {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			k.t.Fatal(err)
		}
		defer listener.Close()
		k.ports[key] = listener.Addr().String()
	}
	return k.ports[key]
}

// publish gives a pod the name that it has through a headless Service.
func (k *kubelet) publish(pod string, service *corev1.Service) {
	if service.Spec.ClusterIP != corev1.ClusterIPNone || !service.Spec.PublishNotReadyAddresses {
		k.t.Fatalf("%s would give %s no name while it starts", service.Name, pod)
	}
	for _, port := range service.Spec.Ports {
		k.dns = append(k.dns, fmt.Sprintf("%s.%s.%s.svc:%d", pod, service.Name, namespace, port.Port), k.address(pod, port.Port))
	}
}

// start runs a pod, whose image has the program as its entry point.
func (k *kubelet) start(name, program string, pod corev1.PodSpec) *process {
	p := &process{name: name, container: pod.Containers[0]}
	replacements := append([]string{
		"127.0.0.1:8080", k.address(name, 8080), ":8080", k.address(name, 8080), "127.0.0.1:8222", k.address(name, 8222),
		"listen: 4222", "listen: " + k.address(name, 4222), "listen: 6222", "listen: " + k.address(name, 6222),
	}, k.dns...)
	dirs := map[string]string{}
	for _, mount := range p.container.VolumeMounts {
		dirs[mount.Name] = k.t.TempDir()
		replacements = append(replacements, mount.MountPath, dirs[mount.Name])
	}
	p.local = strings.NewReplacer(replacements...)
	for _, volume := range pod.Volumes {
		if volume.ConfigMap != nil {
			for file, text := range named[*corev1.ConfigMap](k.release, volume.ConfigMap.Name).Data {
				if err := os.WriteFile(filepath.Join(dirs[volume.Name], file), []byte(p.local.Replace(text)), 0o600); err != nil {
					k.t.Fatal(err)
				}
			}
		}
	}
	p.env = k.environment(p)

	var log strings.Builder
	p.cmd = k.command(p, append([]string{program}, p.container.Args...)...)
	p.cmd.Stdout, p.cmd.Stderr = &log, &log
	if err := p.cmd.Start(); err != nil {
		k.t.Fatal(err)
	}
	k.t.Cleanup(func() {
		_, _ = p.cmd.Process.Kill(), p.cmd.Wait() // it may have exited already
		if k.t.Failed() {
			k.t.Logf("%s:\n%s", name, &log)
		}
	})
	return p
}

func (k *kubelet) environment(p *process) (env []string) {
	var references []string
	for _, v := range p.container.Env {
		value := strings.NewReplacer(references...).Replace(p.local.Replace(v.Value))
		switch from := v.ValueFrom; {
		case strings.Contains(value, ".svc"):
			k.t.Fatalf("%s of %s names a host or a port that no Service has: %s", v.Name, p.name, value)
		case from == nil:
		case from.SecretKeyRef != nil:
			value = string(named[*corev1.Secret](k.release, from.SecretKeyRef.Name).Data[from.SecretKeyRef.Key])
		case from.FieldRef.FieldPath == "metadata.name":
			value = p.name
		}
		env, references = append(env, v.Name+"="+value), append(references, "$("+v.Name+")", value)
	}
	return env
}

// command is what `kubectl exec` would run.
func (k *kubelet) command(p *process, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(k.t.Context(), filepath.Join(k.bin, args[0]))
	for _, arg := range args[1:] {
		cmd.Args = append(cmd.Args, p.local.Replace(arg))
	}
	cmd.Env, cmd.Dir = p.env, k.bin
	return cmd
}

// awaitProbes returns once each of the pod's probes has passed.
func (k *kubelet) awaitProbes(p *process) {
	for _, probe := range []*corev1.Probe{p.container.StartupProbe, p.container.LivenessProbe, p.container.ReadinessProbe} {
		if probe != nil {
			k.await(p.name+"'s probe", func() error { return k.probe(p, probe) })
		}
	}
}

func (k *kubelet) probe(p *process, probe *corev1.Probe) error {
	if get := probe.HTTPGet; get != nil {
		for _, port := range p.container.Ports {
			if get.Port.String() == port.Name || get.Port.String() == strconv.Itoa(int(port.ContainerPort)) {
				return expect(http.StatusOK, "", request{url: "http://" + k.address(p.name, port.ContainerPort) + get.Path})
			}
		}
		return fmt.Errorf("the container has no port %s", &get.Port)
	}
	command := probe.Exec.Command
	if command[0] == "wget" {
		return expect(http.StatusOK, "", request{url: p.local.Replace(command[len(command)-1])})
	}
	return run(k.command(p, command...))
}

func (k *kubelet) await(what string, try func() error) {
	k.t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(200 * time.Millisecond) {
		err := try()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			k.t.Fatalf("gave up waiting for %s: %v", what, err)
		}
	}
}

func run(cmd *exec.Cmd) error {
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd, err, out)
	}
	return nil
}

type request struct{ url, host, token string }

// expect returns an error unless the response has the status, and its body the text.
func expect(status int, text string, r request) error {
	get, err := http.NewRequest(http.MethodGet, r.url, nil)
	if err != nil {
		return err
	}
	get.Host = r.host
	get.Header.Set("Authorization", "Bearer "+r.token)
	response, err := http.DefaultClient.Do(get)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err == nil && (response.StatusCode != status || !strings.Contains(string(body), text)) {
		return fmt.Errorf("%+v: got %s %s, want %d with %q", r, response.Status, body, status, text)
	}
	return err
}
