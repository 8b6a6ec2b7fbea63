package control

import (
	"context"
	"iter"
	"slices"
	"time"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// StateUnknown is the state of a URL that the crawl has never seen.
const StateUnknown = "unknown"

// URL is the state of a URL, and the reason for it. Its JSON is what `explain` and `export urls` print.
type URL struct {
	URL    string `json:"url"`
	State  string `json:"state"`
	Reason string `json:"reason"`
	// Target is the page that is kept in place of a duplicate or folded one, or where a redirect leads.
	Target        string    `json:"target,omitempty"`
	FoundOn       string    `json:"found_on,omitempty"`
	Depth         uint32    `json:"depth"`
	Discovered    time.Time `json:"discovered,omitzero"`
	Fetched       time.Time `json:"fetched,omitzero"`
	Due           time.Time `json:"due,omitzero"`
	ChangesPerDay float64   `json:"changes_per_day,omitempty"` // an estimate
	Anchors       []string  `json:"anchors,omitempty"`
	Signals       []Signal  `json:"signals,omitempty"`
	History       []Fetch   `json:"history,omitempty"`
}

// Signal is a measurement behind a verdict.
type Signal struct {
	Name  string  `json:"name"`
	Value float64 `json:"value"`
	Limit float64 `json:"limit"`
}

// Fetch is one attempt at a URL.
type Fetch struct {
	Time   time.Time `json:"time"`
	Status uint32    `json:"status,omitempty"`
	Result string    `json:"result"`
}

func urlOf(info *proto.URLInfo) URL {
	if info.State == proto.State_STATE_UNSPECIFIED {
		return URL{URL: info.Url, State: StateUnknown, Reason: "it is no seed, and no page that was fetched links to it"}
	}
	u := URL{
		URL: info.Url, State: info.State.Name(), Reason: info.Reason, Target: info.Target, FoundOn: info.FoundOn, Depth: info.Depth,
		Discovered: proto.Time(info.Discovered), Fetched: proto.Time(info.Fetched), Due: proto.Time(info.Due),
		ChangesPerDay: info.ChangesPerDay, Anchors: info.Anchors,
	}
	for _, s := range info.Signals {
		u.Signals = append(u.Signals, Signal{s.Name, s.Value, s.Limit})
	}
	for _, f := range info.History {
		u.History = append(u.History, Fetch{proto.Time(f.Time), f.Status, f.Result.Name()})
	}
	return u
}

// Explain looks a URL up as it was typed: it need not be in normal form, and if it has no scheme both are tried.
// A malformed one gives an EntryError.
func (c *Client) Explain(ctx context.Context, typed string) (URL, error) {
	u, guessed, err := weburl.ParseSeed(typed)
	if err != nil {
		return URL{}, EntryError{err}
	}
	s, err := c.Settings(ctx)
	if err != nil {
		return URL{}, err
	}
	spellings, err := c.pageSpellings(ctx, s.Normalizer(), u, guessed)
	if err != nil {
		return URL{}, err
	}
	infos, err := c.LookUp(ctx, spellings)
	if err != nil {
		return URL{}, err
	}
	// The other scheme wins if it was fetched more recently, or if only it is known.
	first, other := infos[0], infos[len(infos)-1]
	onlyOtherKnown := first.State == proto.State_STATE_UNSPECIFIED && other.State != proto.State_STATE_UNSPECIFIED
	if other.Fetched > first.Fetched || onlyOtherKnown {
		return urlOf(other), nil
	}
	return urlOf(first), nil
}

// pageSpellings is spellingsOf for the page that u names. A crawl that no longer renders still has the hash routes that
// it found before, so a route is dropped only if it is unknown.
func (c *Client) pageSpellings(ctx context.Context, n *weburl.Normalizer, u weburl.URL, guessedScheme bool) ([]weburl.URL, error) {
	if withRoute := n.Normalize(u); withRoute != n.Page(u) {
		spellings := spellingsOf(withRoute, guessedScheme)
		infos, err := c.LookUp(ctx, spellings)
		if err != nil || slices.ContainsFunc(infos, func(info *proto.URLInfo) bool { return info.State != proto.State_STATE_UNSPECIFIED }) {
			return spellings, err
		}
	}
	return spellingsOf(n.Page(u), guessedScheme), nil
}

// spellingsOf returns a URL and, if its scheme was only guessed, the same with the other scheme.
func spellingsOf(u weburl.URL, guessedScheme bool) []weburl.URL {
	if !guessedScheme {
		return []weburl.URL{u}
	}
	other := map[string]string{"http": "https", "https": "http"}[u.Scheme()]
	return []weburl.URL{u, weburl.Trusted(other + u.String()[len(u.Scheme()):])}
}

// LookUp returns the frontier's record of each URL, in the same order.
func (c *Client) LookUp(ctx context.Context, urls []weburl.URL) ([]*proto.URLInfo, error) {
	const perRequest = 100 // this many of the longest URLs fit in one message
	byPartition := map[proto.Partition][]int{}
	for i, u := range urls {
		p := c.PartitionFor(proto.Frontier, partition.BySite(u))
		byPartition[p] = append(byPartition[p], i)
	}
	infos := make([]*proto.URLInfo, len(urls))
	for p, indexes := range byPartition {
		for chunk := range slices.Chunk(indexes, perRequest) {
			request, list := &proto.URLRequest{}, &proto.URLList{}
			for _, i := range chunk {
				request.Urls = append(request.Urls, urls[i].String())
			}
			if err := c.requestOwner(ctx, p, proto.AskURLs, request, list); err != nil {
				return nil, err
			}
			for j, i := range chunk {
				infos[i] = list.Urls[j]
			}
		}
	}
	return infos, nil
}

// URLFilter selects URLs. The zero value selects all.
type URLFilter struct {
	States []proto.State
	Host   string // a name, with its port unless that is the default
	// PageSize is how many to request from the frontier at a time; 0 suits reading them all.
	PageSize uint32

	seedsOnly bool
}

// StateNames lists the states that a known URL can be in.
func StateNames() (names []string) {
	for state := 1; state < len(proto.State_name); state++ {
		names = append(names, proto.State(state).Name())
	}
	return names
}

// StateNamed returns the state that has one of the StateNames.
func StateNamed(name string) (_ proto.State, ok bool) {
	i := slices.Index(StateNames(), name)
	return proto.State(i + 1), i >= 0
}

// URLs yields the URLs that the crawl knows, host by host, and stops after an error.
func (c *Client) URLs(ctx context.Context, filter URLFilter) iter.Seq2[URL, error] {
	return func(yield func(URL, error) bool) {
		for info, err := range c.urlInfos(ctx, filter) {
			if err != nil {
				yield(URL{}, err)
			} else if !yield(urlOf(info), nil) {
				return
			}
		}
	}
}

func (c *Client) urlInfos(ctx context.Context, filter URLFilter) iter.Seq2[*proto.URLInfo, error] {
	return func(yield func(*proto.URLInfo, error) bool) {
		for _, p := range c.Layout.PartitionsOf(proto.Frontier) {
			request := &proto.URLRequest{States: filter.States, Host: filter.Host, Limit: filter.PageSize, SeedsOnly: filter.seedsOnly}
			for more := true; more; more = request.Cursor != nil {
				list := &proto.URLList{}
				if err := c.requestOwner(ctx, p, proto.AskURLs, request, list); err != nil {
					yield(nil, err)
					return
				}
				for _, info := range list.Urls {
					if !yield(info, nil) {
						return
					}
				}
				request.Cursor = list.Cursor
			}
		}
	}
}
