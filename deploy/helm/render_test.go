package helm

import (
	"maps"
	"path"
	"slices"
	"strings"
	"testing"

	"helm.sh/helm/v4/pkg/chart/common"
	"helm.sh/helm/v4/pkg/chart/common/util"
	"helm.sh/helm/v4/pkg/chart/v2/loader"
	"helm.sh/helm/v4/pkg/engine"
	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/client-go/dynamic"
	"k8s.io/client-go/dynamic/fake"
	"k8s.io/client-go/kubernetes/scheme"
)

const (
	namespace = "crawling"
	withImage = "image: seine:1\n"
)

var roles = []string{"frontier", "fetcher", "archiver", "dedup", "filter", "indexer", "search"}

// release is a rendered chart.
type release struct {
	t       *testing.T
	objects []runtime.Object
	notes   string
}

// cluster is what Helm's lookup function sees.
type cluster []runtime.Object

func (c cluster) GetClientFor(apiVersion, kind string) (dynamic.NamespaceableResourceInterface, bool, error) {
	resource := schema.GroupVersionResource{Version: apiVersion, Resource: strings.ToLower(kind) + "s"}
	return fake.NewSimpleDynamicClient(scheme.Scheme, c...).Resource(resource), true, nil
}

func renderFiles(name, valuesFile string, existing cluster) (map[string]string, error) {
	chart, err := loader.Load("seine")
	if err != nil {
		return nil, err
	}
	given, err := common.ReadValues([]byte(valuesFile))
	if err != nil {
		return nil, err
	}
	values, err := util.ToRenderValues(chart, given, common.ReleaseOptions{Name: name, Namespace: namespace}, nil)
	if err != nil {
		return nil, err
	}
	return engine.RenderWithClientProvider(chart, values, existing)
}

// render renders a release named seine. It fails on any field that Kubernetes does not have.
func render(t *testing.T, valuesFile string, existing ...runtime.Object) *release {
	t.Helper()
	files, err := renderFiles("seine", withImage+valuesFile, existing)
	if err != nil {
		t.Fatal(err)
	}
	r := &release{t: t, notes: files["seine/templates/NOTES.txt"]}
	strict := serializer.NewCodecFactory(scheme.Scheme, serializer.EnableStrict).UniversalDeserializer()
	for _, name := range slices.Sorted(maps.Keys(files)) {
		for document := range strings.SplitSeq(files[name], "\n---") {
			if path.Ext(name) != ".yaml" || strings.TrimSpace(document) == "" {
				continue
			}
			object, _, err := strict.Decode([]byte(document), nil, nil)
			if err != nil {
				t.Fatalf("%s: %v\n%s", name, err, document)
			}
			r.objects = append(r.objects, object)
		}
	}
	return r
}

func all[T metav1.Object](r *release) (found []T) {
	for _, object := range r.objects {
		if typed, ok := object.(T); ok {
			found = append(found, typed)
		}
	}
	return found
}

func named[T metav1.Object](r *release, name string) (none T) {
	r.t.Helper()
	for _, object := range all[T](r) {
		if object.GetName() == name {
			return object
		}
	}
	r.t.Fatalf("there is no %T named %s", none, name)
	return none
}

func (r *release) deployment(role string) *appsv1.Deployment {
	r.t.Helper()
	return named[*appsv1.Deployment](r, "seine-"+role)
}

// pods gives the pod template of each Deployment and StatefulSet, by its name.
func (r *release) pods() map[string]corev1.PodTemplateSpec {
	pods := map[string]corev1.PodTemplateSpec{}
	for _, deployment := range all[*appsv1.Deployment](r) {
		pods[deployment.Name] = deployment.Spec.Template
	}
	for _, set := range all[*appsv1.StatefulSet](r) {
		pods[set.Name] = set.Spec.Template
	}
	return pods
}
