package control

import (
	"context"
	"strconv"

	"github.com/seine-search/seine/proto"
)

// Counts are totals since the crawl began.
type Counts struct {
	URLs      map[string]int64  `json:"urls"`  // by state
	Pages     uint64            `json:"pages"` // URLs that have given a page
	Revisits  uint64            `json:"revisits"`
	Changes   uint64            `json:"changes"` // revisits that found a change
	Requests  uint64            `json:"requests"`
	Bytes     uint64            `json:"bytes"`
	Renders   uint64            `json:"renders"`   // times that a page was given to a browser
	ToRender  int64             `json:"to_render"` // URLs that wait for a browser now, or are in one
	Responses map[string]uint64 `json:"responses"` // by class: "2xx" and so on, and "none"
}

func countsOf(t *proto.Tally) Counts {
	c := Counts{
		URLs: map[string]int64{}, Pages: t.Pages, Revisits: t.Revisits, Changes: t.Changes, Renders: t.Renders, ToRender: t.ToRender,
		Requests: t.Traffic.GetRequests(), Bytes: t.Traffic.GetBytes(), Responses: map[string]uint64{},
	}
	for state, n := range t.States {
		if n != 0 {
			c.URLs[proto.State(state).Name()] = n
		}
	}
	for class, n := range t.Traffic.GetStatuses() {
		switch {
		case n == 0:
		case class == 0:
			c.Responses["none"] = n
		default:
			c.Responses[strconv.Itoa(class)+"xx"] = n
		}
	}
	return c
}

// Counts returns the crawl's totals, waiting for every partition of the frontier to respond.
func (c *Client) Counts(ctx context.Context) (Counts, error) {
	tally, err := c.tally(ctx)
	if err != nil {
		return Counts{}, err
	}
	return countsOf(tally), nil
}

// tally sums the counters of the frontier's partitions.
func (c *Client) tally(ctx context.Context) (*proto.Tally, error) {
	sum := &proto.Tally{}
	for _, p := range c.Layout.PartitionsOf(proto.Frontier) {
		list := &proto.HostList{}
		if err := c.requestOwner(ctx, p, proto.AskHosts, &proto.HostRequest{TallyOnly: true}, list); err != nil {
			return nil, err
		}
		sum.Add(list.Tally)
	}
	return sum, nil
}
