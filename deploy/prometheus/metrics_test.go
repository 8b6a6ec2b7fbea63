package prometheus

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

var (
	selector   = regexp.MustCompile(`(seine_\w+)(?:\{(.*?)\})?`)
	matcher    = regexp.MustCompile(`(\w+)=~?"(.*?)"`)
	grouping   = regexp.MustCompile(`by \((.*?)\)`)
	consoleURL = regexp.MustCompile(`http://127\.0\.0\.1:\d+/`)
)

func TestTheRulesReadOnlyWhatSeineExports(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds and runs the program")
	}
	seine, rules := buildSeine(t), readRules(t)
	data, place := t.TempDir(), t.TempDir()
	console := startConsole(t, seine, "demo", "--data", data)
	if out, err := exec.Command(seine, "export", "index", place, "--data", data).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	indexServer := startConsole(t, seine, "serve", "--index", place)
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(200 * time.Millisecond) {
		get(t, console+"search?q=tide")
		get(t, console+"api/v1/search?q=tide")
		exported := get(t, console+"metrics") + get(t, indexServer+"metrics")
		var missing []string
		for _, r := range rules {
			missing = append(missing, missingSeries(r.Expr, exported)...)
		}
		if len(missing) == 0 {
			return
		}
		if time.Now().After(deadline) { // some series appear only once every partition has an owner
			t.Fatalf("Seine does not export %q", missing)
		}
	}
}

func TestMissingSeriesAreFound(t *testing.T) {
	const exported = "seine_urls{state=\"queued\"} 1\nseine_paused 0\nseine_nodes_total 2\n"
	got := missingSeries(`seine_urls{state=~"queued|lost"} and seine_nodes or max by (job, stage) (seine_paused)`, exported)
	want := []string{`seine_urls state="lost"`, `seine_urls stage=`, "seine_nodes", `seine_paused stage=`}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// missingSeries lists the metrics, labels and label values that an expression names and a scrape does not have.
func missingSeries(expr, exported string) (missing []string) {
	for _, s := range selector.FindAllStringSubmatch(expr, -1) {
		series := strings.Join(regexp.MustCompile(`(?m)^`+s[1]+`[{ ].*`).FindAllString(exported, -1), "\n")
		if series == "" {
			missing = append(missing, s[1])
			continue
		}
		for _, label := range append(matchedLabels(s[2]), groupedLabels(expr)...) {
			if !strings.Contains(series, label) {
				missing = append(missing, s[1]+" "+label)
			}
		}
	}
	return missing
}

func matchedLabels(matchers string) (labels []string) {
	for _, m := range matcher.FindAllStringSubmatch(matchers, -1) {
		if m[1] == "code" { // a healthy server has no series of failures
			labels = append(labels, "code=")
			continue
		}
		for value := range strings.SplitSeq(m[2], "|") {
			labels = append(labels, fmt.Sprintf("%s=%q", m[1], value))
		}
	}
	return labels
}

func groupedLabels(expr string) (labels []string) {
	for _, g := range grouping.FindAllStringSubmatch(expr, -1) {
		for label := range strings.SplitSeq(g[1], ", ") {
			if label != "job" && label != "instance" { // Prometheus adds those
				labels = append(labels, label+"=")
			}
		}
	}
	return labels
}

func buildSeine(t *testing.T) string {
	dir := t.TempDir()
	if out, err := exec.Command("go", "build", "-ldflags=-s -w", "-o", dir, "../../cmd/seine").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return filepath.Join(dir, "seine")
}

// startConsole runs a command until the test ends, and returns the URL of its console.
func startConsole(t *testing.T, seine string, args ...string) string {
	cmd := exec.CommandContext(t.Context(), seine, append(args, "--listen", "127.0.0.1:0")...)
	cmd.Env = []string{"TMPDIR=" + t.TempDir()}
	output, err := cmd.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	cmd.Stderr = cmd.Stdout
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // it has been killed
	var printed strings.Builder
	for lines := bufio.NewScanner(output); lines.Scan(); {
		fmt.Fprintln(&printed, lines.Text())
		if url := consoleURL.FindString(lines.Text()); url != "" && strings.Contains(lines.Text(), "console") {
			return url
		}
	}
	t.Fatalf("%s named no console:\n%s", cmd, &printed)
	return ""
}

func get(t *testing.T, url string) string {
	t.Helper()
	response, err := http.Get(url)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return string(body)
}
