package main

import (
	"context"
	"fmt"
	"maps"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/seine-search/seine/internal/cluster/wait"
)

// hop names the streams that do one job, such as the logs of all of a role's partitions.
type hop string

const objectStore hop = "Object store"

// The subjects of the hops.
const (
	logSubjects    = "seine.*.log.>"
	bucketSubjects = "$KV.>"
	objectSubjects = "$O.>"
)

// hopOf takes a message's subject or a stream's. One of an unknown kind is a hop of its own.
func hopOf(subject string) hop {
	switch tokens := strings.Split(subject, "."); {
	case tokens[0] == "$O":
		return objectStore
	case tokens[0] == "$KV" && len(tokens) > 1:
		return hop("Bucket: " + tokens[1][strings.LastIndexByte(tokens[1], '_')+1:])
	case len(tokens) > 3 && tokens[2] == "log":
		return hop("Logs: " + tokens[3])
	}
	return hop(subject)
}

func hopOfStream(stream *jetstream.StreamInfo) hop { return hopOf(stream.Config.Subjects[0]) }

// replicatedStreams returns every stream, and fails if one is not on every server.
func replicatedStreams(ctx context.Context, js jetstream.JetStream) (streams []*jetstream.StreamInfo, err error) {
	names := js.StreamNames(ctx)
	for name := range names.Name() {
		// The list of whole streams would silently leave out one whose leader is slow to answer.
		stream, err := js.Stream(ctx, name)
		if err != nil {
			return nil, err
		}
		info := stream.CachedInfo()
		if info.Config.Replicas != replicas {
			return nil, fmt.Errorf("the stream %s has %d replicas, not %d", name, info.Config.Replicas, replicas)
		}
		streams = append(streams, info)
	}
	return streams, names.Err()
}

// storedMessages counts all that each hop has ever stored, since a sequence number outlasts its message.
func storedMessages(streams []*jetstream.StreamInfo) map[hop]int {
	stored := map[hop]int{}
	for _, stream := range streams {
		stored[hopOfStream(stream)] += int(stream.State.LastSeq)
	}
	return stored
}

// traffic is what was published to a hop.
type traffic struct{ messages, bytes int }

// tap counts bytes as they are published, because a stream knows only the size of what it still has.
type tap struct {
	mu   sync.Mutex
	seen map[hop]traffic
}

// startTap listens until the connection is closed.
func startTap(nc *nats.Conn, subjects ...string) (*tap, error) {
	t := &tap{seen: map[hop]traffic{}}
	for _, subject := range subjects {
		subscription, err := nc.Subscribe(subject, t.count)
		if err != nil {
			return nil, err
		}
		if err := subscription.SetPendingLimits(-1, -1); err != nil {
			return nil, err
		}
	}
	return t, nc.Flush()
}

func (t *tap) count(m *nats.Msg) {
	t.mu.Lock()
	defer t.mu.Unlock()
	h := hopOf(m.Subject)
	t.seen[h] = traffic{t.seen[h].messages + 1, t.seen[h].bytes + m.Size() - len(m.Reply)}
}

// catchUp returns the traffic once it accounts for what the tapped hops have stored.
func (t *tap) catchUp(ctx context.Context, stored map[hop]int) (map[hop]traffic, error) {
	for {
		t.mu.Lock()
		seen := maps.Clone(t.seen)
		t.mu.Unlock()
		var missed error
		for h, published := range seen {
			if published.messages < stored[h] {
				missed = fmt.Errorf("%s: the harness saw only %d of %d messages", h, published.messages, stored[h])
			}
		}
		if missed == nil || wait.Sleep(ctx, 20*time.Millisecond) != nil {
			return seen, missed
		}
	}
}
