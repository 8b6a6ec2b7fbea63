package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
)

// noStream has the syncs of files that belong to no stream, such as the cluster's list of streams and consumers.
const noStream hop = "NATS's own records"

// syncCall finds the path in strace's line for a sync. NATS also writes small files whole, through O_SYNC.
var syncCall = regexp.MustCompile(`\bf(?:data)?sync\(\d+<([^>]*)>|\bopenat\([^"]*"([^"]*)", [A-Z_|]*\bO_D?SYNC\b`)

// traceSyncs returns the command under strace, because the kernel keeps no count of a process's syncs.
// The command stays the harness's own child, so that its counters can be read and a signal reaches it.
func traceSyncs(ctx context.Context, c command, trace string) (command, error) {
	strace, err := installed(ctx, "strace", "strace")
	traced := command{path: strace, env: c.env, dir: c.dir}.withArgs("--daemonize", "--follow-forks", "--seccomp-bpf",
		"--decode-fds=path", "--trace=fsync,fdatasync,openat", "--signal=none", "--output="+trace, c.path)
	return traced.withArgs(c.args...), err
}

// countSyncs adds up the syncs that the traces have so far. A stream has two folders: its messages and its Raft log.
func countSyncs(traces []string, streams []*jetstream.StreamInfo) (map[hop]int, error) {
	folders := map[string]hop{}
	for _, stream := range streams {
		if stream.Cluster == nil || stream.Cluster.RaftGroup == "" {
			return nil, fmt.Errorf("NATS names no Raft group for the stream %s", stream.Config.Name)
		}
		h := hopOfStream(stream)
		folders[stream.Config.Name], folders[stream.Cluster.RaftGroup] = h, h
	}
	syncs := map[hop]int{}
	for _, trace := range traces {
		calls, err := os.ReadFile(trace)
		if err != nil {
			return nil, fmt.Errorf("reading what strace saw: %w", err)
		}
		for _, call := range syncCall.FindAllStringSubmatch(string(calls), -1) {
			syncs[hopOfFile(call[1]+call[2], folders)]++
		}
	}
	if len(syncs) == 0 {
		return nil, errors.New("strace saw no syncs by NATS")
	}
	return syncs, nil
}

func hopOfFile(path string, folders map[string]hop) hop {
	for folder := range strings.SplitSeq(path, "/") {
		if h, ok := folders[folder]; ok {
			return h
		}
	}
	return noStream
}
