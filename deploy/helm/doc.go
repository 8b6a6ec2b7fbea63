// Package helm has only tests, of the chart in seine/. It is a module of its own, because Helm's library brings much of
// Kubernetes with it. `make test-chart` runs them.
package helm
