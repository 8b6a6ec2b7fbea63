package helm

import (
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"helm.sh/helm/v4/pkg/chart/common"
	"helm.sh/helm/v4/pkg/chart/v2/lint"
	"helm.sh/helm/v4/pkg/chart/v2/lint/support"
	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	policyv1 "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/labels"
)

func TestHelmLintFindsNothing(t *testing.T) {
	for _, message := range lint.RunAll("seine", common.Values{"image": "seine:1"}, namespace).Messages {
		if message.Severity > support.InfoSev {
			t.Error(message)
		}
	}
}

func TestEveryPodIsUnprivilegedAndHasTimeToHandOver(t *testing.T) {
	pods := render(t, "").pods()
	if len(pods) != len(roles)+1 {
		t.Fatalf("the workloads are %v", slices.Sorted(maps.Keys(pods)))
	}
	for name, pod := range pods {
		spec, container := pod.Spec, pod.Spec.Containers[0].SecurityContext
		for property, holds := range map[string]bool{
			"run as another user than root":   *spec.SecurityContext.RunAsNonRoot && *spec.SecurityContext.RunAsUser != 0,
			"own its volumes":                 *spec.SecurityContext.FSGroup == *spec.SecurityContext.RunAsGroup,
			"have a read-only root":           *container.ReadOnlyRootFilesystem,
			"drop all privileges":             !*container.AllowPrivilegeEscalation && slices.Contains(container.Capabilities.Drop, "ALL"),
			"go without an API token":         !*spec.AutomountServiceAccountToken,
			"go without Services' variables":  !*spec.EnableServiceLinks,
			"have over 20 seconds to stop in": *spec.TerminationGracePeriodSeconds > 20,
			"have a liveness probe":           spec.Containers[0].LivenessProbe != nil,
		} {
			if !holds {
				t.Errorf("%s should %s", name, property)
			}
		}
	}
}

func TestEachSelectorFindsItsOwnPodsAndNoOthers(t *testing.T) {
	r := render(t, "")
	check := func(selector map[string]string, want string) {
		t.Helper()
		for name, pod := range r.pods() {
			if selected := labels.SelectorFromSet(selector).Matches(labels.Set(pod.Labels)); selected != (name == want) {
				t.Errorf("the selector for %s selects %s: %v", want, name, selected)
			}
		}
	}
	for _, deployment := range all[*appsv1.Deployment](r) {
		check(deployment.Spec.Selector.MatchLabels, deployment.Name)
	}
	check(named[*appsv1.StatefulSet](r, "seine-nats").Spec.Selector.MatchLabels, "seine-nats")
	for service, workload := range map[string]string{"seine": "seine-search", "seine-nats": "seine-nats"} {
		spec := named[*corev1.Service](r, service).Spec
		check(spec.Selector, workload)
		check(named[*policyv1.PodDisruptionBudget](r, workload).Spec.Selector.MatchLabels, workload)
		for _, port := range spec.Ports {
			if !slices.Contains(r.pods()[workload].Spec.Containers[0].Ports, corev1.ContainerPort{Name: port.TargetPort.StrVal, ContainerPort: port.Port}) {
				t.Errorf("%s has no port for %+v", workload, port)
			}
		}
	}
}

func TestRolesScaleAndOverrideWhatTheyShare(t *testing.T) {
	r := render(t, `
nodes: {env: {SEINE_VERBOSE: true}, nodeSelector: {pool: general}}
roles:
  search: {replicas: 5}
  filter: {replicas: 0}
  fetcher:
    replicas: 12
    env: {SEINE_VERBOSE: false, SEINE_CONNECTIONS: 1000000}
    resources: {requests: {memory: 2Gi}}
    nodeSelector: {pool: egress}
`)
	for role, want := range map[string]int32{"search": 5, "filter": 0, "fetcher": 12, "frontier": 1} {
		if got := *r.deployment(role).Spec.Replicas; got != want {
			t.Errorf("%s has %d replicas, want %d", role, got, want)
		}
	}
	for role, want := range map[string][]string{"fetcher": {"false", "1000000", "2Gi", "100m", "egress"}, "indexer": {"true", "", "512Mi", "100m", "general"}} {
		pod := r.deployment(role).Spec.Template.Spec
		requests := pod.Containers[0].Resources.Requests
		got := []string{
			variable(pod, "SEINE_VERBOSE").Value, variable(pod, "SEINE_CONNECTIONS").Value,
			requests.Memory().String(), requests.Cpu().String(), pod.NodeSelector["pool"],
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s has %q, want %q", role, got, want)
		}
	}
}

