package bus

import (
	"context"

	"github.com/seine-search/seine/proto"
)

// A Searcher answers the requests of the search subjects.
type Searcher interface {
	Search(context.Context, *proto.SearchRequest) (*proto.SearchReply, error)
	Document(context.Context, *proto.DocumentRequest) (*proto.SearchReply, error)
	Browse(context.Context, *proto.LexiconRequest) (*proto.Lexicon, error)
}

// LocalSearch is a search role as its own process reaches it: by a call, which works without NATS.
type LocalSearch struct {
	Searcher
	// Held counts the shards that the role has loaded, and all those of the index.
	Held func() (held, all int)
}
