package helm

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"syscall"
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
)

func TestTheRenderedPodsCrawlAndSearch(t *testing.T) {
	k := newKubelet(render(t, `
crawl: manuals
roles: {fetcher: {env: {SEINE_CONNECTIONS: 8}}}
console: {publicSearch: true, serverNames: [search.internal], ingress: {host: search.example.org}}
`))
	pods := k.startNATS()
	nodes := k.startNodes()
	// Before there is a crawl, or `helm install --wait` would never return.
	for _, pod := range append(pods, nodes...) {
		k.awaitProbes(pod)
	}

	search := nodes[len(nodes)-1]
	strict := render(t, "console: {readinessPath: /readyz}").deployment("search").Spec.Template.Spec.Containers[0].ReadinessProbe
	if k.probe(search, strict) == nil {
		t.Error("/readyz passes with no crawl, so it should be the default probe")
	}

	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, "<html><title>Tides</title><p>The lighthouse keeper wrote down the height of every tide.") // the search below fails if this does
	}))
	defer site.Close()
	if err := run(k.command(search, "seine", "crawl", "--detach", "--partitions=1", "--shards=1", site.URL)); err != nil {
		t.Fatal(err)
	}

	k.await("/readyz", func() error { return k.probe(search, strict) })

	api := "http://" + k.address(search.name, 8080) + "/api/v1/"
	for _, host := range []string{"seine", "seine." + namespace + ".svc.cluster.local:8080", "search.internal", "search.example.org"} {
		k.await("a hit at "+host, func() error {
			return expect(http.StatusOK, site.URL, request{url: api + "search?q=lighthouse", host: host})
		})
	}
	token := string(named[*corev1.Secret](k.release, "seine").Data["token"])
	k.await("a status with no warning", func() error {
		return expect(http.StatusOK, `"warnings":[]`, request{url: api + "status", token: token})
	})
	for _, err := range []error{
		expect(http.StatusOK, `"crawl":"manuals"`, request{url: api + "status", token: token}),
		expect(http.StatusUnauthorized, "", request{url: api + "status"}),
		expect(http.StatusForbidden, "", request{url: api + "search?q=lighthouse", host: "other.example.org"}),
	} {
		if err != nil {
			t.Error(err)
		}
	}
	if run(k.command(search, "seine", "status", "--nats-password=wrong")) == nil {
		t.Error("NATS took a wrong password")
	}

	for _, node := range nodes {
		if err := node.cmd.Process.Signal(syscall.SIGTERM); err != nil {
			t.Fatal(err)
		}
		if err := node.cmd.Wait(); err != nil {
			t.Errorf("%s did not stop cleanly: %v", node.name, err)
		}
	}
}

func (k *kubelet) startNATS() (servers []*process) {
	set := named[*appsv1.StatefulSet](k.release, "seine-nats")
	for i := range *set.Spec.Replicas {
		k.publish(fmt.Sprint(set.Name, "-", i), named[*corev1.Service](k.release, set.Spec.ServiceName))
	}
	for i := range *set.Spec.Replicas {
		servers = append(servers, k.start(fmt.Sprint(set.Name, "-", i), "nats-server", set.Spec.Template.Spec))
	}
	return servers
}

func (k *kubelet) startNodes() (nodes []*process) {
	for _, role := range roles {
		deployment := k.deployment(role)
		for i := range *deployment.Spec.Replicas {
			nodes = append(nodes, k.start(fmt.Sprint(deployment.Name, "-", i), "seine", deployment.Spec.Template.Spec))
		}
	}
	return nodes
}
