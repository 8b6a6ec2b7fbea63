//go:build browser

package browser

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// TestMain also plays a Seine that is drawing a page that spins, and that prints its browser's process group.
func TestMain(m *testing.M) {
	if path := os.Getenv("SEINE_TEST_SPIN_IN"); path != "" {
		b := New(Options{Path: path, NoSandbox: os.Getenv("SEINE_BROWSER_NO_SANDBOX") != ""})
		err := b.withTab(context.Background(), func(ctx context.Context, t *tab) error {
			s := scripted(`fetch('/spinning'); for (;;);`)
			s.special["/spinning"] = func(context.Context, Request) (*Response, error) {
				fmt.Println(t.group)
				return nil, errNoRoute
			}
			_, err := render(ctx, t, Job{URL: home + "/", Get: s.get, Timeout: time.Minute}, b.cache, b.limits)
			return err
		})
		fmt.Println(err)
		b.Close()
		return
	}
	m.Run()
}

// startSpinning returns the process of TestMain and its first line.
func startSpinning(t *testing.T, cmd *exec.Cmd, env ...string) string {
	t.Helper()
	cmd.Env = append([]string{"PATH=" + os.Getenv("PATH"), "SEINE_TEST_SPIN_IN=" + newBrowser(t).launcher.path, "SEINE_TOKEN=secret"}, env...)
	out, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	line, _ := bufio.NewReader(out).ReadString('\n')
	return strings.TrimSpace(line)
}

// living returns the processes of a group, and those outside it that name dir, as a crash reporter does.
func living(g group, dir string) []string {
	pids := g.members()
	lines, _ := filepath.Glob("/proc/[0-9]*/cmdline")
	for _, file := range lines {
		if line, _ := os.ReadFile(file); strings.Contains(string(line), dir) {
			pids = append(pids, filepath.Base(filepath.Dir(file)))
		}
	}
	return slices.DeleteFunc(pids, func(pid string) bool {
		stat := statFields(pid)
		return len(stat) == 0 || stat[0] == "Z"
	})
}

func wantGone(t *testing.T, g group, dir string) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); len(living(g, dir)) > 0; time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Errorf("still running: %v", living(g, dir))
			g.kill()
			return
		}
	}
}

func renderers(g group) []string {
	return slices.DeleteFunc(g.members(), func(pid string) bool {
		line, _ := os.ReadFile("/proc/" + pid + "/cmdline")
		return !strings.Contains(string(line), "--type=renderer")
	})
}

func TestNothingOutlivesAKilledSeine(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), strings.Repeat("long", 30)) // too long for a socket's path
	if err := os.Mkdir(dir, 0o700); err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(os.Args[0])
	line := startSpinning(t, cmd, "TMPDIR="+dir, "SEINE_BROWSER_NO_SANDBOX=true")
	g := group(number(line))
	if g == 0 || len(renderers(g)) == 0 {
		t.Fatalf("no page is being drawn: %s", line)
	}
	if env, _ := os.ReadFile("/proc/" + line + "/environ"); strings.Contains(string(env), "SEINE_TOKEN") {
		t.Error("the browser was given Seine's token")
	}
	b := newBrowser(t)
	b.launcher.tempDir = dir
	wantProfiles := func(want int) {
		t.Helper()
		if got, _ := os.ReadDir(dir); len(got) != want {
			t.Errorf("%d directories, want %d", len(got), want)
		}
	}
	if err := newBrowserIn(t, b).Check(t.Context()); err != nil {
		t.Fatal(err)
	}
	wantProfiles(2) // that of the living Seine stays
	profiles, _ := os.ReadFile("/proc/" + line + "/cmdline")
	_, its, _ := strings.Cut(string(profiles), dir)

	_, _ = cmd.Process.Kill(), cmd.Wait()
	wantGone(t, g, dir+strings.Fields(strings.ReplaceAll(its, "\x00", " "))[0])
	if err := b.Check(t.Context()); err != nil {
		t.Fatal(err)
	}
	wantProfiles(2)
	ours := b.idle[0].process
	b.Close()
	wantGone(t, ours.group, ours.profile.dir)
	wantProfiles(1)
}

func TestTheSandboxIsOnUnlessItIsTurnedOff(t *testing.T) {
	t.Parallel()
	cmd := exec.Command("/proc/self/exe") // which another user can run, wherever the test binary lies
	cmd.Dir = "/"
	if os.Geteuid() == 0 {
		b := New(Options{Path: newBrowser(t).launcher.path})
		defer b.Close()
		if err := b.Check(t.Context()); err == nil || !strings.Contains(err.Error(), "--browser-no-sandbox") {
			t.Errorf("as root: %v", err)
		}
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
	}
	line := startSpinning(t, cmd)
	if strings.Contains(line, "--browser-no-sandbox") {
		t.Skip(line)
	}
	g := group(number(line))
	if g == 0 || len(renderers(g)) == 0 {
		t.Fatalf("no page is being drawn: %s", line)
	}
	for _, pid := range renderers(g) {
		if status, err := os.ReadFile("/proc/" + pid + "/status"); err == nil && !strings.Contains(string(status), "Seccomp:\t2") {
			t.Errorf("a renderer has no filter of system calls:\n%s", status)
		}
	}
	profile, _ := os.Readlink("/proc/" + line + "/cwd")
	_, _ = cmd.Process.Kill(), cmd.Wait()
	wantGone(t, g, "--user-data-dir="+profile+"/")
	if strings.HasPrefix(filepath.Base(profile), profilePrefix) {
		_ = os.RemoveAll(profile)
	}
}

func TestACrashFailsOnlyThePageThatWasRunning(t *testing.T) {
	t.Parallel()
	b := newBrowser(t)
	start := func() *process {
		if err := b.Check(t.Context()); err != nil {
			t.Fatal(err)
		}
		return b.idle[0].process
	}
	killRenderers := func(g group) {
		for _, pid := range renderers(g) {
			_ = syscall.Kill(int(number(pid)), syscall.SIGKILL)
		}
	}
	for _, crash := range []func(group){group.kill, killRenderers} {
		p, s := start(), scripted(`fetch('/crash')`)
		s.special["/crash"] = func(ctx context.Context, r Request) (*Response, error) {
			crash(p.group)
			return never(ctx, r)
		}
		_, err := b.Render(t.Context(), s.job())
		if fault, ok := errors.AsType[*PageError](err); !ok || fault.Limit != Crash {
			t.Errorf("got %v, want a crash", err)
		}
	}
	p := start()
	p.group.kill()
	<-p.exited
	wantHTML(t, mustRender(t, b, scripted("").job()), filler)
}