func TestOnlyTheFetchersGetTheBrowser(t *testing.T) {
	r := render(t, "roles: {fetcher: {image: 'seine:browser', seccompProfile: {type: Unconfined}}}")
	fetcher, indexer := r.deployment("fetcher").Spec.Template.Spec.Containers[0], r.deployment("indexer").Spec.Template.Spec.Containers[0]
	if profile := fetcher.SecurityContext.SeccompProfile; fetcher.Image != "seine:browser" || profile == nil || profile.Type != corev1.SeccompProfileTypeUnconfined {
		t.Errorf("the fetchers have %s and %v", fetcher.Image, profile)
	}
	if profile := indexer.SecurityContext.SeccompProfile; indexer.Image == fetcher.Image || indexer.Image == "" || profile != nil {
		t.Errorf("the indexers have %s and %v", indexer.Image, profile)
	}
}

func variable(pod corev1.PodSpec, name string) corev1.EnvVar {
	env := pod.Containers[0].Env
	if i := slices.IndexFunc(env, func(v corev1.EnvVar) bool { return v.Name == name }); i >= 0 {
		return env[i]
	}
	return corev1.EnvVar{}
}

func TestSecretsAreRandomAndOutlastAnUpgrade(t *testing.T) {
	secret := func(r *release) *corev1.Secret { return named[*corev1.Secret](r, "seine") }
	installed, other := secret(render(t, "")), secret(render(t, ""))
	installed.Namespace = namespace
	upgraded := secret(render(t, "", installed))
	for _, key := range []string{"token", "nats-password"} {
		if value := string(installed.Data[key]); len(value) < 16 || value == string(other.Data[key]) || value != string(upgraded.Data[key]) {
			t.Errorf("%s is %q, in another release %q, and after an upgrade %q", key, value, other.Data[key], upgraded.Data[key])
		}
	}
}

func TestAnExistingSecretIsUsedAndOnlySearchHasTheToken(t *testing.T) {
	r := render(t, "existingSecret: mine")
	if secrets := all[*corev1.Secret](r); len(secrets) > 0 || !strings.Contains(r.notes, "get secret mine ") {
		t.Errorf("the chart made %v, and its notes are %s", secrets, r.notes)
	}
	for name, pod := range r.pods() {
		got, want := []string{}, []string{"mine/nats-password"}
		for _, v := range pod.Spec.Containers[0].Env {
			if v.ValueFrom != nil && v.ValueFrom.SecretKeyRef != nil {
				got = append(got, v.ValueFrom.SecretKeyRef.Name+"/"+v.ValueFrom.SecretKeyRef.Key)
			}
		}
		if name == "seine-search" {
			want = append(want, "mine/token")
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s reads %q, want %q", name, got, want)
		}
	}
}

func TestExternalNATSReplacesTheChartsOwn(t *testing.T) {
	for values, user := range map[string]string{
		"externalNats: {url: 'nats://a:4222,nats://b:4222'}":                                      "",
		"externalNats: {url: 'nats://a:4222,nats://b:4222', user: crawler}\nexistingSecret: mine": "crawler",
	} {
		r := render(t, values)
		if len(all[*appsv1.StatefulSet](r)) > 0 || len(all[*corev1.Service](r)) != 1 {
			t.Errorf("%s: the chart still runs NATS", values)
		}
		pod := r.deployment("frontier").Spec.Template.Spec
		hasPassword := variable(pod, "SEINE_NATS_PASSWORD").ValueFrom != nil
		if variable(pod, "SEINE_NATS").Value != "nats://a:4222,nats://b:4222" || variable(pod, "SEINE_NATS_USER").Value != user || hasPassword != (user != "") {
			t.Errorf("%s: a node has %v", values, pod.Containers[0].Env)
		}
	}
}

