package control

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// SeedRemoval is the result of RemoveSeeds. Its JSON is what `seeds remove` prints.
type SeedRemoval struct {
	Removed []string `json:"removed"` // with the seeds that only they led to
	// Kept are those that were named, and stay in the scope because another seed redirects to them.
	Kept []string `json:"kept,omitempty"`
}

// RemoveSeeds takes back some seeds as they were typed, and the seeds that only they led to. It returns once the scope
// has narrowed. If one of them is no seed, it changes nothing.
func (c *Client) RemoveSeeds(ctx context.Context, typed ...string) (result SeedRemoval, err error) {
	spellings, err := c.seedSpellings(ctx, typed)
	if err != nil {
		return result, err
	}
	if err := c.RequireFormat(ctx, bus.BundleFormat, proto.Frontier); err != nil {
		return result, err
	}
	named := slices.Concat(spellings...)
	plan, err := c.planRemoval(ctx, named)
	if err != nil {
		return result, err
	}
	for i, urls := range spellings {
		if err := plan.check(typed[i], urls); err != nil {
			return result, err
		}
	}
	result.Removed = []string{}
	for _, u := range named {
		if seed := plan.seeds[u.Key()]; seed != nil && seed.neededBy != "" {
			result.Kept = append(result.Kept, seed.Url)
		}
	}
	// A fetch that was under way, or a replay, may yet make a seed of a redirect's target. Neither can once the removal
	// is in a checkpoint, so that is when to look again.
	for steps := plan.steps(); len(steps) > 0; steps = plan.steps() {
		for _, step := range steps {
			if err := c.submitRemovals(ctx, step); err != nil {
				return result, err
			}
		}
		for _, seed := range slices.Concat(steps...) {
			if seed.RedirectedFrom == "" {
				result.Removed, named = append(result.Removed, seed.Url), append(named, weburl.Trusted(seed.Url))
			}
		}
		if err := c.ForceCheckpoint(ctx, c.Layout.PartitionsOf(proto.Frontier)); err != nil {
			return result, err
		}
		if plan, err = c.planRemoval(ctx, named); err != nil {
			return result, err
		}
	}
	slices.Sort(result.Removed)
	result.Removed = slices.Compact(result.Removed)
	return result, nil
}

// seedSpellings returns the URLs that each typed seed may stand for: one without a scheme has two.
func (c *Client) seedSpellings(ctx context.Context, typed []string) (spellings [][]weburl.URL, err error) {
	s, err := c.Settings(ctx)
	if err != nil {
		return nil, err
	}
	for _, text := range typed {
		u, guessed, err := weburl.ParseSeed(text)
		if err != nil {
			return nil, EntryError{err}
		}
		ofSeed, err := c.pageSpellings(ctx, s.Normalizer(), u, guessed)
		if err != nil {
			return nil, err
		}
		spellings = append(spellings, ofSeed)
	}
	return spellings, nil
}

func (c *Client) submitRemovals(ctx context.Context, seeds []*proto.Seed) error {
	out := partition.NewOutbox[proto.FrontierBatch](proto.Frontier, c.Layout.Partitions)
	for _, seed := range seeds {
		batch := out.For(partition.BySite(weburl.Trusted(seed.Url)), seed)
		batch.RemovedSeeds = append(batch.RemovedSeeds, seed)
	}
	return c.Submit(ctx, out.Take())
}

// removalPlan has the seeds that a removal concerns: those that were named, and those that they led to.
type removalPlan struct {
	named map[string]bool         // by the URL's key, whether or not it is a seed
	seeds map[string]*plannedSeed // likewise
}

type plannedSeed struct {
	*proto.URLInfo
	distance int    // in redirects, from a URL that was named
	neededBy string // a seed that stays, and leads here
}

func keyOf(url string) string {
	if u := weburl.Trusted(url); !u.IsZero() {
		return u.Key()
	}
	return ""
}

