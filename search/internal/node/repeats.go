package node

import (
	"context"
	"sync"
	"time"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/proto"
)

// slow is how long a search must have run before a repeat of it shares its answer. It is less than the silence after
// which a client asks again.
const slow = time.Second

// repeats keeps a slow search from being run many times at once. A client cannot tell a busy node from a dead one,
// so it asks again and again, and each copy would slow the others until none ended in time.
type repeats struct {
	mu      sync.Mutex
	running map[*flight]struct{}
}

type flight struct {
	request *proto.SearchRequest
	began   time.Time
	done    chan struct{}
	reply   *proto.SearchReply
	err     error
}

// share returns what search does, or else the answer to the same request if that is under way and slow.
func (r *repeats) share(request *proto.SearchRequest, search func() (*proto.SearchReply, error)) (*proto.SearchReply, error) {
	f, joined := r.join(request)
	if joined {
		<-f.done
		return f.reply, f.err
	}
	defer func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		delete(r.running, f)
		close(f.done)
	}()
	f.reply, f.err = search()
	return f.reply, f.err
}

func (r *repeats) join(request *proto.SearchRequest) (_ *flight, joined bool) {
	now := time.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	for f := range r.running {
		if now.Sub(f.began) >= slow && protobuf.Equal(f.request, request) {
			return f, true
		}
	}
	if r.running == nil {
		r.running = map[*flight]struct{}{}
	}
	// The error stands if the search panics.
	f := &flight{request: request, began: now, done: make(chan struct{}), err: context.Canceled}
	r.running[f] = struct{}{}
	return f, false
}
