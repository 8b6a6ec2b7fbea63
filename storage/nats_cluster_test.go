package storage

import (
	"bytes"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/seine-search/seine/internal/testkit/natscluster"
)

func TestNATSSurvivesTheLossOfItsLeader(t *testing.T) {
	t.Parallel()
	cluster := natscluster.Start(t)
	conn, err := nats.Connect(cluster.URL(), nats.MaxReconnects(-1))
	must(t, err)
	t.Cleanup(conn.Close)
	js, err := jetstream.New(conn)
	must(t, err)
	store, err := OpenNATS(t.Context(), js, "blobs", 3)
	must(t, err)
	s, data := store.(*natsStore), randomBytes(4*chunkSize)
	s.js = &ackDropper{JetStream: js}
	must(t, s.Put(t.Context(), "before", bytes.NewReader(data), int64(len(data))))
	wantNames(t, s, "", "before")
	leader := s.stream.CachedInfo().Cluster.Leader
	must(t, s.Put(t.Context(), "during", callHalfway(data, func() { cluster.Stop(leader) }), int64(len(data))))
	wantBlob(t, s, "before", data)
	wantBlob(t, s, "during", data)
	wantNames(t, s, "", "before", "during")
}
