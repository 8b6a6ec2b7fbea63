package partition

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"sync"
	"testing"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/proto"
)

func TestEachCombinedBatchIsInTheEntryThatItsReceiptNames(t *testing.T) {
	var c combiner
	var mu sync.Mutex
	var entries [][]string
	var senders sync.WaitGroup
	for i := range 200 {
		senders.Go(func() {
			url, broken := strconv.Itoa(i), i%5 == 0
			batch := &proto.FrontierBatch{Refetches: []string{url}}
			receipt, err := c.append(t.Context(), proto.Partition{Index: i % 10 / 2}, batch, func(_ context.Context, m protobuf.Message) (*proto.Receipt, error) {
				if broken {
					return nil, errors.New("this sender has lost its partition")
				}
				mu.Lock()
				defer mu.Unlock()
				entries = append(entries, m.(*proto.FrontierBatch).Refetches)
				return &proto.Receipt{Sequence: uint64(len(entries))}, nil
			})
			mu.Lock()
			defer mu.Unlock()
			if err != nil && !broken || err == nil && !slices.Contains(entries[receipt.Sequence-1], url) {
				t.Errorf("batch %s got %v and %v", url, receipt, err)
			}
		})
	}
	senders.Wait()
	if !slices.ContainsFunc(entries, func(urls []string) bool { return len(urls) > 1 }) {
		t.Error("no batches were combined")
	}
}
