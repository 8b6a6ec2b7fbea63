// Package natscluster gives tests a cluster of three real NATS servers on loopback. See [Start].
package natscluster

import (
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// Cluster is the servers, by name.
type Cluster map[string]*server.Server

// Start starts a cluster that lasts as long as the test. It may not have elected a leader yet.
func Start(t testing.TB) Cluster {
	t.Helper()
	// A server needs a route to start with, and the first has no peer yet: it gets a listener that never answers.
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { silent.Close() })
	cluster, route := Cluster{}, silent.Addr()
	for i := range 3 {
		s, err := server.NewServer(&server.Options{
			ServerName: fmt.Sprint("n", i), Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: t.TempDir(), NoSigs: true,
			Cluster: server.ClusterOpts{Name: "test", Host: "127.0.0.1", Port: server.RANDOM_PORT},
			Routes:  server.RoutesFromStr("nats://" + route.String()),
		})
		if err != nil {
			t.Fatal(err)
		}
		s.Start()
		cluster[s.Name()] = s
		t.Cleanup(func() { cluster.Stop(s.Name()) })
		if !s.ReadyForConnections(time.Minute) {
			t.Fatal("nats-server did not start")
		}
		route = cluster["n0"].ClusterAddr()
	}
	return cluster
}

// URL names all the servers, for a client.
func (c Cluster) URL() string {
	var urls []string
	for _, s := range c {
		urls = append(urls, s.ClientURL())
	}
	return strings.Join(urls, ",")
}

// Stop shuts one server down and waits for it.
func (c Cluster) Stop(name string) {
	c[name].Shutdown()
	c[name].WaitForShutdown()
}
