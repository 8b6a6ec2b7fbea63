package node

import (
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/seine-search/seine/proto"
)

func TestOnlyARepeatOfASlowSearchSharesItsAnswer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var r repeats
		var runs atomic.Uint64
		var asking sync.WaitGroup
		ask := func(query string, wantRun uint64) {
			asking.Go(func() {
				reply, err := r.share(&proto.SearchRequest{Query: query}, func() (*proto.SearchReply, error) {
					reply := &proto.SearchReply{Total: runs.Add(1)}
					time.Sleep(10 * slow)
					return reply, nil
				})
				if reply.GetTotal() != wantRun || err != nil {
					t.Errorf("%s is answered by run %d, not %d (%v)", query, reply.GetTotal(), wantRun, err)
				}
			})
			synctest.Wait()
		}
		ask("walrus", 1)
		time.Sleep(2 * slow)
		ask("walrus", 1)
		ask("seal", 2)
		ask("seal", 3) // the index may have changed in between
		asking.Wait()
		ask("walrus", 4)
		asking.Wait()
	})
}
