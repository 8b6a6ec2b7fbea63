package prometheus

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

type rule struct {
	Alert, Expr string
	Labels      struct{ Severity string }
	Annotations struct{ Summary, Remedy string }
}

func readYAML[T any](t *testing.T, path string) (value T) {
	t.Helper()
	text, err := os.ReadFile(path)
	if err == nil {
		err = yaml.Unmarshal(text, &value)
	}
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func readRules(t *testing.T) (rules []rule) {
	t.Helper()
	for _, group := range readYAML[struct{ Groups []struct{ Rules []rule } }](t, "alerts.yml").Groups {
		rules = append(rules, group.Rules...)
	}
	if len(rules) == 0 {
		t.Fatal("alerts.yml has no rules")
	}
	return rules
}

func TestPromtool(t *testing.T) {
	if _, err := exec.LookPath("promtool"); err != nil && os.Getenv("CI") == "" {
		t.Skip("this test needs promtool, which comes with Prometheus")
	}
	for _, command := range []string{"check config --syntax-only prometheus.yml", "check rules --lint-fatal alerts.yml", "test rules alerts_test.yml"} {
		if out, err := exec.Command("promtool", strings.Fields(command)...).CombinedOutput(); err != nil {
			t.Errorf("promtool %s: %v\n%s", command, err, out)
		}
	}
}

func TestEachAlertHasARemedyACaseThatFiresAndOneThatDoesNot(t *testing.T) {
	type expectation struct {
		Alertname string
		Alerts    []struct{} `yaml:"exp_alerts"`
	}
	type testCase struct {
		Expectations []expectation `yaml:"alert_rule_test"`
	}
	fires, quiet := map[string]bool{}, map[string]bool{}
	for _, test := range readYAML[struct{ Tests []testCase }](t, "alerts_test.yml").Tests {
		for _, e := range test.Expectations {
			if len(e.Alerts) > 0 {
				fires[e.Alertname] = true
			} else {
				quiet[e.Alertname] = true
			}
		}
	}
	manual, err := os.ReadFile("../../docs/deployment.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range readRules(t) {
		if !fires[r.Alert] || !quiet[r.Alert] {
			t.Errorf("%s is tested firing: %v, and quiet: %v", r.Alert, fires[r.Alert], quiet[r.Alert])
		}
		if r.Annotations.Summary == "" || r.Annotations.Remedy == "" || !slices.Contains([]string{"critical", "warning", "info"}, r.Labels.Severity) {
			t.Errorf("%s lacks a summary, a remedy or a severity", r.Alert)
		}
		if !strings.Contains(string(manual), "| `"+r.Alert+"` | "+r.Labels.Severity+" |") {
			t.Errorf("docs/deployment.md does not list %s as %s", r.Alert, r.Labels.Severity)
		}
	}
}