func TestTheConsoleStaysInTheClusterUnlessAsked(t *testing.T) {
	r := render(t, "")
	if len(all[*networkingv1.Ingress](r)) > 0 || named[*corev1.Service](r, "seine").Spec.Type != corev1.ServiceTypeClusterIP {
		t.Error("the default values expose the console")
	}
	r = render(t, "console: {ingress: {host: search.example.org, className: edge, tlsSecret: certificate}}")
	spec := named[*networkingv1.Ingress](r, "seine").Spec
	backend := spec.Rules[0].HTTP.Paths[0].Backend.Service
	if named[*corev1.Service](r, backend.Name).Spec.Ports[0].Name != backend.Port.Name || *spec.IngressClassName != "edge" ||
		spec.Rules[0].Host != "search.example.org" || spec.TLS[0].SecretName != "certificate" {
		t.Errorf("the Ingress is %+v", spec)
	}
}

func TestNATSHasTheSettingsOfTheComposeFile(t *testing.T) {
	compose, err := os.ReadFile("../nats.conf")
	if err != nil {
		t.Fatal(err)
	}
	settings := func(config string) []string {
		return strings.Fields(regexp.MustCompile(`(?m)^include .*|#.*`).ReplaceAllString(config, ""))
	}
	got, want := settings(named[*corev1.ConfigMap](render(t, ""), "seine-nats").Data["seine.conf"]), settings(string(compose))
	if !slices.Equal(got, want) {
		t.Errorf("the chart has\n%s\nand nats.conf has\n%s", got, want)
	}
}

func TestBadValuesAreRefusedByName(t *testing.T) {
	for _, c := range []struct{ release, values, want string }{
		{"seine", "", "image is required: build the Dockerfile"},
		{"1st", withImage, "start it with a letter"},
		{strings.Repeat("a", 42), withImage, "at most 41"},
		{"seine", withImage + "replicas: 3", "'replicas' not allowed"},
		{"seine", withImage + "roles: {fecther: {replicas: 3}}", "'fecther' not allowed"},
		{"seine", withImage + "roles: {fetcher: {replica: 3}}", "'replica' not allowed"},
		{"seine", withImage + "roles: {search: {replicas: -1}}", "'/roles/search/replicas': minimum"},
		{"seine", withImage + "roles: {search: {replicas: many}}", "'/roles/search/replicas': got string, want integer"},
		{"seine", withImage + "roles: {dedup: null}", "missing property 'dedup'"},
		{"seine", withImage + "nodes: {replicas: 3}", "set roles.ROLE.replicas"},
		{"seine", withImage + "nodes: {terminationGracePeriodSeconds: 10}", "'/nodes/terminationGracePeriodSeconds': minimum: got 10, want 25"},
		{"seine", withImage + "roles: {search: {env: {SEINE_TOKEN: x}}}", "env must not have SEINE_TOKEN"},
		{"seine", withImage + "crawl: my.crawl", "'/crawl': 'my.crawl' does not match"},
		{"seine", withImage + "console: {serverNames: ['https://a.example/']}", "'/console/serverNames/0'"},
		{"seine", withImage + "console: {readinessPath: /ready}", "must be one of '/healthz', '/readyz'"},
		{"seine", withImage + "nats: {storage: 20GB}", "'/nats/storage'"},
		{"seine", withImage + "externalNats: {url: 'nats://me:secret@a:4222'}", "must not contain credentials"},
		{"seine", withImage + "externalNats: {url: 'nats://a:4222', user: me}", "needs existingSecret"},
		{"seine", withImage + "externalNats: {user: me}", "needs externalNats.url"},
	} {
		if _, err := renderFiles(c.release, c.values, nil); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %q: got %v, want %q", c.release, c.values, err, c.want)
		}
	}
}
