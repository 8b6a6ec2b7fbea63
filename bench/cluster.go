package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/wait"
)

// replicas is the number of a cluster's servers, each of which has a copy of every stream.
const replicas = 3

// natsConfig takes the server's number, its address for clients, its directory, its address for routes, and all the routes.
const natsConfig = `server_name: nats%d
listen: %q
jetstream { store_dir: %q, sync_interval: always }
cluster { name: seine, listen: %q, routes: [%s] }
`

// cluster is NATS as a fleet runs it: processes of their own, which sync every message.
type cluster struct {
	servers []*process
	urls    []string
	traces  []string // strace's file for each server, if syncs are counted
	conn    *bus.Conn
}

func (b *bench) startCluster(ctx context.Context, dir string, traced bool) (*cluster, error) {
	server, err := b.natsServer(ctx)
	if err != nil {
		return nil, err
	}
	// Each listener has an IP address of its own, so that no two can be given the same free port.
	var clients, peers, routes [replicas]string
	for i := range replicas {
		var clientErr, peerErr error
		clients[i], clientErr = freeAddress(fmt.Sprintf("127.0.3.%d", i+1))
		peers[i], peerErr = freeAddress(fmt.Sprintf("127.0.4.%d", i+1))
		if err := errors.Join(clientErr, peerErr); err != nil {
			return nil, err
		}
		routes[i] = `"nats://` + peers[i] + `"`
	}
	c, alive := &cluster{}, ctx
	for i := range replicas {
		store := filepath.Join(dir, fmt.Sprintf("nats%d", i+1))
		config := fmt.Appendf(nil, natsConfig, i+1, clients[i], store, peers[i], strings.Join(routes[:], ", "))
		serve := server.withArgs("--config", store+".conf")
		err := os.WriteFile(store+".conf", config, 0o644)
		if err == nil && traced {
			c.traces = append(c.traces, store+".trace")
			serve, err = traceSyncs(ctx, serve, c.traces[i])
		}
		if err != nil {
			c.stop()
			return nil, err
		}
		p := serve.start(ctx)
		c.servers, c.urls, alive = append(c.servers, p), append(c.urls, "nats://"+clients[i]), p.whileAlive(alive)
	}
	for began := time.Now(); ; {
		err := c.tryStream(alive)
		if err == nil {
			return c, nil
		}
		if ended := wait.Sleep(alive, 250*time.Millisecond); ended != nil || time.Since(began) > time.Minute {
			c.stop()
			return nil, fmt.Errorf("the NATS cluster did not form: %w", errors.Join(ended, err))
		}
	}
}

// tryStream succeeds once every server can take a replica, so that the crawl's time has no election in it.
func (c *cluster) tryStream(ctx context.Context) (err error) {
	if c.conn == nil {
		c.conn, err = connect(c.urls[0])
		if err != nil {
			return err
		}
	}
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	config := jetstream.StreamConfig{Name: "ready", Replicas: replicas, Storage: jetstream.MemoryStorage}
	if _, err := c.conn.JS.CreateStream(ctx, config); err != nil {
		return err
	}
	return c.conn.JS.DeleteStream(ctx, config.Name)
}

// written is the bytes that the servers have sent to the disk.
func (c *cluster) written() (total int, err error) {
	for _, p := range c.servers {
		written, err := p.writtenSoFar()
		if err != nil {
			return 0, err
		}
		total += written
	}
	if total == 0 {
		return 0, errors.New("the kernel counted no writes by NATS; give -cache a directory on a disk")
	}
	return total, nil
}

// stop kills the servers, whose streams are of no further use.
func (c *cluster) stop() {
	if c.conn != nil {
		c.conn.NATS.Close()
	}
	for _, p := range c.servers {
		p.kill()
	}
}
