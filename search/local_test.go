package search_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition/partitiontest"
	"github.com/seine-search/seine/search"
)

func shardsHeld(n *partitiontest.Node) (held int) {
	if local := n.Bus.LocalSearch.Load(); local != nil {
		held, _ = local.Held()
	}
	return held
}

func TestANodeAnswersFromItsOwnShardsWithoutNATS(t *testing.T) {
	const shards, docs = 6, 120
	f := newFleet(t, shards)
	f.index(docs, "walrus")
	var nodes []*partitiontest.Node
	var node *partitiontest.Node
	for node == nil { // placement is random, and may give each node all shards or none
		for range 3 {
			n := f.searchNode()
			f.waitUntil("the role runs", func() bool { return n.Bus.LocalSearch.Load() != nil })
			f.expectTotal(search.NewNodeClient(n.Bus), "walrus", docs) // it waits for the node's own shards to load
			nodes = append(nodes, n)
		}
		f.waitUntil("each shard is on two nodes", func() bool {
			copies := 0
			for _, n := range nodes {
				copies += shardsHeld(n)
			}
			return copies == 2*shards
		})
		if i := slices.IndexFunc(nodes, func(n *partitiontest.Node) bool { return shardsHeld(n)%shards != 0 }); i >= 0 {
			node = nodes[i]
		}
	}
	client := search.NewNodeClient(node.Bus)
	f.expectTotal(client, "walrus", docs)

	node.Link.Cut()
	for range 2 { // the first finds out that NATS is away
		got, err := client.Search(t.Context(), search.Request{Query: "walrus", Limit: docs})
		if err != nil || !got.Partial || len(got.MissingShards) != shards-shardsHeld(node) || got.Total == 0 || got.Total != len(got.Hits) {
			t.Fatalf("with %d shards: %+v, %v", shardsHeld(node), got, err)
		}
		if _, err := client.Document(t.Context(), got.Hits[0].ID); err != nil {
			t.Error(err)
		}
	}
	if _, err := client.Document(t.Context(), "none"); !errors.Is(err, bus.ErrUnreachable) {
		t.Errorf("a document that may be in a missing shard gives %v", err)
	}

	f.index(docs, "narwhal")
	node.Link.Heal()
	f.waitUntil("the node answers in full", func() bool {
		got, err := client.Search(t.Context(), search.Request{Query: "narwhal"})
		return err == nil && got.Total == docs
	})
}

func TestANodeWithoutTheRoleAsksOthersUnlessNATSIsAway(t *testing.T) {
	f := newFleet(t, 1)
	f.index(10, "walrus")
	f.searchNode()
	client := search.NewNodeClient(f.indexer.Bus)
	f.expectTotal(client, "walrus", 10)
	f.indexer.Link.Cut()
	if _, err := client.Search(t.Context(), search.Request{Query: "walrus"}); !errors.Is(err, bus.ErrAway) {
		t.Errorf("got %v", err)
	}
}
