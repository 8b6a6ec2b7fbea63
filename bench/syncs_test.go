package main

import (
	"maps"
	"os"
	"path/filepath"
	"testing"

	"github.com/nats-io/nats.go/jetstream"
)

func TestSyncsAreCountedForTheHopThatOwnsTheFile(t *testing.T) {
	const calls = `11 fsync(9</n/jetstream/$SYS/_js_/S-R3F-a/msgs/1.blk>) = 0
12 fsync(8</n/jetstream/$G/streams/dedup_0/msgs/1.blk> <unfinished ...>
11 openat(AT_FDCWD</>, "/n/jetstream/$SYS/_js_/S-R3F-a/tav.idx.tmp", O_WRONLY|O_CREAT|O_TRUNC|O_SYNC|O_CLOEXEC, 0600) = 7</n/jetstream/$SYS/_js_/S-R3F-a/tav.idx.tmp>
12 <... fsync resumed>) = 0
11 openat(AT_FDCWD</>, "/n/jetstream/$G/streams/dedup_0/msgs/1.blk", O_RDWR|O_CREAT|O_CLOEXEC, 0600) = 8</n/jetstream/$G/streams/dedup_0/msgs/1.blk>
11 fdatasync(6</n/jetstream/$SYS/_js_/_meta_/msgs/1.blk>) = 0
`
	streams := []*jetstream.StreamInfo{{
		Config:  jetstream.StreamConfig{Name: "dedup_0", Subjects: []string{"seine.main.log.dedup.0"}},
		Cluster: &jetstream.ClusterInfo{RaftGroup: "S-R3F-a"},
	}}
	trace := filepath.Join(t.TempDir(), "trace")
	must(t, os.WriteFile(trace, []byte(calls), 0o644))
	got, err := countSyncs([]string{trace, trace}, streams)
	must(t, err)
	if want := (map[hop]int{"Logs: dedup": 6, noStream: 2}); !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}

	must(t, os.WriteFile(trace, nil, 0o644))
	if _, err := countSyncs([]string{trace}, streams); err == nil {
		t.Error("an empty trace passed for a fleet that never syncs")
	}
}