// planRemoval reads all the seeds, since any may redirect to one that is to go. It keeps only those of the plan.
func (c *Client) planRemoval(ctx context.Context, named []weburl.URL) (*removalPlan, error) {
	plan := &removalPlan{named: map[string]bool{}, seeds: map[string]*plannedSeed{}}
	for _, u := range named {
		plan.named[u.Key()] = true
	}
	if err := c.awaitFrontier(ctx); err != nil {
		return nil, err
	}
	if err := c.followSeeds(ctx, plan, named, 0); err != nil {
		return nil, err
	}
	for size := -1; size != len(plan.seeds); {
		size = len(plan.seeds)
		for _, seed := range plan.seeds {
			seed.neededBy = ""
		}
		for info, err := range c.seedInfos(ctx) {
			if err == nil {
				err = c.considerSeed(ctx, plan, info)
			}
			if err != nil {
				return nil, err
			}
		}
	}
	for _, seed := range plan.seeds {
		for next := plan.targetOf(seed.URLInfo); seed.neededBy != "" && next != nil && next.neededBy == ""; next = plan.targetOf(next.URLInfo) {
			next.neededBy, seed = seed.Url, next
		}
	}
	return plan, nil
}

// followSeeds adds the seeds among some URLs to a plan, and then those that they redirect to.
func (c *Client) followSeeds(ctx context.Context, plan *removalPlan, urls []weburl.URL, distance int) error {
	for ; len(urls) > 0; distance++ {
		infos, err := c.LookUp(ctx, urls)
		if err != nil {
			return err
		}
		urls = nil
		for _, info := range infos {
			key := keyOf(info.Url)
			if info.Seed == nil || plan.seeds[key] != nil || info.Seed.Given && !plan.named[key] {
				continue
			}
			plan.seeds[key] = &plannedSeed{URLInfo: info, distance: distance}
			if to := weburl.Trusted(info.Seed.RedirectsTo); !to.IsZero() {
				urls = append(urls, to)
			}
		}
	}
	return nil
}

// considerSeed adds a seed to the plan if one in the plan once led to it. Otherwise it stays, and needs its target.
func (c *Client) considerSeed(ctx context.Context, plan *removalPlan, info *proto.URLInfo) error {
	switch from := keyOf(info.Seed.GetRedirectedFrom()); {
	case plan.seeds[keyOf(info.Url)] != nil:
	case plan.seeds[from] != nil:
		return c.followSeeds(ctx, plan, []weburl.URL{weburl.Trusted(info.Url)}, plan.seeds[from].distance+1)
	case plan.named[from]:
		return c.followSeeds(ctx, plan, []weburl.URL{weburl.Trusted(info.Url)}, 1)
	case plan.targetOf(info) != nil:
		plan.targetOf(info).neededBy = info.Url
	}
	return nil
}

// targetOf returns the seed of the plan to which a seed redirects, or nil.
func (p *removalPlan) targetOf(info *proto.URLInfo) *plannedSeed {
	return p.seeds[keyOf(info.Seed.GetRedirectsTo())]
}

// check fails unless removing one of the spellings of a typed seed would change something.
func (p *removalPlan) check(typed string, spellings []weburl.URL) error {
	err := fmt.Errorf("%s is no seed of this crawl: `seine seeds list` shows them", typed)
	for _, u := range spellings {
		switch seed := p.seeds[u.Key()]; {
		case seed == nil && p.hasSeedFrom(u): // an earlier removal was interrupted
			return nil
		case seed == nil:
		case seed.Seed.Given || seed.neededBy == "":
			return nil
		default:
			err = fmt.Errorf("%s is a seed only because %s redirects to it: remove that one", typed, seed.neededBy)
		}
	}
	return err
}

func (p *removalPlan) hasSeedFrom(u weburl.URL) bool {
	for _, seed := range p.seeds {
		if keyOf(seed.Seed.RedirectedFrom) == u.Key() {
			return true
		}
	}
	return false
}

// steps returns the records to send, the farthest seeds first: what an interruption leaves can still be reached
// from the seeds that were named.
func (p *removalPlan) steps() (steps [][]*proto.Seed) {
	byDistance := map[int][]*proto.Seed{}
	for _, seed := range p.seeds {
		from := keyOf(seed.Seed.RedirectedFrom)
		sourceGoes := p.seeds[from] == nil && p.named[from] || p.seeds[from] != nil && p.seeds[from].neededBy == ""
		if seed.neededBy == "" || seed.Seed.Given || sourceGoes {
			byDistance[seed.distance] = append(byDistance[seed.distance], &proto.Seed{Url: seed.Url, RedirectedFrom: seed.neededBy})
		}
	}
	for _, distance := range slices.Backward(slices.Sorted(maps.Keys(byDistance))) {
		steps = append(steps, byDistance[distance])
	}
	return steps
}
